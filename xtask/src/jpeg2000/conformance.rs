//! The test codestreams of ISO/IEC 15444-4.

use std::{collections::BTreeSet, fs, path::Path};

use anyhow::{Context, Result, ensure};
use ulp_core::SourceError;
use ulp_raster::Picture;

use super::ours::decode;
use crate::report::Targets;

const EXACT: [&str; 6] = ["p0_01", "p0_09", "p0_11", "p0_12", "p0_14", "p0_16"];
const CLOSE: [&str; 4] = ["p0_04", "p1_02", "p1_05", "p1_06"];

pub(super) fn run(folder: &Path, targets: &mut Targets) -> Result<()> {
    let required: BTreeSet<String> = EXACT.iter().chain(&CLOSE).map(|&name| name.into()).collect();
    let mut names = required.clone();
    for entry in fs::read_dir(folder).with_context(|| format!("reading {}", folder.display()))? {
        names.extend(entry?.file_name().to_string_lossy().strip_suffix(".j2k").map(String::from));
    }
    for name in names {
        match decode(&read(&folder.join(format!("{name}.j2k")))?) {
            Ok(picture) => {
                let error = worst_mean_squared_error(folder, &name, &picture)?;
                let is_exact = EXACT.contains(&name.as_str());
                let (target, met) =
                    if is_exact { ("0", error == 0.0) } else { ("under 1", error < 1.0) };
                targets
                    .check(&format!("{name}: mean squared error {error:.3}, target {target}"), met);
            }
            Err(error) => {
                let is_named = matches!(error.downcast_ref(), Some(SourceError::Unsupported(_)));
                targets.check(&format!("{name}: {error}"), is_named && !required.contains(&name));
            }
        }
    }
    Ok(())
}

fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).with_context(|| format!("reading {}", path.display()))
}

fn worst_mean_squared_error(folder: &Path, name: &str, picture: &Picture) -> Result<f64> {
    let shape = picture.shape();
    let mut worst = 0.0f64;
    for plane in 0..shape.planes() {
        // A PGX file is a line of text that ends with the size, and then big-endian samples.
        let file = read(&folder.join(format!("c1{name}_{plane}.pgx")))?;
        let (line, samples) =
            file.split_at(file.iter().position(|&byte| byte == b'\n').unwrap_or(0));
        let size = format!("{} {} {}", shape.bit_depth(), shape.width(), shape.height());
        ensure!(
            line.trim_ascii().ends_with(size.as_bytes()),
            "{name} is {shape}, unlike its reference"
        );
        let reference = super::openjpeg::samples(&samples[1..], shape.peak());
        ensure!(reference.len() == shape.pixels(), "the reference of {name} is cut short");
        let errors = picture
            .plane(plane)
            .iter()
            .zip(reference)
            .map(|(a, b)| f64::from(a.abs_diff(b)).powi(2));
        worst = worst.max(errors.sum::<f64>() / shape.pixels() as f64);
    }
    Ok(worst)
}
