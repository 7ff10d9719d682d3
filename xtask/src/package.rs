//! Checks that the packaged crates work outside the checkout.

use std::{fmt::Write, fs, path::Path, process::Command};

use anyhow::{Context, Result, ensure};

use crate::program::{cargo, root, succeed};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const METADATA: [&str; 7] =
    ["description", "documentation", "readme", "keywords", "categories", "license", "rust-version"];
/// The endings of the files that any crate may carry.
const SOURCES: [&str; 6] =
    [".rs", "/README.md", "/LICENSE", "/Cargo.toml", "/Cargo.toml.orig", "/Cargo.lock"];
/// All else that is packaged: what the crates compile in, and Cargo's note of the commit.
const DATA: &[&str] = &[
    "/assets/astronaut.png",
    "/assets/camera.png",
    "/assets/rocket.jpg",
    "/weights/visual-mixer.bin",
    "/weights/visual-restorer.bin",
    "/page/icon.svg",
    "/page/index.html",
    "/page/page.css",
    "/page/page.js",
    "/data/packet_errors.csv",
    "/weights/mixer.bin",
    "/weights/model.bin",
    "/weights/restorer.bin",
    "/.cargo_vcs_info.json",
];

pub(crate) fn run() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let scratch = scratch.path();
    // Cargo takes packages and git checkouts to be immutable, so in a folder used before it would reuse older builds.
    let target = scratch.join("target");
    package(scratch, &target)?;
    println!("ok     cargo package, with metadata, licences and no stray files");

    let in_scratch = |arguments: &[&str]| {
        succeed(cargo().args(arguments).current_dir(scratch).env("CARGO_TARGET_DIR", &target))
    };
    let git_url = format!("file://{}", root().display());
    for (source, arguments) in [
        ("the packaged crates", &["--path", "ulp-cli"][..]),
        ("the last commit", &["--git", &git_url, "ulp-cli"]),
    ] {
        in_scratch(&[&["install", "--locked", "--root", "installed"], arguments].concat())?;
        succeed(Command::new(scratch.join("installed/bin/ulp")).arg("demo").current_dir(scratch))?;
        fs::remove_file(scratch.join("ulp-demo/demo.png")).context("the demo wrote no picture")?;
        fs::remove_dir_all(scratch.join("installed"))?;
        println!("ok     cargo install from {source}, and the demo");
    }

    let readme = fs::read_to_string(root().join("README.md"))?;
    let example = readme.split_once("```rust\n").and_then(|(_, rest)| rest.split_once("```"));
    let (example, _) = example.context("the README has no Rust example")?;
    in_scratch(&["new", "--vcs", "none", "newcomer"])?;
    let manifest = scratch.join("newcomer/Cargo.toml");
    fs::write(&manifest, fs::read_to_string(&manifest)? + &format!("ulp = \"{VERSION}\"\n"))?;
    fs::write(scratch.join("newcomer/src/main.rs"), example)?;
    let ran = in_scratch(&["run", "--release", "--manifest-path", "newcomer/Cargo.toml"])?;
    let said = String::from_utf8_lossy(&ran.stdout);
    println!("ok     a new project runs the README's example: {}", said.trim());
    Ok(())
}

/// Packages and unpacks each published crate, and makes Cargo take those copies in place of the registry's.
fn package(scratch: &Path, target: &Path) -> Result<()> {
    let arguments = ["package", "--allow-dirty", "--target-dir"];
    succeed(cargo().args(arguments).arg(target).current_dir(root()))?;

    let mut config = String::from("[patch.crates-io]\n");
    for folder in fs::read_dir(root().join("crates"))? {
        let folder = folder?.file_name().to_string_lossy().into_owned();
        let name = if folder == "ulp" { folder } else { format!("ulp-{folder}") };
        unpack(&target.join(format!("package/{name}-{VERSION}.crate")), &scratch.join(&name))
            .with_context(|| format!("the package {name}"))?;
        if name != "ulp-cli" {
            writeln!(config, "{name} = {{ path = \"{name}\" }}")?;
        }
    }
    fs::create_dir(scratch.join(".cargo"))?;
    Ok(fs::write(scratch.join(".cargo/config.toml"), config)?)
}

/// Unpacks a crate, and checks what it carries.
fn unpack(archive: &Path, folder: &Path) -> Result<()> {
    fs::create_dir(folder)?;
    let mut tar = Command::new("tar");
    succeed(tar.arg("xzmf").arg(archive).arg("--strip-components=1").current_dir(folder))?;
    let listing = succeed(Command::new("tar").arg("tzf").arg(archive))?.stdout;
    for file in String::from_utf8(listing)?.lines() {
        let needed = SOURCES.iter().chain(DATA).any(|ending| file.ends_with(ending));
        ensure!(needed, "it carries {file}: exclude that, or name it in {}", file!());
    }
    let licence = fs::read(folder.join("LICENSE")).ok();
    ensure!(licence == Some(fs::read(root().join("LICENSE"))?), "it lacks the licence text");
    let manifest = fs::read_to_string(folder.join("Cargo.toml"))?;
    for key in METADATA {
        let given = ['"', '['].iter().any(|start| manifest.contains(&format!("\n{key} = {start}")));
        ensure!(given, "its manifest has no {key}");
    }
    Ok(())
}
