//! The program, run as users run it.

mod commands;
mod field;
mod files;
mod live;
mod options;
mod pictures;
mod refusals;
mod sending;
mod station;

use std::{
    fs,
    io::Write,
    path::PathBuf,
    process::{Command, Stdio},
};

use serde_json::Value;
use tempfile::TempDir;
use ulp::{Picture, psnr_db};
use ulp_testkit::pictures as samples;

/// An empty folder to work in, but for `photo.png`.
struct Desk {
    folder: TempDir,
    photo: Picture,
}

#[derive(Debug)]
struct Ran {
    status: Option<i32>,
    stdout: Vec<u8>,
    stderr: String,
}

impl Ran {
    fn json(&self) -> Value {
        serde_json::from_slice(&self.stdout).unwrap()
    }
}

/// Tests that a script runs in the background ignore SIGINT, and the program would inherit that. A handler is not
/// inherited, so this sets one that acts as the default does.
#[cfg(unix)]
fn stop_ignoring_ctrl_c() {
    let always = std::sync::Arc::new(true.into());
    signal_hook::flag::register_conditional_default(signal_hook::consts::SIGINT, always).unwrap();
}

impl Desk {
    fn new() -> Self {
        #[cfg(unix)]
        stop_ignoring_ctrl_c();
        let photo = samples::crop(&samples::astronaut(), 120, 90);
        let desk = Self { folder: TempDir::new().unwrap(), photo };
        samples::save(&desk.photo, desk.path("photo.png")).unwrap();
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    /// The names in a folder, sorted.
    fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn picture(&self, name: &str) -> Picture {
        samples::load(self.path(name)).unwrap()
    }

    /// The PSNR of a file against `photo.png`.
    fn psnr(&self, name: &str) -> f64 {
        psnr_db(&self.photo, &self.picture(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ulp"));
        command.args(arguments.split_whitespace()).current_dir(&self.folder);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn pipe(&self, arguments: &str, input: &[u8]) -> Ran {
        let mut child = self.command(arguments).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        let output = child.wait_with_output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        Ran { status: output.status.code(), stdout: output.stdout, stderr }
    }

    /// Runs a command that must succeed.
    fn run(&self, arguments: &str) -> Ran {
        let ran = self.pipe(arguments, b"");
        assert_eq!(ran.status, Some(0), "ulp {arguments}: {}", ran.stderr);
        ran
    }

    /// The packets of `photo.png`, sent with these options.
    fn packets(&self, size: usize, options: &str) -> Vec<Vec<u8>> {
        let sent = self.run(&format!("send photo.png -o - --packet-size {size} {options}")).stdout;
        sent.chunks(size).map(<[u8]>::to_vec).collect()
    }

    /// The picture that `receive` makes of these bytes.
    fn receive(&self, bytes: &[u8], options: &str) -> Picture {
        let ran = self.pipe(&format!("receive - -o got.png {options}"), bytes);
        assert_eq!(ran.status, Some(0), "{}", ran.stderr);
        self.picture("got.png")
    }
}
