//! One pass over one block: the questions that encoder and decoder both ask.

use super::{
    ZIGZAG,
    context::Context,
    features::Situation,
    frame::Frame,
    header::{AMPLITUDE_BITS, Pass, Scale, Stage},
    holds,
    model::Answer,
    positions,
    summary::{self, Stored, Summary},
};

/// A block's coefficients, in whole thresholds of the current plane. An encoder holds the truth here, and a decoder
/// the bits that it has read so far.
#[derive(Clone)]
pub(crate) struct Block {
    /// An encoder fills in only those that are `nonzero`.
    pub(crate) magnitudes: [u32; 64],
    pub(crate) nonzero: u64,
    pub(crate) negative: u64,
    /// The positions whose bit of the current plane has been coded.
    pub(crate) settled: u64,
}

impl Block {
    pub(crate) const EMPTY: Self =
        Self { magnitudes: [0; 64], nonzero: 0, negative: 0, settled: 0 };
}

#[derive(Clone, Copy)]
enum Question {
    SignificantNear,
    SignificantFar,
    Negative,
    More,
    Larger,
    UpperHalf,
}

/// The positions beside those in `mask`, and those themselves.
fn beside(mask: u64) -> u64 {
    const FIRST_COLUMN: u64 = 0x0101_0101_0101_0101;
    mask | mask << 8 | mask >> 8 | (mask << 1 & !FIRST_COLUMN) | (mask & !FIRST_COLUMN) >> 1
}

/// A pass at work on a block. Its methods give `None` at the end of the codestream.
pub(crate) struct Visit<'a> {
    pub(crate) frame: &'a Frame,
    pub(crate) scale: Scale,
    pub(crate) pass: Pass,
    /// The positions that can become significant in this plane.
    pub(crate) open: u64,
    pub(crate) block: &'a mut Block,
    pub(crate) answers: &'a mut dyn Answer,
    pub(crate) situation: Situation<'a>,
    /// The positions known to be significant, and their summary.
    pub(crate) known: u64,
    pub(crate) summary: &'a mut Stored,
    /// Most blocks never need their context, so it is gathered at the first use.
    pub(crate) context: &'a mut Context,
    pub(crate) gathered: bool,
}

