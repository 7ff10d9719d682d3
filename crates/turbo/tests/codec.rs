//! Packets through noisy links.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use ulp_testkit::{random_bytes, rng};
use ulp_turbo::{Chain, Code, Decoder, Error, MAX_BIT_ERROR_RATE, PACKET_BYTES, Rate, error_rates};

fn code(packet_bytes: usize, denominator: usize) -> Code {
    Code::new(packet_bytes, Rate::new(denominator).unwrap()).unwrap()
}

fn every_code() -> impl Iterator<Item = Code> {
    let family = |bytes| Rate::family(bytes).unwrap().into_iter().map(move |rate| (bytes, rate));
    PACKET_BYTES
        .iter()
        .copied()
        .flat_map(family)
        .map(|(bytes, rate)| Code::new(bytes, rate).unwrap())
}

/// A seeded payload and its packet.
fn sent(code: &Code, seed: u64) -> (Vec<u8>, Vec<u8>) {
    let payload = random_bytes(code.payload_bytes(), seed);
    let packet = code.encode(&payload, &mut Chain::new()).unwrap();
    (payload, packet)
}

fn bits(packet: &[u8]) -> impl Iterator<Item = bool> {
    packet.iter().flat_map(|byte| (0..8).map(move |place| byte << place & 0x80 != 0))
}

fn flip(packet: &[u8], probability: f64, rng: &mut impl Rng) -> Vec<u8> {
    let mut noise = || (0..8).fold(0, |byte, _| byte << 1 | u8::from(rng.random_bool(probability)));
    packet.iter().map(|byte| byte ^ noise()).collect()
}

/// Which of some seeded packets fail. One that is accepted must be right.
fn failures(decoder: &mut Decoder, code: &Code, bit_error_rate: f64, trials: u64) -> Vec<u64> {
    let fails = |&seed: &u64| {
        let (payload, packet) = sent(code, seed);
        let noisy = flip(&packet, bit_error_rate, &mut rng(!seed));
        let Some(decoded) = decoder.decode(code, &noisy, &mut Chain::new()).unwrap() else {
            return true;
        };
        let flipped = bits(&packet).zip(bits(&noisy)).filter(|(a, b)| a != b).count();
        assert_eq!((decoded.payload, decoded.corrected_bits), (payload, flipped));
        false
    };
    (0..trials).filter(fails).collect()
}

#[test]
fn every_code_decodes_a_clean_packet_and_keeps_its_format() {
    let mut packets = Vec::new();
    for code in every_code() {
        assert_eq!(failures(&mut Decoder::new(), &code, 0.0, 2), []);
        let payload: Vec<u8> = (0..code.payload_bytes() as u8).collect();
        packets.extend(code.encode(&payload, &mut Chain::new()).unwrap());
    }
    assert_eq!((packets.len(), crc32fast::hash(&packets)), (16_576, 2_239_446_366));
}

#[test]
fn the_vector_decoder_fails_on_the_same_packets_as_the_oracle() {
    for (code, bit_error_rate) in [(code(64, 44), 0.11), (code(64, 24), 0.02)] {
        let run = |mut decoder| failures(&mut decoder, &code, bit_error_rate, 120);
        let (vector, oracle) = (run(Decoder::new()), run(Decoder::oracle()));
        let shared = vector.iter().filter(|seed| oracle.contains(seed)).count();
        assert!((10..100).contains(&shared) && vector.len() + oracle.len() <= 2 * shared + 2);
    }
}

#[test]
fn the_table_agrees_with_fresh_trials() {
    for (packet_bytes, bit_error_rate) in [(64, 0.02), (128, 0.1), (256, 0.05)] {
        let rates = error_rates(packet_bytes, bit_error_rate).unwrap();
        let row = rates.iter().find(|row| row.probability > 0.05).unwrap();
        let code = Code::new(packet_bytes, row.rate).unwrap();
        let failed = failures(&mut Decoder::new(), &code, bit_error_rate, 1000).len() as f64;
        assert!((0.55..1.2).contains(&(failed / 1000.0 / row.probability)), "{failed} {row:?}");
        assert_eq!(row.payload_bytes, code.payload_bytes());
    }
}

#[test]
fn bit_error_rates_are_rounded_up_or_refused() {
    assert_eq!(error_rates(256, 0.0401), error_rates(256, 0.05));
    assert_ne!(error_rates(256, 0.0501), error_rates(256, 0.05));
    for (packet_bytes, bit_error_rate) in [(64, 0.0), (128, 0.03), (256, MAX_BIT_ERROR_RATE)] {
        let rates = error_rates(packet_bytes, bit_error_rate).unwrap();
        assert!(rates.iter().all(|rate| rate.probability > 0.0 && rate.probability <= 1.0));
    }
    for beyond in [-0.01, 0.1201, f64::NAN, f64::INFINITY] {
        assert!(matches!(error_rates(64, beyond), Err(Error::BitErrorRate(_))));
    }
}

