//! The program on links that take real time.

pub(crate) mod direwolf;
pub(crate) mod gaps;

use std::path::PathBuf;

use anyhow::Result;

use crate::program::{cargo, root, succeed};

/// The program as the tests build it. These links are slow enough that a release build would change nothing.
fn development_build() -> Result<PathBuf> {
    let (mut build, target) = (cargo(), root().join("target"));
    build.args(["build", "--package", "ulp-cli", "--target-dir"]).arg(&target);
    succeed(build.current_dir(root()))?;
    Ok(target.join("debug/ulp"))
}
