//! Streams and packets that every later release must decode to the same pictures.

use ulp_core::ProgressiveSource;
use ulp_micro::{Link, Micro, Plan, Sender};
use ulp_raster::{Picture, psnr_db};
use ulp_testkit::pictures;

use crate::{decode, send, unpack};

/// The middle 320×240 of the astronaut, from `cjpeg -quality 85 -sample 2x1 -restart 1`.
const JPEG: &[u8] = include_bytes!("../golden/camera.jpg");
/// What [`SENDER`] makes of it. The example in C must make the same.
const PACKETS: &[u8] = include_bytes!("../golden/camera.ulp");
const SENDER: Sender =
    Sender::new(Plan::ready(64, Link::Variable).unwrap(), 256).callsign("N0CALL");
/// All of the stream of [`small_photo`], corrections included.
const STREAM: &[u8] = include_bytes!("../golden/exact.bin");

fn small_photo() -> Picture {
    pictures::crop(&pictures::astronaut(), 37, 29)
}

/// The CRC-32 of the pixels that a stream gives, which resemble the original.
fn checksum(original: &Picture, stream: &[u8]) -> u32 {
    let picture = decode(stream);
    assert!(psnr_db(original, &picture).unwrap() > 20.0);
    crc32fast::hash(&picture.to_u8())
}

#[test]
fn golden_files_decode_to_the_same_pictures() {
    let photo = pictures::crop(&pictures::astronaut(), 320, 240);
    let packets: Vec<_> = PACKETS.chunks(256).map(<[u8]>::to_vec).collect();
    let without = |lost: usize| checksum(&photo, &unpack(&packets[lost..]).unwrap().bytes);
    let found = [without(0), without(32), checksum(&small_photo(), &STREAM[..300])];
    assert_eq!(found, [0x1ADC_CA36, 0x1E9B_8B08, 0xFCB2_1590]);
    assert_eq!(decode(STREAM), small_photo());
}

/// Not a promise across releases, since a better plan or scale may be chosen; but one across runs and CPUs.
#[test]
fn this_cpu_makes_the_same_bytes_as_the_one_that_made_the_files() {
    assert!(send(SENDER, JPEG).unwrap().packets.concat() == PACKETS);
    assert!(Micro.encode(&small_photo(), 10_000).unwrap().bytes == STREAM);
}
