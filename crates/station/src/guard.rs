//! Refusing to write over what a station reads, or over what it writes for another purpose.

use std::{fs, path::Path};

use ulp_files::{holds_picture, same_file};

use crate::{content::names_picture_format, error::Error, link::Endpoint};

/// Checks the names of a run before anything is opened.
pub(crate) fn check_paths(
    inputs: &[Endpoint],
    output: &Path,
    latest: Option<&Path>,
    save: Option<&Path>,
) -> Result<(), Error> {
    let refuse = |path: &Path, role| Err(Error::WouldDestroy { path: path.into(), role });
    for written in [Some(output), latest].into_iter().flatten() {
        if inputs.iter().filter_map(Endpoint::path).any(|input| is_read_by(written, input)) {
            return refuse(written, "also an input");
        }
        if save.is_some_and(|save| same_file(written, save)) {
            return refuse(written, "also the file of saved packets");
        }
    }
    match (latest, save) {
        (Some(latest), _) if same_file(latest, output) => refuse(latest, "also the output"),
        (_, Some(save)) if holds_picture(save) && !may_be_packets(save) => {
            refuse(save, "a picture")
        }
        _ => Ok(()),
    }
}

/// Whether a path is the input, or an existing file of packets in it.
fn is_read_by(path: &Path, input: &Path) -> bool {
    match (fs::canonicalize(path), fs::canonicalize(input)) {
        (Ok(path), Ok(folder)) if folder.is_dir() => {
            let is_inside = path.parent() == Some(&folder) && path.is_file();
            path == folder || (is_inside && !holds_picture(&path))
        }
        _ => same_file(path, input),
    }
}

/// Unprotected packets of a raw JPEG look like one behind stray bytes, so then the name must say so too.
fn may_be_packets(path: &Path) -> bool {
    ulp_files::Format::of_file(path) == Some(ulp_files::Format::Jpeg) && !names_picture_format(path)
}
