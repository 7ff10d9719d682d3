//! Streams against their entropy, and prefixes against the whole.

use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};
use ulp_range_coder::{AdaptiveBit, BitCoder, Decoder, EVEN, Encoder};

/// `(probability, bit)` pairs. With `surprises`, the bits ignore their probabilities.
fn decisions(count: usize, seed: u64, surprises: bool) -> Vec<(u16, bool)> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let draw = |_| {
        let probability =
            [0, 9, EVEN, u16::MAX, rng.random(), rng.random()][rng.random_range(0..6)];
        (probability, rng.random::<u16>() < if surprises { EVEN } else { probability })
    };
    (0..count).map(draw).collect()
}

fn run(coder: &mut impl BitCoder, decisions: &[(u16, bool)]) -> Vec<(u16, bool)> {
    decisions.iter().map_while(|&(p, bit)| Some((p, coder.code(p, || bit)?))).collect()
}

fn encode(decisions: &[(u16, bool)], max_bytes: usize) -> Vec<u8> {
    let mut encoder = Encoder::new(max_bytes);
    run(&mut encoder, decisions);
    encoder.finish()
}

#[test]
fn every_prefix_gives_true_decisions_and_the_whole_gives_all() {
    for seed in 0..300 {
        let sent = decisions(seed as usize, seed, seed % 2 == 0);
        let stream = encode(&sent, usize::MAX);
        let mut settled = 0;
        for len in 0..=stream.len() {
            let mut decoder = Decoder::new(&stream[..len]);
            let decoded = run(&mut decoder, &sent);
            assert!(sent.starts_with(&decoded) && decoded.len() >= settled);
            settled = decoded.len();
            assert!(settled == sent.len() || decoder.code(1, || false).is_none());
            let budgeted = encode(&sent, len);
            assert!(budgeted.len() <= len);
            assert!(sent.starts_with(&run(&mut Decoder::new(&budgeted), &sent)));
        }
        assert_eq!(settled, sent.len());
    }
}

#[test]
fn the_length_is_the_entropy() {
    let sent = decisions(50_000, 1, false);
    let chance = |&(p, bit): &(u16, bool)| (f64::from(p) / 65_536.0 - f64::from(!bit)).abs();
    let ideal_bytes = -sent.iter().map(|decision| chance(decision).log2()).sum::<f64>() / 8.0;
    let excess = encode(&sent, usize::MAX).len() as f64 - ideal_bytes;
    assert!((0.0..2.0).contains(&excess), "{excess}");
}

#[test]
fn a_model_is_the_krichevsky_trofimov_estimate_and_reaches_the_extremes() {
    let mut model = AdaptiveBit::default();
    (0..99).for_each(|i| model.update(i % 3 == 0));
    assert!((f64::from(model.probability()) / 65_536.0 - 33.5 / 100.0).abs() < 1e-3);
    for (bit, extreme) in [(true, 65_534..=65_535), (false, 0..=1)] {
        (0..9000).for_each(|_| model.update(bit));
        assert!(extreme.contains(&model.probability()));
    }
}
