//! The probability of each answer, from a net with one hidden layer.
//!
//! Each feature of a question picks a row of weights, and the rows' sum is the hidden layer, so that layer needs no
//! products. The output weights start as trained and then learn from the picture.

use super::features::ROWS;

/// The units of the hidden layer.
pub const HIDDEN: usize = 16;
/// The sets of output weights: one for each kind of question, in luma and in chroma.
pub const HEADS: usize = 12;

/// Each row as bytes that hold 32 × weight + 128, then each head as 4,096 × weight in 16 bits, low byte first.
const FILE: &[u8; ROWS * HIDDEN + HEADS * HIDDEN * 2] = include_bytes!("../../weights/model.bin");

static ROW_WORDS: [[u32; HIDDEN / 4]; ROWS] = {
    let (mut rows, words) = ([[0; HIDDEN / 4]; ROWS], FILE.as_chunks().0);
    let mut word = 0;
    while word < ROWS * HIDDEN / 4 {
        rows[word / (HIDDEN / 4)][word % (HIDDEN / 4)] = u32::from_le_bytes(words[word]);
        word += 1;
    }
    rows
};

static TRAINED_HEADS: [[u8; 2]; HEADS * HIDDEN] =
    *FILE.as_chunks().0.last_chunk().expect("the file ends with the heads");

/// Logits count in 256ths, and lie within this of 0.
const MOST_LOGIT: i32 = 10 * 256 - 1;

/// 65,536 / (1 + eˣ) at x = 0, ⅛, … 10.
static LOGISTIC: [u16; 81] = {
    /// 2³² / e^⅛.
    const DECAY: u64 = 3_790_295_335;
    let (mut table, mut power, mut index) = ([0; 81], 1 << 32, 0);
    while index < table.len() {
        table[index] = ((power << 16) / ((1 << 32) + power)) as u16;
        power = (power * DECAY) >> 32;
        index += 1;
    }
    table
};

/// Output weights count in units of 2⁻²⁰, and lie from −8 to just under 8.
const WEIGHT_LIMIT: i32 = 1 << 23;
const LEARNING_SHIFT: u32 = 10;

/// One side of a range coder. An encoder returns `bit`, and a decoder ignores it. `None` is the codestream's end.
pub(crate) trait Coder {
    /// Codes a decision that is 1 with a probability of `probability` / 65,536.
    fn code(&mut self, probability: u16, bit: bool) -> Option<bool>;
}

/// Answers the questions that a pass asks. An encoder is told the `truth`, and a decoder ignores that.
pub(crate) trait Answer {
    /// A question whose features pick these rows.
    fn ask(&mut self, head: usize, rows: &[u16], truth: bool) -> Option<bool>;

    /// A question whose answers are equally likely.
    fn even(&mut self, truth: bool) -> Option<bool>;
}

pub(crate) struct Model<C> {
    pub(crate) coder: C,
    heads: [[i32; HIDDEN]; HEADS],
}

impl<C> Model<C> {
    #[inline(always)]
    pub(crate) fn new(coder: C) -> Self {
        let mut model = Self { coder, heads: [[0; HIDDEN]; HEADS] };
        for (weight, &bytes) in model.heads.as_flattened_mut().iter_mut().zip(&TRAINED_HEADS) {
            *weight = i32::from(i16::from_le_bytes(bytes)) << 8;
        }
        model
    }
}

impl<C: Coder> Answer for Model<C> {
    fn ask(&mut self, head: usize, rows: &[u16], truth: bool) -> Option<bool> {
        let (mut hidden, weights) = ([0; HIDDEN], self.heads.get_mut(head)?);
        hidden_layer(rows, &mut hidden);
        let sum: i32 = hidden
            .iter()
            .zip(&*weights)
            .map(|(&unit, weight)| i32::from(unit) * (weight >> 8))
            .sum();
        let probability = logistic(sum >> 9);
        let bit = self.coder.code(probability, truth)?;
        let error = (i32::from(bit) << 16) - i32::from(probability);
        for (weight, &unit) in weights.iter_mut().zip(&hidden).filter(|(_, unit)| **unit != 0) {
            *weight = (*weight + ((error * i32::from(unit)) >> LEARNING_SHIFT))
                .clamp(-WEIGHT_LIMIT, WEIGHT_LIMIT - 1);
        }
        Some(bit)
    }

    fn even(&mut self, truth: bool) -> Option<bool> {
        self.coder.code(1 << 15, truth)
    }
}

/// The rectified sum of the rows, in 32nds. The words are spelled out, because a build for size would keep a loop's
/// sums in memory.
#[inline(never)]
fn hidden_layer(rows: &[u16], hidden: &mut [u16; HIDDEN]) {
    const ALTERNATE_BYTES: u32 = 0x00FF_00FF;
    // Each word adds four units at once. The carries between them are undone below, by the sum of its odd bytes.
    let add = |[all, odd]: [u32; 2], word: u32| {
        [all.wrapping_add(word), odd + (word >> 8 & ALTERNATE_BYTES)]
    };
    let [mut first, mut second, mut third, mut fourth] = [[0; 2]; HIDDEN / 4];
    for &[a, b, c, d] in rows.iter().filter_map(|&row| ROW_WORDS.get(usize::from(row))) {
        (first, second, third, fourth) =
            (add(first, a), add(second, b), add(third, c), add(fourth, d));
    }
    let rectified = |sum: u32| (sum as i32 - 128 * rows.len() as i32).max(0) as u16;
    for (units, &[all, odd]) in
        hidden.as_chunks_mut().0.iter_mut().zip(&[first, second, third, fourth])
    {
        let even = all.wrapping_sub(odd << 8);
        *units = [
            rectified(even & 0xFFFF),
            rectified(odd & 0xFFFF),
            rectified(even >> 16),
            rectified(odd >> 16),
        ];
    }
}

fn logistic(logit: i32) -> u16 {
    let distance = logit.unsigned_abs().min(MOST_LOGIT as u32) as usize;
    let (near, far) = (u32::from(LOGISTIC[distance / 32]), u32::from(LOGISTIC[distance / 32 + 1]));
    let unlikely = near - (near - far) * (distance % 32) as u32 / 32;
    (if logit < 0 { unlikely } else { 65_536 - unlikely }) as u16
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logistic_function_is_close_to_the_true_one() {
        for logit in -3000..3000 {
            let exact = 65_536.0 / (1.0 + (-f64::from(logit) / 256.0).exp());
            assert!((f64::from(logistic(logit)) - exact).abs() < 14.0, "{logit}");
            assert_ne!(logistic(logit), 0);
        }
    }
}
