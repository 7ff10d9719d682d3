//! The scheme `turbo`, from sender to receiver through links that flip bits.

#![cfg(all(feature = "turbo", feature = "spiht"))]

use rand::RngExt;
use ulp::{
    Codec, CodecId, Encoded, Error, Message, QualityCurve, Receiver, Scheme, Sender, Transmission,
    Turbo,
    allocators::{
        Objective,
        rates::{FastOptimal, RateAllocator},
    },
    loss::BinarySymmetric,
    packer, psnr_db,
    turbo::{Chain, Code, Rate},
};
use ulp_testkit::{pictures, random_bytes, rng};

fn scheme(bit_error_rate: f64) -> Scheme {
    Scheme::Turbo(Turbo::new(bit_error_rate).unwrap())
}

fn sender(packets: usize, packet_bytes: usize, bit_error_rate: f64) -> Sender {
    Sender::new(packets, packet_bytes).unwrap().scheme(scheme(bit_error_rate))
}

fn noisy(packets: &[Vec<u8>], bit_error_rate: f64, seed: u64) -> Vec<Vec<u8>> {
    let (link, mut rng, mut packets) =
        (BinarySymmetric::new(bit_error_rate).unwrap(), rng(seed), packets.to_vec());
    for packet in &mut packets {
        link.flip(packet, &mut rng);
    }
    packets
}

fn receiver(packets: &[Vec<u8>], bit_error_rate: f64) -> Receiver {
    let mut receiver = Receiver::new().scheme(scheme(bit_error_rate)).packets(packets.len());
    for packet in packets {
        receiver.push(packet).unwrap();
    }
    receiver
}

fn message(receiver: &Receiver) -> Result<Option<Message>, Error> {
    receiver.receptions().next().unwrap().message()
}

/// Seeded bytes whose worth rises like a picture's, and their packets.
fn send_progressive(sender: &Sender, seed: u64) -> (Vec<u8>, Transmission) {
    let curve =
        QualityCurve::from_every_byte((0..=20_000).map(|b| f64::from(b + 1).ln()).collect());
    let stream = Encoded::new(random_bytes(20_000, seed), curve.unwrap());
    let sent = sender.send_stream(CodecId(200), &stream).unwrap();
    (stream.bytes, sent)
}

#[test]
fn a_picture_crosses_the_planned_link_at_the_expected_quality() {
    let picture = pictures::crop(&pictures::astronaut(), 200, 160);
    for (packets, packet_bytes, bit_error_rate) in
        [(300, 64, 0.01), (40, 128, 0.1), (20, 256, 0.05)]
    {
        let sent = sender(packets, packet_bytes, bit_error_rate)
            .codec(Codec::SPIHT_AC)
            .send(&picture)
            .unwrap();
        assert!(sent.len() == packets && sent.iter().all(|packet| packet.len() == packet_bytes));
        let received = receiver(&noisy(&sent, bit_error_rate, 1), bit_error_rate).picture();
        let miss = psnr_db(&picture, &received.unwrap().unwrap()).unwrap()
            - sent.expected_quality.unwrap();
        assert!((-0.15..0.4).contains(&miss), "{miss} dB off in packets of {packet_bytes}");
    }
}

#[test]
fn each_packet_lengthens_the_prefix() {
    let (stream, sent) = send_progressive(&sender(50, 64, 0.05), 1);
    assert!(sent.rate_plan.as_ref().unwrap().runs().len() > 1);
    let (mut receiver, mut known) = (Receiver::new().scheme(scheme(0.05)), 0);
    for packet in noisy(&sent, 0.03, 1) {
        receiver.push(packet).unwrap();
        let message = message(&receiver).unwrap().unwrap();
        assert!(message.bytes.len() > known && stream.starts_with(&message.bytes));
        assert_eq!(
            (message.codec, message.packets, message.source_bytes),
            (CodecId(200), 50, 20_000)
        );
        known = message.bytes.len();
    }
}

#[test]
fn a_worse_link_gives_a_shorter_prefix_or_none() {
    let (stream, sent) = send_progressive(&sender(30, 64, 0.02), 1);
    let prefix = |step: u64| {
        let received = noisy(&sent, 0.02 + 0.003 * step as f64, step + 1);
        let bytes = message(&receiver(&received, 0.02)).unwrap()?.bytes;
        assert!(stream.starts_with(&bytes));
        Some(bytes.len())
    };
    let lengths: Vec<_> = (0..30).map(prefix).collect();
    assert!(lengths.iter().any(|len| len.is_some() && *len < lengths[0]), "{lengths:?}");
    assert_eq!(lengths[29], None);
}

#[test]
fn the_receivers_bit_error_rate_changes_nothing() {
    let received = noisy(&send_progressive(&sender(8, 128, 0.05), 1).1, 0.05, 1);
    let right = message(&receiver(&received, 0.05)).unwrap().unwrap();
    for wrong in [0.0, 0.12] {
        assert_eq!(message(&receiver(&received, wrong)), Ok(Some(right.clone())));
    }
}

