//! The packet radio recipes of `docs/links.md`, through two real instances of Dire Wolf.
//!
//! ```text
//! ulp send ── KISS ── Dire Wolf ── audio in a named pipe ── Dire Wolf ── KISS ── ulp receive
//! ```
//!
//! Dire Wolf's TCP port is open to every interface, so each end of a TCP recipe gets a network namespace of its own.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use super::development_build;
use crate::{
    program::{root, succeed},
    report::Targets,
};

/// Where Dire Wolf puts a link to its pseudo-terminal.
const LINK: &str = "/tmp/kisstnc";
/// The names in the recipes that stand for the pseudo-terminal of that end's Dire Wolf.
const PORTS: [&str; 2] = ["/dev/ttyUSB0", LINK];
/// What plays the TNC in a recipe that starts none.
const SERIAL_TNC: &str = "direwolf -c direwolf.conf -p";
const DEADLINE: Duration = Duration::from_secs(90);

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Leave out the TCP recipe, which needs unshare, nsenter, ip and the right to make a network namespace
    #[arg(long)]
    no_tcp: bool,
}

struct Recipe<'a> {
    configuration: &'a str,
    tnc: &'a str,
    receive: &'a str,
    send: &'a str,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let page = fs::read_to_string(root().join("docs/links.md"))?;
    let recipes = recipes(&page).context("docs/links.md has no recipes under \"Packet radio\"")?;
    succeed(Command::new("sh").args(["-c", "command -v direwolf"]))
        .context("Dire Wolf is in Debian's package direwolf")?;
    ensure!(
        !Path::new(LINK).exists(),
        "{LINK} is in use, and would be replaced: stop Dire Wolf first"
    );
    let (ulp, mut targets) = (development_build()?, Targets::default());
    for recipe in recipes.iter().filter(|recipe| !(args.no_tcp && recipe.uses_tcp())) {
        println!("{}\n{}\n{}", recipe.tnc, recipe.receive, recipe.send);
        let result = recipe.fly(&ulp, &mut targets);
        _ = fs::remove_file(LINK);
        result?;
    }
    targets.finish()
}

fn recipes(page: &str) -> Option<Vec<Recipe<'_>>> {
    let section = page.split("\n## ").find(|section| section.starts_with("Packet radio"))?;
    let blocks = || section.split("```").skip(1).step_by(2);
    let configuration = blocks().find_map(|block| block.strip_prefix("text\n"))?;
    let recipes = blocks().filter_map(|block| block.strip_prefix("sh\n")).map(|block| {
        let line = |start| block.lines().find(|line| line.starts_with(start));
        let tnc = line("direwolf").unwrap_or(SERIAL_TNC);
        Some(Recipe { configuration, tnc, receive: line("ulp receive")?, send: line("ulp send")? })
    });
    recipes.collect::<Option<Vec<_>>>().filter(|recipes| !recipes.is_empty())
}

impl Recipe<'_> {
    fn uses_tcp(&self) -> bool {
        self.send.contains("tcp://")
    }

    fn fly(&self, ulp: &Path, targets: &mut Targets) -> Result<()> {
        let folder = TempDir::new()?;
        let [air, balloon, ground] =
            ["air", "balloon", "ground"].map(|name| folder.path().join(name));
        succeed(Command::new("mkfifo").arg(&air))?;
        let audio = File::options().read(true).write(true).open(&air)?;
        let ground = End::start(self, ground, "null", audio.into())?;
        let balloon = End::start(self, balloon, "file:../air,raw", Stdio::piped())?;
        let photo = ulp_testkit::pictures::astronaut();
        ulp_files::write_picture(balloon.folder.join("photo.jpg"), &photo)?;
        let (packets, picture) = self.over_a_perfect_link(ulp, &balloon.folder)?;

        let mut receive = ground.command(ulp, self.receive);
        let mut receiver =
            Running(receive.stderr(File::create(ground.folder.join("ulp.log"))?).spawn()?);
        // A pseudo-terminal keeps what comes before it is opened. A TCP port does not.
        let is_listening = || !self.uses_tcp() || ground.log("ulp.log").contains("connected");
        wait_until(|| is_listening() || receiver.has_ended());
        succeed(&mut balloon.command(ulp, self.send))?;

        let heard = || fs::read(ground.folder.join("heard.ulp")).unwrap_or_default();
        let has_picture = || only_picture(&ground.folder).is_some_and(|heard| heard == picture);
        wait_until(|| (heard().len() >= packets.len() && has_picture()) || receiver.has_ended());
        ensure!(!receiver.has_ended(), "the receiver ended: {}", ground.log("ulp.log"));
        let bytes = format!("{} of {} bytes of packets arrived", heard().len(), packets.len());
        targets.check(&format!("{bytes}, and are those that were sent"), heard() == packets);
        targets.check("the picture equals that of a perfect link", has_picture());
        targets
            .check("Dire Wolf read the AX.25 header", ground.log("tnc.log").contains("N0CALL>CQ:"));
        if self.tnc.contains("-X") {
            let plain = balloon.log("tnc.log").matches("Falling back to regular AX.25").count();
            targets.check(&format!("{plain} frames were too long for FX.25"), plain == 0);
        }
        Ok(())
    }

    /// The packets and the picture that the same options give through a file.
    fn over_a_perfect_link(&self, ulp: &Path, folder: &Path) -> Result<(Vec<u8>, ulp::Picture)> {
        let mut words = self.send.split(' ').skip(1);
        let mut send = Command::new(ulp);
        while let Some(word) = words.next() {
            match word {
                "-o" | "--baud" | "--rate" | "--ax25" => _ = words.next(),
                _ => _ = send.arg(word),
            }
        }
        succeed(send.args(["-o", "sent.ulp"]).current_dir(folder))?;
        succeed(
            Command::new(ulp).args(["receive", "sent.ulp", "-o", "pictures/"]).current_dir(folder),
        )?;
        Ok((
            fs::read(folder.join("sent.ulp"))?,
            only_picture(folder).context("no picture came out")?,
        ))
    }
}

