//! The MQ arithmetic coder (annex C).

mod decoder;
mod encoder;

pub(crate) use decoder::{MqDecoder, Registers};
pub(crate) use encoder::{Checkpoint, MqEncoder};

/// Table C.2: the probability Qe, and the rows that follow the more and the less probable symbol.
#[rustfmt::skip]
const ROWS: [(u16, u8, u8); 47] = [
    (0x5601, 1, 1), (0x3401, 2, 6), (0x1801, 3, 9), (0x0AC1, 4, 12), (0x0521, 5, 29), (0x0221, 38, 33),
    (0x5601, 7, 6), (0x5401, 8, 14), (0x4801, 9, 14), (0x3801, 10, 14), (0x3001, 11, 17), (0x2401, 12, 18),
    (0x1C01, 13, 20), (0x1601, 29, 21), (0x5601, 15, 14), (0x5401, 16, 14), (0x5101, 17, 15), (0x4801, 18, 16),
    (0x3801, 19, 17), (0x3401, 20, 18), (0x3001, 21, 19), (0x2801, 22, 19), (0x2401, 23, 20), (0x2201, 24, 21),
    (0x1C01, 25, 22), (0x1801, 26, 23), (0x1601, 27, 24), (0x1401, 28, 25), (0x1201, 29, 26), (0x1101, 30, 27),
    (0x0AC1, 31, 28), (0x09C1, 32, 29), (0x08A1, 33, 30), (0x0521, 34, 31), (0x0441, 35, 32), (0x02A1, 36, 33),
    (0x0221, 37, 34), (0x0141, 38, 35), (0x0111, 39, 36), (0x0085, 40, 37), (0x0049, 41, 38), (0x0025, 42, 39),
    (0x0015, 43, 40), (0x0009, 44, 41), (0x0005, 45, 42), (0x0001, 45, 43), (0x5601, 46, 46),
];

/// What a context has learnt: twice its row of table C.2, plus its more probable symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct State(u8);

#[derive(Clone, Copy)]
struct Transition {
    qe: u16,
    after_mps: State,
    after_lps: State,
}

/// Sized so that no state needs a bounds check.
static TRANSITIONS: [Transition; 256] = {
    let mut table = [Transition { qe: 1, after_mps: State(0), after_lps: State(0) }; 256];
    let mut state = 0;
    while state < 2 * ROWS.len() {
        let ((qe, after_mps, after_lps), mps) = (ROWS[state / 2], state as u8 & 1);
        let switch = matches!(state / 2, 0 | 6 | 14) as u8;
        let after_lps = State(2 * after_lps + (mps ^ switch));
        table[state] = Transition { qe, after_mps: State(2 * after_mps + mps), after_lps };
        state += 1;
    }
    table
};

impl State {
    pub(crate) const fn at_row(row: u8) -> Self {
        Self(2 * row)
    }

    #[inline(always)]
    fn mps(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline(always)]
    fn transition(self) -> Transition {
        TRANSITIONS[usize::from(self.0)]
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use rand::RngExt;

    use super::*;

    fn decode(bytes: &[u8], symbols: usize) -> (Vec<bool>, MqDecoder<'_>) {
        let (mut decoder, mut state) = (MqDecoder::new(bytes), State::at_row(0));
        ((0..symbols).map(|_| decoder.decode(&mut state)).collect(), decoder)
    }

    #[test]
    fn every_mark_gives_the_shortest_prefix_that_decodes() {
        let mut rng = ulp_testkit::rng(1);
        for round in 0..300 {
            let chance = [0.5, 0.2, 0.02][round % 3];
            let symbols: Vec<bool> = (0..400).map(|_| rng.random_bool(chance)).collect();
            let (mut bytes, mut state, mut marks) = (Vec::new(), State::at_row(0), Vec::new());
            let mut encoder = MqEncoder::new(&mut bytes);
            for &symbol in &symbols {
                encoder.encode(&mut state, symbol);
                marks.push(encoder.mark());
            }
            encoder.terminate();
            for (count, mark) in (1..).zip(marks).step_by(7) {
                let len = mark.shortest_prefix(&bytes);
                assert_eq!(decode(&bytes[..len], count).0, symbols[..count]);
                assert!(len < 3 || decode(&bytes[..len - 3], count).0 != symbols[..count]);
                assert_ne!(bytes[..len].last(), Some(&0xFF));
            }
        }
    }
}
