//! Packets of format version 1. Every later release must decode these files to the same pictures.
//!
//! Files are only ever added: a new case writes its file, and fails until its line is in `CHECKSUMS`.

use std::{fs, path::Path};

use ulp::{
    Codec, Limits, Picture, Profile, Receiver, Scheme, Sender, Turbo, allocators::Unprotected,
    psnr_db,
};
use ulp_testkit::pictures;

use crate::hear;

const PACKET_BYTES: usize = 64;
const WIDE_PACKET_BYTES: usize = 15;

fn photo() -> Picture {
    pictures::crop(&pictures::astronaut(), 48, 40)
}

/// The CRC-32 of the pixels of a picture that resembles the photo.
fn checksum(picture: Option<Picture>) -> u32 {
    let picture = picture.expect("a golden file gives a picture");
    assert!(psnr_db(&photo(), &picture).unwrap() > 17.0);
    crc32fast::hash(&picture.to_u8())
}

fn golden(name: &str, make: impl FnOnce() -> Vec<u8>) -> Vec<u8> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(name);
    if !path.exists() {
        fs::write(&path, make()).unwrap();
    }
    fs::read(path).unwrap()
}

fn senders() -> Vec<(String, Sender, Receiver)> {
    let (narrow, standard) = (Sender::new(20, PACKET_BYTES).unwrap(), Receiver::new());
    let (spiht, compact) =
        (narrow.clone().codec(Codec::SPIHT_AC), standard.clone().profile(Profile::Compact));
    let wide = Sender::new(260, WIDE_PACKET_BYTES).unwrap().codec(Codec::SPIHT_AC);
    let turbo = Scheme::Turbo(Turbo::new(0.03).unwrap());
    let others = [
        ("compact", spiht.clone().profile(Profile::Compact), compact.clone()),
        ("callsign", spiht.clone().callsign("N0CALL".parse().unwrap()), standard.clone()),
        ("unprotected", spiht.clone().allocator(Unprotected), standard.clone()),
        ("wide", wide.clone(), standard.clone()),
        ("wide-compact", wide.profile(Profile::Compact), compact.packets(260)),
        ("scheme-pzw", narrow.clone().scheme(Scheme::Pzw), standard.clone()),
        (
            "scheme-subband",
            narrow.clone().scheme(Scheme::Subband(Default::default())),
            standard.clone(),
        ),
        (
            "scheme-interleave",
            narrow.clone().scheme(Scheme::Interleave(Default::default())),
            standard.clone(),
        ),
        ("scheme-turbo", spiht.scheme(turbo), standard.clone().scheme(turbo)),
    ];
    let codecs = Codec::ALL
        .iter()
        .map(|&codec| (codec.name(), narrow.clone().codec(codec), standard.clone()));
    codecs
        .chain(others)
        .map(|(name, sender, receiver)| (format!("{name}.ulp"), sender, receiver))
        .collect()
}

/// `CHECKSUMS` has a line for each file: its name, and the checksums of what it decodes to.
#[test]
fn golden_files_decode_to_the_same_pictures() {
    let mut found = String::new();
    for (name, sender, receiver) in senders() {
        let file = golden(&name, || sender.send(&photo()).unwrap().concat());
        let packets =
            file.chunks(if name.starts_with("wide") { WIDE_PACKET_BYTES } else { PACKET_BYTES });
        // Losing these makes the receiver use the erasure code.
        let lossy = packets
            .clone()
            .enumerate()
            .filter(|(index, _)| *index < 2 || index % 2 == 0)
            .map(|(_, p)| p);
        let whole = checksum(hear(receiver.clone(), packets).picture().unwrap());
        let part = hear(receiver, lossy)
            .picture()
            .unwrap()
            // Wu's receiver guesses at what was lost, and a later one may guess better.
            .filter(|_| !name.contains("interleave"))
            .map_or(0, |part| crc32fast::hash(&part.to_u8()));
        found += &format!("{name} {whole:08x} {part:08x}\n");
    }
    for codec in Codec::ALL {
        let name = format!("{codec}.bin");
        let file = golden(&name, || codec.encode_bare(&photo(), 500).unwrap().bytes);
        found += &format!(
            "{name} {:08x}\n",
            checksum(Codec::decode_bare(&file, Limits::default()).unwrap())
        );
    }
    assert_eq!(
        found.lines().collect::<Vec<_>>(),
        include_str!("../golden/CHECKSUMS").lines().collect::<Vec<_>>()
    );
}

/// Not a promise across releases, since a better allocator may change the plan; but one across runs and CPUs.
#[test]
fn this_cpu_makes_the_same_packets_as_the_one_that_made_the_files() {
    for (name, sender, _) in senders() {
        let packets = sender.send(&photo()).unwrap().concat();
        assert!(golden(&name, || packets.clone()) == packets, "{name}");
    }
}
