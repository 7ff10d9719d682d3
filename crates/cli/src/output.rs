//! Where a command's results go.

use std::{fs, path::Path};

use anyhow::{Context, Result, ensure};
pub(crate) use ulp_files::is_standard;

use crate::failure::usage;

/// Writes a file that can be made again, whole or not at all. Packets and received pictures also outlast a power cut,
/// and are not written here.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut output = ulp_files::Output::create(path)?;
    output.write(bytes)?;
    Ok(output.finish_without_sync()?)
}

/// Refuses an output that is one of the inputs, or that holds a picture.
pub(crate) fn check_destroys_nothing(output: &Path, inputs: &[impl AsRef<Path>]) -> Result<()> {
    check_is_no_input(output, inputs)?;
    ensure!(
        !ulp_files::holds_picture(output),
        "{} holds a picture, which would be destroyed: give -o another name",
        output.display()
    );
    Ok(())
}

/// Refuses an output that is one of the inputs, under any name.
pub(crate) fn check_is_no_input(output: &Path, inputs: &[impl AsRef<Path>]) -> Result<()> {
    ensure!(
        !inputs.iter().any(|input| ulp_files::same_file(output, input)),
        "{} is also an input, which would be destroyed: give -o another name",
        output.display()
    );
    Ok(())
}

pub(crate) fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).with_context(|| format!("cannot make the folder {}", path.display()))
}

/// Prints a command's result: a table, or one JSON object.
pub(crate) fn print(text: impl std::fmt::Display) -> Result<()> {
    write("-".as_ref(), format!("{text}\n").as_bytes())
}

/// Refuses to mix a JSON report with other output.
pub(crate) fn check_json(json: bool, output_is_standard: bool) -> Result<()> {
    if json && output_is_standard {
        return Err(usage("--json and -o - both want standard output: give -o a file"));
    }
    Ok(())
}
