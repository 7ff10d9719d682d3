//! Errors and erasures together.

use proptest::prelude::*;
use rand::{RngExt, seq::index::sample};
use ulp_rs_erasure::{Corrector, Error, Field, correct, decode, encode};
use ulp_testkit::{cases, random_bytes, rng};

use crate::naive;

/// A random stream with `data` data symbols, at these indices, by Lagrange's formula.
fn stream(data: usize, indices: &[usize], seed: u64) -> Vec<u8> {
    let symbols = random_bytes(data, seed);
    let known: Vec<_> = symbols.chunks(1).enumerate().collect();
    indices.iter().map(|&index| naive::packet(Field::Gf256, &known, index)[0]).collect()
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn errors_cost_two_symbols_and_erasures_one(
        data in 1..40_usize,
        errors in 0..40_usize,
        erasures in 0..40_usize,
        spare in 0..5_usize,
        seed: u64,
    ) {
        let (rng, heard) = (&mut rng(seed), data + 2 * errors + erasures + spare);
        // Half of the cases have the point 0, which the textbook decoder cannot handle.
        let indices = sample(rng, [heard, 256][seed as usize % 2], heard).into_vec();
        let sent = stream(data, &indices, seed);
        let mut places = sample(rng, heard, errors + erasures).into_vec();
        let mut symbols = sent.clone();
        places.iter().for_each(|&place| symbols[place] ^= rng.random_range(1..=255));
        let (wrong, erased) = places.split_at_mut(errors);
        wrong.sort_unstable();

        let found = Corrector::new(&indices)?.correct(&mut symbols, data, erased)?;
        prop_assert_eq!((symbols, &found.wrong[..], found.spare), (sent, &wrong[..], spare));
    }

    #[test]
    fn any_m_of_n_packets_give_the_data(
        data in 1..200_usize,
        parity in 0..120_usize,
        symbols in 1..40_usize,
        seed: u64,
    ) {
        let original = random_bytes(data * 2 * symbols, seed);
        let original: Vec<_> = original.chunks(2 * symbols).map(Vec::from).collect();
        let packets = [original.clone(), encode(&original, parity)?].concat();
        let heard = sample(&mut rng(seed), packets.len(), data);
        let heard: Vec<_> = heard.iter().map(|index| (index, &packets[index])).collect();
        prop_assert_eq!(decode(data, parity, &heard)?, original);
    }
}

#[test]
fn noise_is_accepted_as_often_as_the_chance_of_error_says() {
    let (corrector, trials) = (Corrector::new(&Vec::from_iter(0..60)).unwrap(), 20_000);
    let (mut accepted, mut chance) = (0.0, 0.0);
    for seed in 0..trials {
        let noise = random_bytes(60, seed);
        let mut symbols = noise.clone();
        match corrector.correct(&mut symbols, 56, &[]) {
            Ok(found) if found.wrong.len() == 2 => {
                (accepted, chance) = (accepted + 1.0, found.chance_of_error(60));
            }
            Ok(_) => {}
            Err(error) => assert_eq!((error, symbols), (Error::TooManyErrors, noise)),
        }
    }
    assert!((accepted / trials as f64 / chance - 1.0).abs() < 0.15, "{accepted}, {chance}");
}

#[test]
fn every_packet_may_be_damaged_if_no_stream_is_hit_too_often() {
    let data: Vec<_> = (0..200).map(|seed| random_bytes(64, seed)).collect();
    let mut packets = [data.clone(), encode(&data, 56).unwrap()].concat();
    packets.iter_mut().enumerate().for_each(|(index, packet)| packet[index % 64] ^= 0x55);
    let heard: Vec<_> = packets.iter().enumerate().collect();
    assert_eq!(correct(200, 56, &heard[48..]), Ok(data));
    assert_eq!(correct(200, 56, &heard[53..]), Err(Error::TooManyErrors));
}

#[test]
fn bad_arguments_are_refused() {
    assert_eq!(correct(200, 57, &[(0, b"ab")]), Err(Error::NoCorrection(257)));
    assert_eq!(correct(2, 2, &[(0, b"ab")]), Err(Error::TooFewPackets { found: 1, needed: 2 }));
    assert_eq!(correct(1, 2, &[(0, b"")]), Err(Error::NoData));
    assert_eq!(Corrector::new(&[256]).unwrap_err(), Error::Index { index: 256, packets: 256 });
    assert_eq!(Corrector::new(&[7, 7]).unwrap_err(), Error::Repeated(7));
    let corrector = Corrector::new(&[0, 1, 2]).unwrap();
    let refusal =
        |len, data, erased| corrector.correct(&mut vec![0; len], data, erased).unwrap_err();
    assert_eq!(refusal(2, 1, &[]), Error::BufferLength { found: 2, needed: 3 });
    assert_eq!(refusal(3, 0, &[]), Error::NoData);
    assert_eq!(refusal(3, 1, &[3]), Error::Index { index: 3, packets: 3 });
    assert_eq!(refusal(3, 1, &[1, 1]), Error::Repeated(1));
    assert_eq!(refusal(3, 2, &[0, 1]), Error::TooFewPackets { found: 1, needed: 2 });
}
