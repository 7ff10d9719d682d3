//! The crate, used as its callers use it.

mod damage;
mod jpeg;
mod metadata;
mod pictures;
mod tables;
mod tiff;
mod traces;
mod writing;

use ulp::Picture;
use ulp_files::{Photo, PictureReader};
use ulp_testkit::pictures as samples;

fn refusal<T>(result: Result<T, ulp_files::Error>) -> String {
    result.err().expect("the file must be refused").to_string()
}

fn decode(file: &[u8]) -> Photo {
    PictureReader::new().decode(file).unwrap()
}

fn remarks(photo: &Photo) -> String {
    photo.remarks.iter().map(|remark| format!("{remark}\n")).collect()
}

/// A photograph whose sides are no multiples of a JPEG's blocks.
fn original() -> Picture {
    samples::crop(&samples::astronaut(), 91, 70)
}
