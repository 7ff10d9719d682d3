//! The names that a picture may be written under, and what the user is told about it.

use std::path::Path;

use anyhow::Result;
use ulp::Picture;
use ulp_files::Format;

use crate::{failure::usage, output, picture_in::say_remarks};

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// Whether the name asks for JPEG 2000, bare or in a .jp2 file.
pub(crate) fn names_codestream(path: &Path) -> bool {
    ["j2k", "j2c", "jpc", "jp2"].iter().any(|extension| has_extension(path, extension))
}

/// A JPEG 2000 codestream as `path` should hold it.
pub(crate) fn wrap_codestream(codestream: Vec<u8>, path: &Path) -> Result<Vec<u8>> {
    Ok(if has_extension(path, "jp2") { ulp_files::wrap_jp2(&codestream)? } else { codestream })
}

/// The format that the extension names. A pipe or a device gets PNG.
pub(crate) fn format_of(path: &Path) -> Result<Format> {
    if names_codestream(path) {
        return Err(usage(format!(
            "only packets sent with --codec jpeg2000 can be kept as {}: use .png",
            path.display()
        )));
    }
    Format::for_output(path).map_err(|error| usage(error.to_string()))
}

/// The bytes of the file that `path` should hold.
pub(crate) fn encode(picture: &Picture, path: &Path) -> Result<Vec<u8>> {
    format_of(path)?;
    let (bytes, remarks) = ulp_files::encode_picture(path, picture)?;
    say_remarks(path, &remarks);
    Ok(bytes)
}

pub(crate) fn write(picture: &Picture, path: &Path) -> Result<()> {
    output::write(path, &encode(picture, path)?)
}
