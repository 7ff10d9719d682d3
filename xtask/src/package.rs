//! Checks that the packaged crates work outside the checkout.

use std::{fmt::Write, fs, path::Path, process::Command};

use anyhow::{Context, Result, ensure};

use crate::program::{cargo, root, succeed};

/// Only the program may be larger: it carries the demo's picture.
const MAX_LIBRARY_BYTES: u64 = 400_000;

pub(crate) fn run() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let (scratch, target) = (scratch.path(), root().join("target/package-check"));
    let in_scratch = |arguments: &[&str]| {
        succeed(cargo().args(arguments).current_dir(scratch).env("CARGO_TARGET_DIR", &target))
            .map(drop)
    };

    let mut package = cargo();
    succeed(
        package
            .args(["package", "--workspace", "--allow-dirty", "--target-dir"])
            .arg(&target)
            .current_dir(root()),
    )?;
    unpack(&target.join("package"), scratch)?;
    println!("ok     cargo package --workspace");

    let git_url = format!("file://{}", root().display());
    for (source, arguments) in [
        ("the packaged crates", &["--path", "ulp-cli"][..]),
        ("git", &["--git", &git_url, "ulp-cli"]),
    ] {
        in_scratch(&[&["install", "--force", "--root", "installed"], arguments].concat())?;
        succeed(Command::new(scratch.join("installed/bin/ulp")).arg("demo").current_dir(scratch))?;
        fs::remove_file(scratch.join("ulp-demo/demo.png")).context("the demo wrote no picture")?;
        println!("ok     cargo install from {source}, and the demo");
    }

    let readme = fs::read_to_string(root().join("README.md"))?;
    let example = readme.split_once("```rust\n").and_then(|(_, rest)| rest.split_once("```"));
    in_scratch(&["new", "--vcs", "none", "newcomer"])?;
    let manifest = scratch.join("newcomer/Cargo.toml");
    fs::write(
        &manifest,
        fs::read_to_string(&manifest)? + &format!("ulp = \"{}\"\n", env!("CARGO_PKG_VERSION")),
    )?;
    fs::write(
        scratch.join("newcomer/src/main.rs"),
        example.context("the README has no Rust example")?.0,
    )?;
    in_scratch(&["run", "--release", "--manifest-path", "newcomer/Cargo.toml"])?;
    println!("ok     a new project runs the README's example");
    Ok(())
}

/// Unpacks each published crate, and makes Cargo take those copies in place of the registry's.
fn unpack(packages: &Path, scratch: &Path) -> Result<()> {
    let mut config = String::from("[patch.crates-io]\n");
    for folder in fs::read_dir(root().join("crates"))? {
        let folder = folder?.file_name().to_string_lossy().into_owned();
        let name = if folder == "ulp" { folder } else { format!("ulp-{folder}") };
        let archive = packages.join(format!("{name}-{}.crate", env!("CARGO_PKG_VERSION")));
        let bytes =
            fs::metadata(&archive).with_context(|| format!("{name} was not packaged"))?.len();
        ensure!(
            name == "ulp-cli" || bytes <= MAX_LIBRARY_BYTES,
            "{name} takes {bytes} bytes: does it carry pictures?"
        );
        fs::create_dir(scratch.join(&name))?;
        succeed(
            Command::new("tar")
                .arg("xzf")
                .arg(&archive)
                .arg("--strip-components=1")
                .current_dir(scratch.join(&name)),
        )?;
        if name != "ulp-cli" {
            writeln!(config, "{name} = {{ path = \"{name}\" }}")?;
        }
    }
    fs::create_dir(scratch.join(".cargo"))?;
    Ok(fs::write(scratch.join(".cargo/config.toml"), config)?)
}
