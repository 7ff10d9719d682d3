use ulp::{
    Codec, CodecId, DecodeLimits, Encoded, Error, Limits, Outcome, Picture, Profile,
    ProgressiveSource, Receiver, Sender, SourceError, packer,
};
use ulp_testkit::pictures;

use crate::{forge, hear, small_photo};

fn sender() -> Sender {
    Sender::new(20, 64).unwrap().codec(Codec::SPIHT_AC)
}

fn other_photo() -> Picture {
    pictures::crop(&pictures::camera(), 60, 60)
}

#[test]
fn two_senders_interleaved_give_two_right_pictures() {
    let first = sender().callsign("N0CALL".parse().unwrap()).send(&small_photo()).unwrap();
    let second = sender().send(&other_photo()).unwrap();
    let both = hear(Receiver::new(), first.iter().zip(&second).flat_map(|(a, b)| [a, b]));
    let shown: Vec<_> = both.receptions().map(|reception| reception.picture()).collect();
    assert_eq!(shown, [&first, &second].map(|sent| hear(Receiver::new(), sent).picture()));
    for packet in &first {
        let alone = hear(Receiver::new(), [packet]);
        assert_eq!(alone.receptions().next().unwrap().callsign().unwrap().as_str(), "N0CALL");
    }
}

#[test]
fn compact_pictures_in_a_row_are_told_apart() {
    let [first, second] = [small_photo(), other_photo()]
        .map(|p| sender().profile(Profile::Compact).send(&p).unwrap());
    let compact = || Receiver::new().profile(Profile::Compact);
    // The second picture begins with the very indices that the first one lost.
    let both = hear(compact(), first[4..].iter().chain(&second));
    let shown: Vec<_> = both.receptions().map(|reception| reception.picture()).collect();
    assert_eq!(shown, [&first[4..], &second].map(|sent| hear(compact(), sent).picture()));
}

#[test]
fn damaged_and_repeated_packets_change_nothing() {
    let sent = sender().send(&small_photo()).unwrap();
    let mut receiver = hear(Receiver::new().repair(false), &sent[..14]);
    let before = receiver.picture();
    let mut flipped = sent[15].clone();
    flipped[20] ^= 4;
    let impostor = forge(&sent[0], |packet| packet[20] ^= 4);
    for bad in [
        &sent[15][..63],
        &[&sent[15][..], &[0]].concat(),
        &flipped,
        &impostor,
        b"",
        b"CQ CQ de N0CALL",
    ] {
        assert_eq!(receiver.push(bad).unwrap().outcome, Outcome::Skipped);
    }
    assert!(matches!(receiver.push(&sent[3]).unwrap().outcome, Outcome::Repeat(_)));
    assert_eq!(receiver.picture(), before);
}

#[test]
fn the_first_packet_already_says_how_many_more_are_needed() {
    let sent = sender().send(&small_photo()).unwrap();
    let more = hear(Receiver::new(), &sent[19..]).receptions().next().unwrap().needed().unwrap();
    assert_eq!(hear(Receiver::new(), &sent[20 - more..]).picture(), Ok(None));
    assert!(hear(Receiver::new(), &sent[19 - more..]).picture().unwrap().is_some());
    assert_eq!(hear(Receiver::new(), &sent).receptions().next().unwrap().needed(), None);
}

#[test]
fn the_longest_silent_picture_is_handed_back_when_a_limit_is_reached() {
    let (mut few_pictures, mut few_bytes) = (Limits::default(), Limits::default());
    (few_pictures.max_pictures, few_bytes.max_buffered_bytes) = (3, 3 * 10 * (52 + 32));
    for limits in [few_pictures, few_bytes] {
        let mut receiver = Receiver::new().limits(limits);
        let mut evicted = Vec::new();
        for file in 0..50 {
            for packet in &sender().send_file(&[file; 300]).unwrap()[..10] {
                evicted.extend(receiver.push(packet).unwrap().evicted);
            }
            assert!(receiver.receptions().len() <= 3);
        }
        let files = evicted.iter().map(|reception| reception.message().unwrap().unwrap().bytes);
        assert!(files.eq((0..47).map(|file| vec![file; 300])));
    }
    few_bytes.max_buffered_bytes = 50;
    let refusal = Receiver::new().limits(few_bytes).push(&sender().send_file(b"x").unwrap()[0]);
    assert!(matches!(refusal, Err(Error::TooManyBytes { .. })));
}

