//! Links for the board, and chooses the settings: those in `ULP_SETTINGS`, or else those of `src/settings.rs`.

use std::{env, error::Error, fs, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rustc-link-search={}", env::var("CARGO_MANIFEST_DIR")?);
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!("cargo::rerun-if-changed=memory.x");
    println!("cargo::rerun-if-env-changed=ULP_SETTINGS");
    let settings = env::var("ULP_SETTINGS").unwrap_or(include_str!("src/settings.rs").into());
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("settings.rs"), settings)?)
}
