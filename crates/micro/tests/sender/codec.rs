//! The codec as a progressive source.

use ulp_micro::Micro;
use ulp_raster::psnr_db;

use crate::{ROOMY, decode, photo, save, send, unpack};

#[test]
fn it_keeps_the_promises_of_a_picture_coder() {
    ulp_testkit::check_picture_source(&Micro, 0.3);
}

#[test]
fn longer_prefixes_of_a_jpegs_stream_give_better_pictures() {
    let photo = photo();
    let stream = unpack(&send(ROOMY, &save(&photo, |_| {})).unwrap().packets).unwrap().bytes;
    let qualities = [16, 40, 80, 160, 320, 640].map(|len| psnr_db(&photo, &decode(&stream[..len])));
    assert!(qualities.map(Result::unwrap).is_sorted_by(|a, b| a + 0.5 < *b));
}
