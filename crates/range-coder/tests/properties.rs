//! Round trips and prefixes of generated decisions.

use proptest::{collection::vec, prelude::*, sample::Index};
use ulp_range_coder::{AdaptiveBit, BitCoder, Decoder, Encoder};

/// `(probability, bit)` pairs. The bits ignore their probabilities, and the extremes are common.
fn decisions() -> impl Strategy<Value = Vec<(u16, bool)>> {
    vec((prop_oneof![Just(0), Just(u16::MAX), any::<u16>()], any::<bool>()), 0..200)
}

fn encode(decisions: &[(u16, bool)]) -> Vec<u8> {
    let mut encoder = Encoder::new(usize::MAX);
    for &(probability, bit) in decisions {
        encoder.code(probability, || bit);
    }
    encoder.finish()
}

/// Decodes as many decisions as `bytes` settle. Only the probabilities of `sent` are used.
fn decode(bytes: &[u8], sent: &[(u16, bool)]) -> Vec<(u16, bool)> {
    let mut decoder = Decoder::new(bytes);
    sent.iter().map_while(|&(p, _)| Some((p, decoder.code(p, || unreachable!())?))).collect()
}

proptest! {
    #![proptest_config(ulp_testkit::cases(400))]

    #[test]
    fn every_prefix_gives_the_first_decisions_and_the_whole_gives_all(sent in decisions()) {
        let stream = encode(&sent);
        for len in 0..stream.len() {
            prop_assert!(sent.starts_with(&decode(&stream[..len], &sent)), "at {len} bytes");
        }
        prop_assert_eq!(decode(&stream, &sent), sent);
    }

    #[test]
    fn a_prefix_settles_just_the_decisions_that_no_later_bytes_could_change(sent in decisions(), cut: Index) {
        let stream = encode(&sent);
        let prefix = &stream[..cut.index(stream.len() + 1)];
        let [lowest, highest] = [0x00, 0xFF].map(|byte| decode(&[prefix, &[byte; 500]].concat(), &sent));
        let agreed = lowest.iter().zip(&highest).take_while(|(a, b)| a == b).count();
        prop_assert_eq!(decode(prefix, &sent).len(), agreed);
    }

    #[test]
    fn adaptive_models_learn_the_same_at_both_ends(sent in vec(proptest::bool::weighted(0.1), 0..600), prior: (u16, u8)) {
        let (mut encoder, mut model) = (Encoder::new(usize::MAX), AdaptiveBit::new(prior.0, prior.1));
        for &bit in &sent {
            encoder.code_adaptive(&mut model, || bit);
        }
        let stream = encoder.finish();
        let (mut decoder, mut model) = (Decoder::new(&stream), AdaptiveBit::new(prior.0, prior.1));
        for bit in sent {
            prop_assert_eq!(decoder.code_adaptive(&mut model, || unreachable!()), Some(bit));
        }
    }
}