/// One end of the link, with its Dire Wolf running.
struct End {
    folder: PathBuf,
    tnc: Running,
    /// The pseudo-terminal. With `None`, Dire Wolf listens on TCP in a namespace.
    port: Option<PathBuf>,
}

impl End {
    fn start(recipe: &Recipe, folder: PathBuf, audio_out: &str, audio_in: Stdio) -> Result<Self> {
        fs::create_dir(&folder)?;
        let lines = recipe.configuration.lines().filter(|line| !line.starts_with("ADEVICE"));
        let mut configuration = vec![format!("ADEVICE stdin {audio_out}"), "AGWPORT 0".into()];
        configuration
            .extend(lines.chain((!recipe.uses_tcp()).then_some("KISSPORT 0")).map(Into::into));
        fs::write(folder.join("direwolf.conf"), configuration.join("\n") + "\n")?;

        let isolated = ["unshare", "-rn", "sh", "-c", "ip link set lo up && exec \"$@\"", "sh"];
        let wrapper = if recipe.uses_tcp() { &isolated[..] } else { &[] };
        let mut words = wrapper.iter().copied().chain(recipe.tnc.split(' '));
        let log = File::create(folder.join("tnc.log"))?;
        let mut command = Command::new(words.next().unwrap_or_default());
        command
            .args(words)
            .current_dir(&folder)
            .stdin(audio_in)
            .stdout(log.try_clone()?)
            .stderr(log);
        let mut end = Self { folder, tnc: Running(command.spawn()?), port: None };

        let ready = if recipe.uses_tcp() { "Ready to accept KISS TCP" } else { "Created symlink" };
        wait_until(|| end.log("tnc.log").contains(ready) || end.tnc.has_ended());
        let log = end.log("tnc.log");
        ensure!(log.contains(ready), "{command:?} did not start (see --help for --no-tcp):\n{log}");
        end.port = (!recipe.uses_tcp()).then(|| fs::read_link(LINK)).transpose()?;
        Ok(end)
    }

    fn log(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.folder.join(name)).unwrap_or_default()).into()
    }

    /// A line of the recipe, as it runs at this end.
    fn command(&self, ulp: &Path, line: &str) -> Command {
        let mut command = Command::new(if self.port.is_some() { ulp } else { "nsenter".as_ref() });
        if self.port.is_none() {
            let tnc = self.tnc.0.id().to_string();
            command.args(["--target", &tnc, "--user", "--net", "--preserve-credentials"]).arg(ulp);
        }
        for word in line.split(' ').skip(1) {
            command.arg(
                self.port.as_deref().filter(|_| PORTS.contains(&word)).unwrap_or(word.as_ref()),
            );
        }
        command.current_dir(&self.folder);
        command
    }
}

/// A program that ends with this task.
struct Running(Child);

impl Running {
    fn has_ended(&mut self) -> bool {
        !matches!(self.0.try_wait(), Ok(None))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

fn only_picture(folder: &Path) -> Option<ulp::Picture> {
    let mut paths = fs::read_dir(folder.join("pictures")).ok()?.flatten().map(|entry| entry.path());
    ulp_files::read_picture(paths.find(|path| path.extension() == Some("png".as_ref()))?).ok()
}

/// Waits no longer than the deadline. The caller checks what came of it.
fn wait_until(mut is_done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_done() && start.elapsed() < DEADLINE {
        thread::sleep(Duration::from_millis(200));
    }
}
