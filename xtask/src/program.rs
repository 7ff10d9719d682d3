//! Whole programs, ours and the peers', run in a scratch folder.

use std::{
    fs,
    path::{Path, PathBuf},
    process::{Command, Output},
};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;
use ulp::Picture;

/// The checkout.
pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the checkout")
}

pub(crate) fn cargo() -> Command {
    Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
}

/// Runs a command that must succeed.
pub(crate) fn succeed(command: &mut Command) -> Result<Output> {
    let output =
        command.output().with_context(|| format!("cannot run {:?}", command.get_program()))?;
    ensure!(
        output.status.success(),
        "{command:?} failed:\n{}{}",
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(output)
}

/// Compiles a file of `src/peers` that drives a peer's library, which is in a Debian `package`, into `folder`.
pub(crate) fn driver(folder: &Path, file: &str, library: &str, package: &str) -> Result<PathBuf> {
    let (source, program) = (root().join("xtask/src/peers").join(file), folder.join(library));
    let compiler = if file.ends_with(".c") { "cc" } else { "c++" };
    succeed(
        Command::new(compiler).arg("-O2").arg(source).args(["-l", library, "-o"]).arg(&program),
    )
    .with_context(|| format!("{file} needs Debian's build-essential and {package}"))?;
    Ok(program)
}

/// A picture as binary PGM or PPM, of any bit depth.
pub(crate) fn to_pnm(picture: &Picture) -> Vec<u8> {
    ulp_files::encode_picture("picture.pnm", picture).expect("PNM holds any picture").0
}

/// A scratch folder, and a release build of `ulp` to run in it.
pub(crate) struct Bench {
    folder: TempDir,
    ulp: PathBuf,
}

impl Bench {
    pub(crate) fn new() -> Result<Self> {
        let target = root().join("target");
        succeed(
            cargo()
                .args(["build", "--release", "--package", "ulp-cli", "--target-dir"])
                .arg(&target)
                .current_dir(root()),
        )?;
        Ok(Self { folder: TempDir::new()?, ulp: target.join("release/ulp") })
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a picture as binary PGM or PPM.
    pub(crate) fn put(&self, name: &str, picture: &Picture) -> Result<()> {
        Ok(fs::write(self.path(name), to_pnm(picture))?)
    }

    /// A command line, with words split at spaces. `wrapper` goes before it.
    fn command(&self, wrapper: &[&str], line: &str) -> Command {
        let words = wrapper.iter().copied().chain(line.split(' '));
        let mut words =
            words.map(|word| if word == "ulp" { self.ulp.as_os_str() } else { word.as_ref() });
        let mut command = Command::new(words.next().unwrap_or_default());
        command.args(words).current_dir(&self.folder).env_remove("OPJ_NUM_THREADS");
        command
    }

    /// Runs a command line that may fail.
    pub(crate) fn attempt(&self, line: &str) -> Result<Output> {
        Ok(self.command(&[], line).output()?)
    }

    /// Runs a command line that must succeed.
    pub(crate) fn run(&self, line: &str) -> Result<()> {
        let ran = succeed(&mut self.command(&[], line)).map(drop);
        if line.starts_with("opj_") {
            ran.context("OpenJPEG is in Debian's libopenjp2-tools")
        } else {
            ran
        }
    }

    /// The peak resident memory of a command line.
    pub(crate) fn peak_bytes(&self, line: &str) -> Result<f64> {
        let timed = &mut self.command(&["time", "--format=%M", "--output=peak"], line);
        succeed(timed).context("GNU time is in Debian's package time")?;
        Ok(1024.0 * fs::read_to_string(self.path("peak"))?.trim().parse::<f64>()?)
    }
}
