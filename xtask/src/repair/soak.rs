//! Receptions with much noise, two pictures mixed, and junk.

use std::collections::BTreeMap;

use anyhow::Result;
use rand::{
    RngExt,
    seq::{IndexedRandom, SliceRandom},
};
use rayon::prelude::*;
use ulp::{Encoded, Receiver, Transmission};
use ulp_testkit::{random_bytes, rng};

use super::link::{self, Noise};
use crate::report::Targets;

/// The error rates are spread evenly in their logarithm between these.
const RATES: (f64, f64) = (0.0001, 0.05);

/// What one reception gave.
struct Outcome {
    has_wrong_byte: bool,
    is_shorter: bool,
    is_longer: bool,
}

pub(super) fn run(
    sent: &[(Encoded, Transmission)],
    receptions: u64,
    targets: &mut Targets,
) -> Result<()> {
    let outcomes = (0..receptions).into_par_iter().map(|seed| receive(sent, seed));
    let outcomes = outcomes.collect::<Result<Vec<_>>>()?;
    let seeds = |test: fn(&Outcome) -> bool| -> Vec<usize> {
        (0..outcomes.len()).filter(|&seed| test(&outcomes[seed])).collect()
    };
    let longer = seeds(|outcome| outcome.is_longer).len();
    println!("repair gave more bytes in {longer} of {receptions} receptions");
    for (fault, seeds) in [
        ("a wrong byte", seeds(|outcome| outcome.has_wrong_byte)),
        ("fewer bytes than without repair", seeds(|outcome| outcome.is_shorter)),
    ] {
        let (count, first) = (seeds.len(), &seeds[..seeds.len().min(5)]);
        targets.check(&format!("receptions with {fault}: {count} {first:?}"), count == 0);
    }
    Ok(())
}

fn receive(sent: &[(Encoded, Transmission)], seed: u64) -> Result<Outcome> {
    let rng = &mut rng(seed);
    let rate = RATES.0 * (RATES.1 / RATES.0).powf(rng.random());
    let noise = if rng.random_bool(0.25) { Noise::Bursts(rate) } else { Noise::Independent(rate) };

    // All of one picture, and the start of another or of a second pass.
    let mut heard = Vec::new();
    for packets in [usize::MAX, rng.random_range(0..24)] {
        let transmission = sent.choose(rng).map_or(&[][..], |(_, transmission)| transmission);
        heard.extend(link::carry(&transmission[..packets.min(transmission.len())], noise, rng)?);
    }
    // Junk, some of it behind a true header, and packets that slipped by a byte.
    let true_packets = heard.len();
    for _ in 0..rng.random_range(0..4) {
        let Some(mut packet) = heard[..true_packets].choose(rng).cloned() else { break };
        let place = rng.random_range(0..packet.len());
        match rng.random_range(0..3) {
            0 => packet = random_bytes(place, rng.random()),
            1 => packet[8..].fill_with(|| rng.random()),
            _ => _ = packet.remove(place),
        }
        heard.push(packet);
    }
    heard.shuffle(rng);

    let found = link::find_packets(&heard.concat());
    let [repaired, unrepaired] =
        [true, false].map(|repair| prefixes(&link::receive(&found, repair)));
    let is_true = |(tag, prefix): (&Option<u32>, &Vec<u8>)| {
        sent.iter().any(|(stream, sent)| sent.tag == *tag && stream.bytes.starts_with(prefix))
    };
    let beats = |one: &Prefixes, other: &Prefixes| {
        one.iter().any(|(tag, prefix)| prefix.len() > other.get(tag).map_or(0, Vec::len))
    };
    Ok(Outcome {
        has_wrong_byte: !repaired.iter().all(is_true),
        is_shorter: beats(&unrepaired, &repaired),
        is_longer: beats(&repaired, &unrepaired),
    })
}

/// The bytes recovered under each tag.
type Prefixes = BTreeMap<Option<u32>, Vec<u8>>;

fn prefixes(receiver: &Receiver) -> Prefixes {
    let prefix =
        |reception: &ulp::Reception| Some((reception.tag(), reception.message().ok()??.bytes));
    receiver.receptions().filter_map(prefix).collect()
}