impl Visit<'_> {
    /// Codes the block's share of the pass, and completes its summary.
    pub(crate) fn code(&mut self) -> Option<()> {
        let mut near = 0;
        if self.pass.stage == Stage::First {
            self.code_far(self.open)?;
        } else {
            for position in positions(self.block.nonzero) {
                if self.block.magnitudes[position] > 1 {
                    self.note(position);
                }
            }
            let old = self.known;
            let tested = self.code_near()?;
            near = self.known;
            if self.pass.stage == Stage::Rest {
                for position in positions(old) {
                    self.block.magnitudes[position] |=
                        self.upper_half(position, self.block.magnitudes[position], 0)?;
                    self.block.settled |= 1 << position;
                }
                self.code_far(self.open & !old & !tested)?;
            }
        }
        summary::close(self.summary, self.known, near, self.situation.neighbours.activity());
        Some(())
    }

    /// Tests the positions near significant ones, and returns them. After the near pass, both sides know the answers.
    fn code_near(&mut self) -> Option<u64> {
        let neighbours = &self.situation.neighbours;
        let alike = neighbours.left.near() | neighbours.above.near();
        if alike | self.known == 0 {
            return Some(0);
        }
        let candidates = self.open & !self.known;
        let (mut reached, mut tested) = ((beside(self.known | 1) | alike) & candidates, 0);
        while let Some(position) = positions(reached & !tested).next() {
            let mut significant = holds(self.block.nonzero, position);
            if self.pass.stage == Stage::Near {
                significant = self.code_significance(position, true)?;
            } else if significant {
                self.note(position);
            }
            let bit = 1 << position;
            if significant {
                reached |= beside(bit) & candidates;
                self.situation.found_near += 1;
            } else {
                self.situation.zeros += 1;
            }
            tested |= bit;
            self.block.settled |= bit;
        }
        Some(tested)
    }

    /// Tests the `candidates` in zigzag order, for as long as any of them is significant.
    fn code_far(&mut self, mut candidates: u64) -> Option<()> {
        let (mut order, mut last) = (ZIGZAG.iter().map(|&position| usize::from(position % 64)), 0);
        while candidates != 0 {
            let rows = self.situation.more(Summary(self.summary), last);
            if !self.ask(Question::More, &rows, candidates & self.block.nonzero != 0)? {
                break;
            }
            self.situation.zeros = 0;
            while let Some(position) = order.find(|&position| holds(candidates, position)) {
                let significant = self.code_significance(position, false)?;
                candidates &= !(1 << position);
                self.block.settled |= 1 << position;
                if significant {
                    last = position;
                    self.situation.found_far += 1;
                    break;
                }
                self.situation.zeros += 1;
            }
        }
        self.block.settled = u64::MAX;
        Some(())
    }

    /// Codes whether a coefficient reaches the threshold, and if so its sign. The first pass adds its magnitude.
    fn code_significance(&mut self, position: usize, near: bool) -> Option<bool> {
        if !self.gathered {
            self.context.gather(&self.situation.neighbours, Summary(self.summary), self.known);
            self.gathered = true;
        }
        let rows = self.situation.significance(
            Summary(self.summary),
            self.context,
            position,
            near,
            self.reach(position),
        );
        let question = if near { Question::SignificantNear } else { Question::SignificantFar };
        if !self.ask(question, &rows, holds(self.block.nonzero, position))? {
            return Some(false);
        }
        let rows = self.situation.sign(Summary(self.summary), self.context, position);
        let negative = self.ask(Question::Negative, &rows, holds(self.block.negative, position))?;
        let magnitude =
            if self.pass.stage == Stage::First { self.code_magnitude(position)? } else { 1 };
        self.block.magnitudes[position % 64] = magnitude;
        self.block.nonzero |= 1 << position;
        self.block.negative |= u64::from(negative) << position;
        self.note(position);
        Some(true)
    }

    /// Codes the place of a magnitude's top bit by counting up, and then the bits below it.
    fn code_magnitude(&mut self, position: usize) -> Option<u32> {
        let (truth, mut top) = (self.block.magnitudes[position % 64], 0);
        while self.pass.plane + top + 1 < AMPLITUDE_BITS {
            let rows = self.situation.magnitude(Summary(self.summary), position, 1 << top, 0);
            if !self.ask(Question::Larger, &rows, truth >> top > 1)? {
                break;
            }
            top += 1;
        }
        (0..top).rev().try_fold(1 << top, |known, bit| {
            Some(known | self.upper_half(position, known | truth & 1 << bit, bit)? << bit)
        })
    }

    /// Codes a bit of a magnitude whose higher bits are known, unless the quantizer leaves no choice.
    fn upper_half(&mut self, position: usize, magnitude: u32, bit: u8) -> Option<u32> {
        let (known, spacing) = (magnitude >> bit >> 1, self.spacing(position));
        let below = |halves: u32| ((halves << (self.pass.plane + bit)) - 1).checked_div(spacing);
        let middle = below(2 * known + 1)?;
        // How many of the amplitudes that the quantizer can give lie in each half.
        let split = match (middle - below(2 * known)?, below(2 * known + 2)? - middle) {
            (_, 0) => return Some(0),
            (0, _) => return Some(1),
            (1, 1) => 1,
            (lower, upper) if lower == upper => 2,
            (lower, upper) if lower.min(upper) > 3 => 3,
            (lower, upper) => {
                4 + 2 * usize::from(lower.min(upper) > 1) + usize::from(lower < upper)
            }
        };
        let rows = self.situation.magnitude(Summary(self.summary), position, known, split);
        self.ask(Question::UpperHalf, &rows, magnitude >> bit & 1 == 1).map(u32::from)
    }

    fn spacing(&self, position: usize) -> u32 {
        self.scale.spacing(self.frame, self.situation.band, position)
    }

    /// The least amplitude that was rounded up to the threshold or past it, in eighths of the threshold, less 4.
    fn reach(&self, position: usize) -> usize {
        let (spacing, plane) = (self.spacing(position), self.pass.plane);
        let steps_below = ((1u32 << plane) - 1).checked_div(spacing).unwrap_or(0);
        let twice = (2 * steps_below + 1) * spacing;
        (((twice << 2) >> plane).clamp(4, 11) - 4) as usize
    }

    /// Notes that a coefficient is known to be significant.
    fn note(&mut self, position: usize) {
        let level = summary::level(self.block.magnitudes[position % 64]);
        let negative = holds(self.block.negative, position);
        self.known |= 1 << position;
        summary::add(self.summary, position, level, negative);
        if self.gathered {
            self.context.add(position, level.into(), negative);
        }
    }

    fn ask(&mut self, question: Question, rows: &[u16], truth: bool) -> Option<bool> {
        self.answers.ask(2 * question as usize + self.situation.band.component.min(1), rows, truth)
    }
}
