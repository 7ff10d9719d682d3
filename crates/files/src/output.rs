//! Output that appears whole or not at all.

use std::{
    fs::File,
    io::{self, Write},
    path::{self, Path, PathBuf},
};

use tempfile::NamedTempFile;

use crate::{
    Error,
    paths::{self, Destination, is_standard, is_stream},
};

/// Writes a file whole or not at all, as [`Output`] does.
///
/// # Errors
/// The system refused. A file that had the name is then as it was.
pub fn write_file(path: impl AsRef<Path>, bytes: &[u8]) -> Result<(), Error> {
    let mut output = Output::create(path)?;
    output.write(bytes)?;
    output.finish()
}

/// A file being written. It takes its name on [`finish`](Self::finish); dropped, it leaves nothing behind.
///
/// A symbolic link stays one, and its target is replaced. A [stream](is_stream) gets the bytes as they come, after what
/// it has had already.
#[derive(Debug)]
pub struct Output {
    path: PathBuf,
    target: Target,
}

#[derive(Debug)]
enum Target {
    StandardOutput,
    StandardError,
    Stream(File),
    Pending { file: NamedTempFile, name: PathBuf },
}

impl Output {
    /// Starts a file under a hidden name in the folder of `path`.
    ///
    /// # Errors
    /// The folder is missing or cannot be written, or `path` is itself a folder.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let target = Target::open(path).map_err(|error| Error::writing(path, error))?;
        Ok(Self { path: path.into(), target })
    }

    /// Writes all the bytes, and passes them on at once.
    ///
    /// # Errors
    /// The system refused, as when the disk is full.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let writer: &mut dyn Write = match &mut self.target {
            Target::StandardOutput => &mut io::stdout(),
            Target::StandardError => &mut io::stderr(),
            Target::Stream(file) => file,
            Target::Pending { file, .. } => file.as_file_mut(),
        };
        let written = writer.write_all(bytes).and_then(|()| writer.flush());
        written.map_err(|error| Error::writing(&self.path, error))
    }

    /// Puts the bytes on the disk, and only then gives them the name. After a power cut the name has the old file or
    /// the new one.
    ///
    /// # Errors
    /// The system refused. A file that had the name is then as it was.
    pub fn finish(self) -> Result<(), Error> {
        let Target::Pending { file, name } = self.target else { return Ok(()) };
        publish(file, &name).map_err(|error| Error::writing(&self.path, error))
    }

    /// As [`finish`](Self::finish), but does not wait for the disk. A power cut may then leave the file incomplete, so
    /// this suits files that can be made again.
    ///
    /// # Errors
    /// As [`finish`](Self::finish).
    pub fn finish_without_sync(self) -> Result<(), Error> {
        let Target::Pending { file, name } = self.target else { return Ok(()) };
        file.persist(name).map(drop).map_err(|error| Error::writing(&self.path, error.error))
    }
}

impl Target {
    fn open(path: &Path) -> io::Result<Self> {
        if is_standard(path) {
            return Ok(Self::StandardOutput);
        }
        let name = match paths::follow(path) {
            Destination::Descriptor(1) => return Ok(Self::StandardOutput),
            Destination::Descriptor(2) => return Ok(Self::StandardError),
            Destination::Name(name) if !is_stream(path) => name,
            _ => return File::options().append(true).open(path).map(Self::Stream),
        };
        if name.is_dir() || path.to_string_lossy().ends_with(path::is_separator) {
            return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is a folder; name a file"));
        }
        let folder = paths::folder_of(&name);
        if !folder.is_dir() {
            let missing = format!("the folder {} does not exist", folder.display());
            return Err(io::Error::new(io::ErrorKind::NotFound, missing));
        }
        // Unlike a temporary file, it gets the permissions of any new file.
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let file =
            tempfile::Builder::new().prefix(".ulp-").suffix(".tmp").make_in(folder, create)?;
        Ok(Self::Pending { file, name })
    }
}

fn publish(file: NamedTempFile, name: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, Unsupported};
    match file.as_file().sync_all() {
        // Some shared folders have no way to sync.
        Err(error) if !matches!(error.kind(), InvalidInput | Unsupported) => return Err(error),
        _ => {}
    }
    file.persist(name)?;
    // The new name lasts once its folder is synced. Not every system can do that, and the file is whole either way.
    _ = File::open(paths::folder_of(name)).and_then(|folder| folder.sync_all());
    Ok(())
}
