//! What a path leads to.

use std::{
    fs::{self, File},
    io::{self, Read},
    path::{Path, PathBuf},
};

use crate::ErrorKind;

/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

/// Whether a path is `-`, which stands for standard input or output.
pub fn is_standard(path: impl AsRef<Path>) -> bool {
    path.as_ref().as_os_str() == "-"
}

/// Whether a path takes bytes once and cannot be replaced: `-`, a pipe, a device, or a name such as `/dev/stdout` for a
/// file that is open already.
pub fn is_stream(path: impl AsRef<Path>) -> bool {
    let path = path.as_ref();
    is_standard(path)
        || (cfg!(windows) && path.as_os_str().eq_ignore_ascii_case("NUL"))
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
        || matches!(follow(path), Destination::Descriptor(_))
}

/// Whether writing to `output` would change the file that `input` names.
///
/// It sees through links and redirected standard streams, and compares names if neither file exists yet. A device or a
/// pipe can be read and written at once, so it gives `false`.
pub fn same_file(output: impl AsRef<Path>, input: impl AsRef<Path>) -> bool {
    let output = if is_standard(&output) { "/dev/stdout".as_ref() } else { output.as_ref() };
    let input = if is_standard(&input) { "/dev/stdin".as_ref() } else { input.as_ref() };
    match (fs::metadata(output), fs::metadata(input)) {
        #[cfg(unix)]
        (Ok(first), Ok(second)) => {
            use std::os::unix::fs::MetadataExt;
            first.is_file() && (first.dev(), first.ino()) == (second.dev(), second.ino())
        }
        #[cfg(not(unix))]
        (Ok(first), Ok(_)) => {
            let [output, input] = [output, input].map(|path| fs::canonicalize(path).ok());
            first.is_file() && output.is_some() && output == input
        }
        (Err(_), Err(_)) => follow(output) == follow(input),
        _ => false,
    }
}

/// Where a chain of symbolic links ends.
#[derive(PartialEq)]
pub(crate) enum Destination {
    /// A file descriptor of this process.
    Descriptor(u32),
    /// A name in a folder. Neither need exist.
    Name(PathBuf),
}

pub(crate) fn follow(path: &Path) -> Destination {
    let mut path = path.to_path_buf();
    for _ in 0..MAX_LINKS {
        let (Ok(folder), Some(name)) = (fs::canonicalize(folder_of(&path)), path.file_name())
        else {
            break;
        };
        let lists_descriptors = ["/dev/fd", "/proc/self/fd"]
            .iter()
            .any(|list| fs::canonicalize(list).is_ok_and(|list| list == folder));
        if lists_descriptors && let Ok(number) = name.to_string_lossy().parse() {
            return Destination::Descriptor(number);
        }
        path = folder.join(name);
        let Ok(target) = fs::read_link(&path) else { break };
        path = folder.join(target);
    }
    Destination::Name(path)
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref())
}

/// A name's extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub(crate) fn open(path: &Path) -> io::Result<Box<dyn Read + Send>> {
    Ok(if is_standard(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}

/// All of the input, unless it is longer than the limit.
pub(crate) fn read_to_limit(input: impl Read, limit_bytes: u64) -> Result<Vec<u8>, ErrorKind> {
    let mut bytes = Vec::new();
    input.take(limit_bytes.saturating_add(1)).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit_bytes {
        return Err(ErrorKind::TooLong { limit_bytes });
    }
    Ok(bytes)
}
