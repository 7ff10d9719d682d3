//! Trains the two nets of the codec. The same pictures give the same files, and new files are a new codec.
//!
//! ```text
//! cargo run --release --package ulp-micro --features unstable-training --example train -- model|restorer PICTURES FILE
//! ```

mod lessons;
mod model;
mod restorer;

use std::{env, error::Error, fs, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [net, pictures, file] = &arguments[..] else {
        return Err(
            "give `model` or `restorer`, a folder of colour pictures, and the file to write".into(),
        );
    };
    let (library, rng) = (lessons::Library::load(Path::new(pictures))?, &mut ulp_testkit::rng(1));
    let weights = match net.as_str() {
        "model" => model::train(&library, rng),
        "restorer" => restorer::train(&library, rng),
        _ => return Err(format!("there is no net {net:?}: use model or restorer").into()),
    };
    Ok(fs::write(file, weights)?)
}
