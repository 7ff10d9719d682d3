//! Other processors and systems: the golden tests under QEMU, and builds for those that cannot run here.

use std::{path::Path, process::Command, time::Instant};

use anyhow::{Context, Result, ensure};

use crate::program::{cargo, root, succeed};

/// A target, the prefix of its GNU tools, and its emulator.
const EMULATED: [[&str; 3]; 2] = [
    ["aarch64-unknown-linux-gnu", "aarch64-linux-gnu", "qemu-aarch64"],
    ["armv7-unknown-linux-gnueabihf", "arm-linux-gnueabihf", "qemu-arm"],
];
const CHECKED: [&str; 2] = ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"];
const WEB: &str = "wasm32-unknown-unknown";

/// The tests that decode the golden files of every codec and scheme, and make the same packets again.
const GOLDEN_TESTS: &str = "--package ulp --test system -- golden::";

/// Emulated code is slow, so ours is optimised a little. For other crates that would take longer than it saves.
const FOR_EMULATION: [&str; 5] = [
    "opt-level=1",
    "lto='off'",
    "debug-assertions=false",
    "package.ulp.opt-level=0",
    "package.'*'.opt-level=0",
];
const UNOPTIMISED: [&str; 1] = ["opt-level=0"];

pub(crate) fn run() -> Result<()> {
    for [target, tools, emulator] in EMULATED {
        let mut command = cross(target, "test", &FOR_EMULATION)?;
        command.arg(format!("--config=target.{target}.linker='{tools}-gcc'"));
        command.arg(format!("--config=target.{target}.runner='{emulator} -L /usr/{tools}'"));
        let printed = step(&format!("the golden tests on {target}"), command, GOLDEN_TESTS)
            .with_context(|| format!("the tests on {target} need qemu-user and gcc-{tools}"))?;
        ensure!(printed.lines().any(|line| line.ends_with("... ok")), "no test ran on {target}");
    }
    let command = cross(WEB, "build", &UNOPTIMISED)?;
    step(&format!("the libraries built for {WEB}"), command, "--package ulp")?;
    for target in CHECKED {
        let command = cross(target, "check", &UNOPTIMISED)?;
        step(&format!("the program checked for {target}"), command, "--package ulp-cli")?;
    }
    Ok(())
}

/// Runs a command with further arguments, and returns what it printed.
fn step(what: &str, mut command: Command, arguments: &str) -> Result<String> {
    let start = Instant::now();
    let output = succeed(command.args(arguments.split_whitespace()))?;
    println!("ok     {what}, in {} s", start.elapsed().as_secs());
    Ok(String::from_utf8(output.stdout)?)
}

/// A cargo command for a target, with these settings of the profile. Where rustup has not installed the target,
/// Debian's Rust builds the standard library from its source.
fn cross(target: &str, subcommand: &str, profile: &[&str]) -> Result<Command> {
    let mut command = if has_in_sysroot("rustc", target) {
        let mut command = cargo();
        command.arg(subcommand);
        command
    } else {
        ensure!(
            has_in_sysroot("/usr/bin/rustc", "src/rust/library/core"),
            "Rust cannot build for {target} here: run `rustup target add {target}`, \
             or install Debian's rustc-web, cargo-web and rust-web-src"
        );
        let mut command = Command::new("/usr/bin/cargo");
        command.env("RUSTC", "/usr/bin/rustc").env("RUSTC_BOOTSTRAP", "1");
        command.arg(subcommand).arg("-Zbuild-std=std,panic_abort");
        command
    };
    command.args(["--locked", "--target", target, "--target-dir", "target/platforms"]);
    command.args(profile.iter().map(|setting| format!("--config=profile.dev.{setting}")));
    command.env("CARGO_INCREMENTAL", "0").current_dir(root());
    Ok(command)
}

fn has_in_sysroot(rustc: &str, path: &str) -> bool {
    succeed(Command::new(rustc).args(["--print", "sysroot"])).is_ok_and(|output| {
        let sysroot = String::from_utf8_lossy(&output.stdout);
        Path::new(sysroot.trim()).join("lib/rustlib").join(path).exists()
    })
}
