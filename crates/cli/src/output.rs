//! Output that appears whole or not at all.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

use crate::failure::usage;

/// Whether a path stands for standard input or output.
pub(crate) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether a path is a pipe or a device, which takes bytes once and cannot be replaced.
pub(crate) fn is_stream(path: &Path) -> bool {
    is_standard(path) || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// A file being written. It takes its name on [`finish`](Self::finish); dropped, it leaves nothing behind.
pub(crate) struct Output {
    name: String,
    target: Target,
}

enum Target {
    Stream(Box<dyn Write>),
    Pending(NamedTempFile, PathBuf),
}

impl Output {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let name =
            if is_standard(path) { "standard output".into() } else { path.display().to_string() };
        let target = Self::open(path).with_context(|| format!("cannot write {name}"))?;
        Ok(Self { name, target })
    }

    fn open(path: &Path) -> io::Result<Target> {
        if is_standard(path) {
            return Ok(Target::Stream(Box::new(io::stdout())));
        }
        if is_stream(path) {
            return Ok(Target::Stream(Box::new(File::options().write(true).open(path)?)));
        }
        if path.is_dir() {
            return Err(io::Error::other("it is a folder; name a file"));
        }
        // A symbolic link stays one, and its target is replaced.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref());
        if !folder.is_dir() {
            return Err(io::Error::other(format!(
                "the folder {} does not exist",
                folder.display()
            )));
        }
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let pending =
            tempfile::Builder::new().prefix(".ulp-").suffix(".tmp").make_in(folder, create)?;
        Ok(Target::Pending(pending, path))
    }

    /// Writes all the bytes, and passes them on at once.
    pub(crate) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let writer: &mut dyn Write = match &mut self.target {
            Target::Stream(stream) => stream,
            Target::Pending(file, _) => file.as_file_mut(),
        };
        let written = writer.write_all(bytes).and_then(|()| writer.flush());
        written.with_context(|| format!("cannot write {}", self.name))
    }

    pub(crate) fn finish(self) -> Result<()> {
        if let Target::Pending(file, path) = self.target {
            let renamed = file.persist(path).map_err(|failed| failed.error);
            renamed.with_context(|| format!("cannot write {}", self.name))?;
        }
        Ok(())
    }
}

pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let mut output = Output::create(path)?;
    output.write(bytes)?;
    output.finish()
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
