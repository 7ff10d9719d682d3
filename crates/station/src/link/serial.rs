//! Serial ports: telling them from files, setting them up, and opening them again.

use std::{
    fs,
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

use serial2::{FlowControl, SerialPort, Settings};

use super::stopper::POLL;

/// An open serial port, set to pass every byte unchanged.
#[derive(Debug)]
pub(super) struct Serial {
    path: PathBuf,
    baud: Option<u32>,
    /// `None` after a hang-up. An adapter that is plugged in again gets its old name only if that was closed.
    port: Option<SerialPort>,
    kind: Kind,
}

#[derive(Debug)]
enum Kind {
    Hardware,
    /// The number of a closed pseudo-terminal goes to the next program that wants one, which may be somebody's shell.
    /// So it is opened again only through a symbolic link that has been made anew, as a software TNC does at its start.
    PseudoTerminal {
        link: Option<Link>,
    },
}

/// The target of a symbolic link, and when the link was made.
type Link = (PathBuf, std::time::SystemTime);

impl Serial {
    /// Opens `path` if it is a serial port. It never becomes the controlling terminal.
    pub(super) fn open(path: &Path, baud: Option<u32>) -> io::Result<Option<Self>> {
        if !system::may_be_port(path) {
            return Ok(None);
        }
        match open_raw(path, baud) {
            Ok(port) => {
                Ok(Some(Self { path: path.into(), baud, port: Some(port), kind: Kind::of(path) }))
            }
            Err(_) if system::is_other_device(path) => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Opens the port behind a standard stream, such as `/dev/stdin`, if the shell has redirected that to one.
    pub(super) fn behind(stream: &str, baud: Option<u32>) -> Option<Self> {
        Self::open(&fs::canonicalize(stream).ok()?, baud).ok()?
    }

    /// Closes the port after an error, and says whether it may come back.
    pub(super) fn hang_up(&mut self) -> bool {
        self.port = None;
        !matches!(self.kind, Kind::PseudoTerminal { link: None })
    }

    /// The port, opened again if it had hung up. Reads and writes time out after [`POLL`].
    pub(super) fn port(&mut self) -> io::Result<&SerialPort> {
        let port = match self.port.take() {
            Some(port) => port,
            None => self.reopen()?,
        };
        Ok(self.port.insert(port))
    }

    fn reopen(&mut self) -> io::Result<SerialPort> {
        if matches!(&self.kind, Kind::PseudoTerminal { link } if *link == link_at(&self.path)) {
            return Err(hung_up());
        }
        let port = open_raw(&self.path, self.baud)?;
        self.kind = Kind::of(&self.path);
        Ok(port)
    }
}

impl Kind {
    fn of(path: &Path) -> Self {
        let device = fs::canonicalize(path).unwrap_or_default();
        // The second name is that of macOS.
        if device.starts_with("/dev/pts") || device.to_string_lossy().starts_with("/dev/ttys0") {
            Self::PseudoTerminal { link: link_at(path) }
        } else {
            Self::Hardware
        }
    }
}

fn link_at(path: &Path) -> Option<Link> {
    // Nobody makes a link such as `/dev/stdin` anew.
    if ["/dev/stdin", "/dev/stdout", "/dev/fd", "/proc"].iter().any(|own| path.starts_with(own)) {
        return None;
    }
    Some((fs::read_link(path).ok()?, fs::symlink_metadata(path).ok()?.modified().ok()?))
}

pub(super) fn hung_up() -> io::Error {
    io::Error::new(ErrorKind::ConnectionAborted, "the other end hung up")
}

fn open_raw(path: &Path, baud: Option<u32>) -> io::Result<SerialPort> {
    let mut port = SerialPort::open(path, |mut settings: Settings| {
        // Flow control by wire does the bytes no harm, so it stays if the user has turned it on.
        let by_wire = settings.get_flow_control().ok().filter(|&flow| flow == FlowControl::RtsCts);
        settings.set_raw();
        settings.set_flow_control(by_wire.unwrap_or(FlowControl::None));
        // Many TNCs show the radio's carrier on the DCD line. Without CLOCAL, each fade would be a hang-up.
        #[cfg(unix)]
        {
            settings.as_termios_mut().c_cflag |= libc::CLOCAL | libc::CREAD;
        }
        if let Some(baud) = baud {
            settings.set_baud_rate(baud)?;
        }
        Ok(settings)
    })?;
    port.set_read_timeout(POLL)?;
    // On Windows a write that times out may have been done in part.
    port.set_write_timeout(if cfg!(unix) { POLL } else { std::time::Duration::from_secs(3600) })?;
    Ok(port)
}

pub(super) use system::is_device_name;

/// Whether a path names a device that is not there. A file in its place was left by a slip of the keyboard.
pub(super) fn is_missing_device(path: &Path, baud: Option<u32>) -> bool {
    match fs::metadata(path) {
        _ if cfg!(not(unix)) || ulp_files::is_stream(path) => false,
        Ok(found) => found.is_file() && is_device_name(path),
        Err(error) => {
            error.kind() == ErrorKind::NotFound && (baud.is_some() || is_device_name(path))
        }
    }
}

#[cfg(unix)]
mod system {
    use std::{
        fs::{self, File},
        io::{self, IsTerminal},
        os::{
            fd::{AsFd, BorrowedFd},
            unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt},
        },
        path::{self, Path},
    };

    /// Whether a path, or the target of a link at it, lies among the devices.
    pub(in crate::link) fn is_device_name(path: &Path) -> bool {
        let among_devices = |path: &Path| {
            let path = fs::canonicalize(path).or_else(|_| path::absolute(path)).unwrap_or_default();
            path.starts_with("/dev") && !path.starts_with("/dev/shm")
        };
        among_devices(path) || fs::read_link(path).is_ok_and(|target| among_devices(&target))
    }

    /// Whether a path is a character device other than the user's own terminal, whose settings must stay.
    pub(super) fn may_be_port(path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|device| {
            device.file_type().is_char_device() && !own_terminals().contains(&device.rdev())
        })
    }

    /// The device numbers of the controlling terminal, and of the one that shows messages.
    fn own_terminals() -> Vec<u64> {
        let number = |stream: BorrowedFd| {
            Some(File::from(stream.try_clone_to_owned().ok()?).metadata().ok()?.rdev())
        };
        let alias = fs::metadata("/dev/tty").ok().map(|alias| alias.rdev());
        let mut own = vec![alias, number(io::stderr().as_fd())];
        match controlling_terminal() {
            None => own.extend([number(io::stdin().as_fd()), number(io::stdout().as_fd())]),
            known => own.push(known),
        }
        own.into_iter().flatten().collect()
    }

    /// Linux gives its number in the fifth field after the program's name, and 0 if there is none.
    fn controlling_terminal() -> Option<u64> {
        let status = fs::read_to_string("/proc/self/stat").ok()?;
        status.rsplit_once(')')?.1.split_whitespace().nth(4)?.parse().ok()
    }

    /// Whether a device opens, one way or the other, and is not a terminal. `/dev/null` is such a device.
    pub(super) fn is_other_device(path: &Path) -> bool {
        [true, false].into_iter().any(|read| {
            let mut options = File::options();
            options.read(read).write(!read).custom_flags(libc::O_NOCTTY | libc::O_NONBLOCK);
            options.open(path).is_ok_and(|device| !device.is_terminal())
        })
    }
}

#[cfg(not(unix))]
mod system {
    use std::path::Path;

    /// Whether a path is a name such as `COM3`.
    pub(in crate::link) fn is_device_name(path: &Path) -> bool {
        let name = path.to_string_lossy().to_ascii_uppercase();
        let number = name.trim_start_matches(r"\\.\").strip_prefix("COM");
        number.is_some_and(|number| number.parse::<u16>().is_ok())
    }

    pub(super) fn may_be_port(path: &Path) -> bool {
        is_device_name(path)
    }

    pub(super) fn is_other_device(_: &Path) -> bool {
        false
    }
}
