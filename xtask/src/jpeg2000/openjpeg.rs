//! OpenJPEG's command-line tools, fed through PNM files of any bit depth.

use std::{fs, process::Command};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;
use ulp_raster::{Picture, Shape};

use crate::program::{succeed, to_pnm};

/// What a tool made, and the time it reported for coding alone.
pub(crate) struct Timed<T> {
    pub(crate) output: T,
    pub(crate) seconds: f64,
}

pub(crate) struct OpenJpeg {
    folder: TempDir,
}

impl OpenJpeg {
    pub(crate) fn new() -> Result<Self> {
        Ok(Self { folder: tempfile::tempdir()? })
    }

    /// Runs `opj_compress` with `options`. The `extension` is `j2k` or `jp2`.
    pub(crate) fn encode(
        &self,
        picture: &Picture,
        extension: &str,
        options: &str,
    ) -> Result<Timed<Vec<u8>>> {
        self.run("opj_compress", ("pnm", &to_pnm(picture)), extension, options)
    }

    /// Runs `opj_decompress`, which refuses a codestream that is cut short.
    pub(crate) fn decode(&self, file: &[u8], shape: Shape) -> Result<Timed<Picture>> {
        let input = if file.starts_with(&[0xFF]) { "j2k" } else { "jp2" };
        let Timed { output, seconds } = self.run("opj_decompress", (input, file), "pnm", "")?;
        let bytes = shape.samples() * if shape.peak() > 255 { 2 } else { 1 };
        let pixels = samples(
            &output[output.len().checked_sub(bytes).context("a short PNM file")?..],
            shape.peak(),
        );
        let planes =
            (0..shape.planes()).flat_map(|plane| pixels[plane..].iter().step_by(shape.planes()));
        Ok(Timed { output: Picture::from_planes(shape, planes.copied().collect())?, seconds })
    }

    fn run(
        &self,
        tool: &str,
        (from, file): (&str, &[u8]),
        to: &str,
        options: &str,
    ) -> Result<Timed<Vec<u8>>> {
        let [input, output] = [from, to]
            .map(|extension| self.folder.path().join("picture").with_extension(extension));
        fs::write(&input, file)?;
        let mut command = Command::new(tool);
        command.arg("-i").arg(input).arg("-o").arg(&output).args(options.split_whitespace());
        let ran = succeed(command.env_remove("OPJ_NUM_THREADS"))
            .context("OpenJPEG is in Debian's libopenjp2-tools")?;
        let said = String::from_utf8_lossy(&[ran.stdout, ran.stderr].concat()).into_owned();
        ensure!(!said.contains("[WARNING]"), "{tool} {options} said:\n{said}");
        let milliseconds =
            said.split("code time:").nth(1).and_then(|rest| rest.split_whitespace().next());
        let milliseconds: f64 =
            milliseconds.with_context(|| format!("{tool} gave no time"))?.parse()?;
        Ok(Timed { output: fs::read(output)?, seconds: milliseconds / 1000.0 })
    }
}

/// Samples of one byte, or of two in big-endian order if `peak` needs them.
pub(super) fn samples(bytes: &[u8], peak: u16) -> Vec<u16> {
    match peak {
        ..=255 => bytes.iter().map(|&byte| byte.into()).collect(),
        _ => bytes.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair)).collect(),
    }
}
