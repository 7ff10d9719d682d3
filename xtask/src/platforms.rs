//! Other processors and systems: the golden tests under QEMU, and builds for those that cannot run here.

use std::{path::Path, process::Command, time::Instant};

use anyhow::{Context, Result, ensure};

use crate::program::{cargo, root, succeed};

/// A target, the prefix of its GNU tools, and its emulator.
const EMULATED: [[&str; 3]; 2] = [
    ["aarch64-unknown-linux-gnu", "aarch64-linux-gnu", "qemu-aarch64"],
    ["armv7-unknown-linux-gnueabihf", "arm-linux-gnueabihf", "qemu-arm"],
];
const CHECKED: [&str; 2] = ["x86_64-pc-windows-gnu", "aarch64-apple-darwin"];
const WEB: &str = "wasm32-unknown-unknown";

/// The tests that decode the golden files, and those that make the same bytes again.
const GOLDEN_TESTS: &str =
    "--package ulp --package ulp-micro --test system --test sender -- golden this_cpu";
const LIBRARIES: &str = "--package ulp --no-default-features \
    --features context-mix,jpeg2000,micro,spiht,subband,turbo";

/// Emulated code is slow, so ours is optimised a little. For other crates that would take longer than it saves.
const PROFILE: [&str; 3] = [
    "profile.dev.opt-level=1",
    "profile.dev.debug-assertions=false",
    "profile.dev.package.'*'.opt-level=0",
];

pub(crate) fn run() -> Result<()> {
    for [target, tools, emulator] in EMULATED {
        let mut command = cross(target, "test", "std,panic_abort")?;
        command.arg(format!("--config=target.{target}.linker='{tools}-gcc'"));
        command.arg(format!("--config=target.{target}.runner='{emulator} -L /usr/{tools}'"));
        let printed = step(&format!("the golden tests on {target}"), &mut command, GOLDEN_TESTS)
            .with_context(|| format!("this needs Debian's qemu-user and gcc-{tools}"))?;
        let passed = printed.lines().filter(|line| line.ends_with("... ok")).count();
        ensure!(passed > 0, "no test ran on {target}");
        println!("       {passed} tests passed");
    }
    step(
        &format!("the libraries built for {WEB}"),
        &mut cross(WEB, "build", "core,alloc")?,
        LIBRARIES,
    )?;
    for target in CHECKED {
        let command = &mut cross(target, "check", "std,panic_abort")?;
        step(&format!("the program checked for {target}"), command, "--package ulp-cli")?;
    }
    Ok(())
}

/// Runs a command with further arguments, and returns what it printed.
fn step(what: &str, command: &mut Command, arguments: &str) -> Result<String> {
    let start = Instant::now();
    let output = succeed(command.args(arguments.split_whitespace()))?;
    println!("ok     {what}, in {} s", start.elapsed().as_secs());
    Ok(String::from_utf8(output.stdout)?)
}

/// A cargo command for a target. Where rustup has not installed it, Debian's Rust builds these standard crates.
fn cross(target: &str, subcommand: &str, standard_crates: &str) -> Result<Command> {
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
        command.arg(subcommand).arg(format!("-Zbuild-std={standard_crates}"));
        command
    };
    command.args(["--locked", "--target", target, "--target-dir", "target/platforms"]);
    command.args(PROFILE.map(|setting| format!("--config={setting}"))).current_dir(root());
    Ok(command)
}

fn has_in_sysroot(rustc: &str, path: &str) -> bool {
    succeed(Command::new(rustc).args(["--print", "sysroot"])).is_ok_and(|output| {
        let sysroot = String::from_utf8_lossy(&output.stdout);
        Path::new(sysroot.trim()).join("lib/rustlib").join(path).exists()
    })
}