#[test]
fn soft_values_beat_hard_bits() {
    let (code, mut decoder, mut rng) = (code(128, 40), Decoder::new(), rng(1));
    let (mut soft, mut hard) = (0, 0);
    for seed in 0..50 {
        let (payload, packet) = sent(&code, seed);
        // With normal noise of σ = 0.8, one bit in ten has the wrong sign.
        let mut normal = || rng.sample::<f32, _>(StandardNormal);
        let llr = |bit| (if bit { -1.0 } else { 1.0 } + 0.8 * normal()) * 2.0 / 0.64;
        let llrs: Vec<f32> = bits(&packet).map(llr).collect();
        let byte = |llrs: &[f32]| llrs.iter().fold(0, |byte, &llr| byte << 1 | u8::from(llr < 0.0));
        let signs: Vec<u8> = llrs.chunks(8).map(byte).collect();
        let decoded = decoder.decode_soft(&code, &llrs, &mut Chain::new()).unwrap();
        soft += usize::from(decoded.is_some_and(|decoded| decoded.payload == payload));
        hard += usize::from(decoder.decode(&code, &signs, &mut Chain::new()).unwrap().is_some());
    }
    assert!(soft >= 48 && hard <= 25, "{soft} {hard}");
}

#[test]
fn erased_and_infinite_soft_values_do_no_harm() {
    let code = code(256, 60);
    let (payload, packet) = sent(&code, 1);
    let sure = |bit| if bit { f32::NEG_INFINITY } else { f32::INFINITY };
    let llr = |(place, bit): (usize, bool)| match place % 97 {
        0..40 => f32::NAN,
        50 => sure(!bit),
        _ => sure(bit),
    };
    let llrs: Vec<f32> = bits(&packet).enumerate().map(llr).collect();
    let decode = |llrs: &[f32]| Decoder::new().decode_soft(&code, llrs, &mut Chain::new()).unwrap();
    assert_eq!(decode(&llrs).unwrap().payload, payload);
    assert_eq!(decode(&[0.0; 2048]), None);
}

#[test]
fn a_packet_is_accepted_only_at_its_place_in_its_own_message() {
    let code = code(64, 40);
    let message = |first: u8| {
        let mut chain = Chain::new();
        [first, 0, 0]
            .map(|byte| code.encode(&vec![byte; code.payload_bytes()], &mut chain).unwrap())
    };
    let (ours, theirs) = (message(0), message(1));
    let (mut decoder, mut chain) = (Decoder::new(), Chain::new());
    for (place, packet) in ours.iter().enumerate() {
        let strangers = ours.iter().chain(&theirs[1..]).filter(|other| *other != packet);
        assert_eq!(strangers.clone().count(), 4);
        for stranger in strangers {
            assert_eq!(decoder.decode(&code, stranger, &mut chain), Ok(None), "at {place}");
        }
        assert!(decoder.decode(&code, packet, &mut chain).unwrap().is_some());
    }
}

#[test]
fn noise_and_other_codes_packets_are_never_accepted() {
    let (_, foreign) = sent(&code(64, 40), 1);
    let mut decoder = Decoder::new();
    for code in every_code().take_while(|code| code.packet_bytes() == 64) {
        let noise = (0..30).map(|seed| random_bytes(64, seed));
        for packet in noise.chain([vec![0; 64], vec![0xff; 64]]) {
            assert_eq!(decoder.decode(&code, &packet, &mut Chain::new()), Ok(None));
        }
        let decoded = decoder.decode(&code, &foreign, &mut Chain::new()).unwrap();
        assert_eq!(decoded.is_some(), code.payload_bytes() == 27);
    }
}

#[test]
fn wrong_sizes_are_refused() {
    let (code, mut chain) = (code(64, 40), Chain::new());
    assert!(matches!(code.encode(&[0; 64], &mut chain), Err(Error::Length { needed: 27, .. })));
    assert!(Decoder::new().decode(&code, &[0; 63], &mut chain).is_err());
    assert!(Decoder::new().decode_soft(&code, &[0.0; 64], &mut chain).is_err());
    assert_eq!(Code::new(0, Rate::WEAKEST).unwrap_err(), Error::PacketSize(0));
    assert_eq!([21, 61, 300].map(Rate::new), [21, 61, 300].map(|n| Err(Error::Rate(n))));
}
