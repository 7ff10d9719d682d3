//! The visual tuning in packets. Every later release must decode its golden files to the same pictures.

use ulp::{Codec, Limits, Picture, Receiver, Sender, loss::Binomial, psnr_db};
use ulp_testkit::pictures;

use crate::hear;

const PACKET_BYTES: usize = 64;
const PACKETS: &[u8] = include_bytes!("../golden/visual.ulp");
const GREY_STREAM: &[u8] = include_bytes!("../golden/visual.bin");

/// Large enough for a masking map of 4×3 nodes.
fn photo() -> Picture {
    pictures::crop(&pictures::astronaut(), 101, 83)
}

fn grey_photo() -> Picture {
    pictures::crop(&pictures::camera(), 150, 70)
}

fn sender() -> Sender {
    Sender::new(30, PACKET_BYTES).unwrap().codec(Codec::VISUAL)
}

/// The CRC-32 of the pixels of a picture that resembles the original.
fn checksum(original: &Picture, decoded: Option<Picture>) -> u32 {
    let decoded = decoded.expect("a golden file gives a picture");
    assert!(psnr_db(original, &decoded).unwrap() > 20.0);
    crc32fast::hash(&decoded.to_u8())
}

#[test]
fn golden_files_decode_to_the_same_pictures() {
    let from_packets = |lost: usize| {
        let receiver = hear(Receiver::new(), PACKETS.chunks(PACKET_BYTES).skip(lost));
        checksum(&photo(), receiver.picture().unwrap())
    };
    let grey = checksum(&grey_photo(), Codec::decode_bare(GREY_STREAM, Limits::default()).unwrap());
    assert_eq!([from_packets(0), from_packets(15), grey], [0xD42D_B7D2, 0xAF9E_A2A8, 0xA2DD_8796]);
}

/// Not a promise across releases, since a better encoder may choose another map; but one across runs and CPUs.
#[test]
fn this_cpu_makes_the_same_bytes_as_the_one_that_made_the_files() {
    assert!(sender().send(&photo()).unwrap().concat() == PACKETS);
    assert!(Codec::VISUAL.encode_bare(&grey_photo(), 500).unwrap().bytes == GREY_STREAM);
}

#[test]
fn the_expected_quality_is_psnr_and_not_the_weighted_error() {
    let sent = sender().loss(Binomial::new(0.0).unwrap()).send(&photo()).unwrap();
    let received = hear(Receiver::new(), sent.iter()).picture().unwrap().unwrap();
    let miss = sent.expected_quality.unwrap() - psnr_db(&photo(), &received).unwrap();
    assert!(miss.abs() < 0.1, "{miss} dB");
}