#[test]
fn a_packet_out_of_its_place_ends_the_prefix() {
    let [(stream, sent), (_, other)] =
        [1, 2].map(|seed| send_progressive(&sender(12, 64, 0.01), seed));
    let prefix = |packets: &[Vec<u8>]| message(&receiver(packets, 0.01)).unwrap().map(|m| m.bytes);
    let first_five = prefix(&sent[..5]).unwrap();
    assert!(stream.starts_with(&first_five));
    for rest in [&sent[6..], &sent[4..], &other[5..]] {
        assert_eq!(prefix(&[&sent[..5], rest].concat()).as_ref(), Some(&first_five));
    }
    assert_eq!(prefix(&sent[1..]), None);
}

#[test]
fn a_file_is_sent_whole_or_refused() {
    let sender = sender(6, 64, 0.05);
    let fits = |len: usize| match sender.send_file(&random_bytes(len, 1)) {
        Ok(sent) => {
            let message = message(&receiver(&sent, 0.05)).unwrap().unwrap();
            assert!(message.is_whole() && message.bytes == random_bytes(len, 1));
            true
        }
        Err(Error::Packets(packer::Error::NoRoom { .. })) => false,
        Err(other) => panic!("{other}"),
    };
    let fitting: Vec<bool> = [0, 1, 90].into_iter().chain(170..230).map(fits).collect();
    assert!(fitting.is_sorted_by(|a, b| a >= b) && fitting[3] && !fitting[62]);
}

#[test]
fn the_objective_of_the_paper_gives_the_plan_of_the_paper() {
    let (_, sent) = send_progressive(&sender(64, 256, 0.1).objective(Objective::UsefulBytes), 1);
    let family = Turbo::new(0.1).unwrap().family(256).unwrap();
    assert_eq!(sent.rate_plan, FastOptimal.allocate(&family, 64).ok());
}

/// Packets of the strongest code around any data.
fn forge(data: &[u8]) -> Vec<Vec<u8>> {
    let (code, mut chain) = (Code::new(64, Rate::STRONGEST).unwrap(), Chain::new());
    data.chunks(16).map(|payload| code.encode(payload, &mut chain).unwrap()).collect()
}

#[test]
fn the_format_is_as_documented() {
    // Version 1, codec 0, N = 1, a length of 2 bits which is 3, code 0 in 5 bits, and no other run.
    let data = b"\x10\x00\x00\x10\xb0\x00abc\0\0\0\0\0\0\0";
    assert_eq!(sender(1, 64, 0.12).send_file(b"abc").unwrap().packets, forge(data));
    let later = message(&receiver(&forge(&[0x20; 16]), 0.12));
    assert_eq!(later, Err(Error::Packets(packer::Error::UnknownVersion(2))));
}

#[test]
fn a_header_may_span_packets_and_none_causes_a_panic() {
    // N = 12 and a length of 2⁶², with a plan of a run for each packet.
    let header = format!("0001{:08b}{:016b}111111{:063b}00000", 7, 12, 1_u64 << 62)
        + concat!(
            "100000", "100000", "100000", "10000", "10000", "10000", "10000", "1000", "1000",
            "100", "10", "0"
        );
    let bits = format!("{header:0<256}");
    let data: Vec<u8> =
        (0..32).map(|at| u8::from_str_radix(&bits[8 * at..][..8], 2).unwrap()).collect();
    assert_eq!(message(&receiver(&forge(&data[..16]), 0.12)), Ok(None));
    let whole = message(&receiver(&forge(&data), 0.12)).unwrap().unwrap();
    assert_eq!((whole.codec, whole.packets, whole.source_bytes), (CodecId(7), 12, 1 << 62));

    let mut rng = rng(1);
    for seed in 0..60 {
        let mut data = random_bytes(48, seed);
        (data[0], data[1]) = (0x10, rng.random_range(0..0x30));
        let mut limits = ulp::Limits::default();
        limits.max_pixels = 10_000;
        let mut receiver = Receiver::new().scheme(scheme(0.12)).limits(limits);
        assert!(forge(&data).iter().all(|packet| receiver.push(packet).is_ok()));
        if let Ok(Some(picture)) = receiver.picture() {
            assert!(picture.shape().pixels() <= 10_000);
        }
    }
}

#[test]
fn what_the_scheme_lacks_is_refused() {
    assert!(Turbo::new(0.2).unwrap_err().to_string().contains("0.2: use 0 to 0.12"));
    assert!(matches!(sender(4, 100, 0.05).send_file(b"a"), Err(Error::Turbo(_))));
    assert!(matches!(message(&receiver(&[vec![0; 100]], 0.05)), Err(Error::Turbo(_))));
    for sender in [sender(4, 64, 0.05).floor(0.5), sender(4, 64, 0.05).indices(1..4)] {
        assert!(matches!(sender.send_file(b"a"), Err(Error::NotInScheme { .. })));
    }
}
