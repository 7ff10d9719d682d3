//! Converts a picture as a camera wrote it, and tells what else its file said.
//!
//! `cargo run --example convert -- IN OUT [MAX_SIDE]`

use std::{env, error::Error, process::ExitCode};

use ulp_files::{PictureReader, write_picture};

fn main() -> ExitCode {
    let failure = convert(&Vec::from_iter(env::args().skip(1))).err();
    failure.inspect(|error| eprintln!("{error}")).map_or(ExitCode::SUCCESS, |_| ExitCode::FAILURE)
}

fn convert(arguments: &[String]) -> Result<(), Box<dyn Error>> {
    let [input, output, rest @ ..] = arguments else {
        return Err("usage: convert IN OUT [MAX_SIDE]".into());
    };
    let max_side = rest.first().map(|side| side.parse()).transpose()?;
    let photo = PictureReader::new().max_side(max_side).read(input)?;
    println!("{input}: {}", photo.picture.shape());
    for remark in &photo.remarks {
        println!("{input} {remark}");
    }
    if let Some(time) = photo.time {
        println!("taken on {time}");
    }
    if let Some(position) = photo.position {
        println!("taken at {position}");
    }
    for remark in write_picture(output, &photo.picture)? {
        println!("{output} {remark}");
    }
    Ok(())
}