/// A built-in codec under a number of its own.
struct Private;

impl ProgressiveSource for Private {
    type Item = Picture;

    fn id(&self) -> CodecId {
        CodecId(200)
    }

    fn encode(&self, picture: &Picture, max_bytes: usize) -> Result<Encoded, SourceError> {
        Codec::SPIHT.encode(picture, max_bytes)
    }

    fn decode(&self, prefix: &[u8], limits: DecodeLimits) -> Result<Option<Picture>, SourceError> {
        Codec::SPIHT.decode(prefix, limits)
    }
}

#[test]
fn what_is_unknown_or_too_large_is_refused_by_name() {
    let sent = sender().codec(Private).send(&small_photo()).unwrap();
    assert_eq!(hear(Receiver::new(), &sent).picture(), Err(Error::UnknownCodec(CodecId(200))));
    let equipped = Receiver::new().codec(Private);
    assert_eq!(
        hear(equipped.clone(), &sent).picture().unwrap().unwrap().shape(),
        small_photo().shape()
    );

    let mut limits = Limits::default();
    limits.max_pixels = 99;
    let refusal = Err(Error::TooManyPixels { pixels: 72 * 56, limit: 99 });
    assert_eq!(hear(equipped.limits(limits), &sent).picture(), refusal);

    let with_second_byte =
        |byte| Receiver::new().push(forge(&sent[0], |packet| packet[1] = byte)).unwrap_err();
    assert_eq!(with_second_byte(3 << 5), Error::Packets(packer::Error::UnknownVersion(3)));
    assert_eq!(with_second_byte(1 << 5 | 7 << 2), Error::UnknownScheme(7));
}

#[test]
fn a_picture_is_found_beside_a_longer_file_and_the_newest_on_request() {
    let file = ulp_testkit::random_bytes(900, 1);
    let longer = Sender::new(40, 64).unwrap().send_file(&file).unwrap();
    let [old, new] = [small_photo(), other_photo()].map(|photo| sender().send(&photo).unwrap());
    let alone = |packets: &[Vec<u8>]| hear(Receiver::new(), packets).picture().unwrap();
    let receiver = hear(Receiver::new(), [&old[..], &new[..18], &longer].concat());
    assert_eq!(receiver.picture(), Ok(alone(&old)));
    assert_eq!(receiver.newest_picture(), alone(&new[..18]));
    let files: Vec<_> = receiver.receptions().map(|reception| reception.file().unwrap()).collect();
    assert_eq!(files, [None, None, Some(file)]);

    let unfinished = hear(Receiver::new(), &longer[..15]);
    assert_eq!(unfinished.receptions().next().unwrap().file(), Ok(None));
    assert_eq!(hear(Receiver::new(), &longer).picture(), Err(Error::NotAPicture));
}

#[test]
fn a_note_arrives_with_a_picture_or_a_file_in_both_schemes_that_have_room() {
    let turbo = ulp::Scheme::Turbo(ulp::Turbo::new(0.01).unwrap());
    for sender in [sender(), sender().profile(Profile::Compact), sender().scheme(turbo)] {
        let noted = sender.clone().note("31 km über Köln");
        let only = |sent| hear(sender.receiver(), sent).receptions().next().unwrap().clone();
        for file in [&b""[..], b"telemetry"] {
            let heard = only(noted.send_file(file).unwrap());
            assert_eq!(heard.note().as_deref(), Some("31 km über Köln"));
            assert_eq!(heard.file().unwrap().as_deref(), Some(file));
        }
        let heard = only(noted.send(&small_photo()).unwrap());
        assert_eq!(heard.note().as_deref(), Some("31 km über Köln"));
        assert_eq!(heard.picture().unwrap().unwrap().shape(), small_photo().shape());
        assert_eq!(only(sender.send_file(b"plain").unwrap()).note(), None);
    }
}
