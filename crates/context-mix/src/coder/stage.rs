//! Where in the scan a prefix ends, and what that says of the restorer's gain there.

use super::{restorer::Restorer, scan::PASSES, state::CodingState};

/// The restorer's gain in dB in each pass, over its mean in a bit plane, as measured on the training pictures.
const GAIN_BY_PASS: [f64; PASSES] = [1.11, 1.06, 1.02, 0.97, 0.95, 0.94, 0.95, 0.95, 0.98, 1.02];

#[derive(Clone, Copy, Default)]
pub struct Stage {
    pub plane: i32,
    pass: u8,
    /// How many levels the restorer acts on. Its gain jumps with each new one.
    pub levels: u8,
    /// In the last pass of a plane the visual restorer's gain can dip sharply, so it says little of the other passes.
    may_dip: bool,
}

impl Stage {
    pub fn of(state: &CodingState<'_>) -> Self {
        let levels = 0..state.layout.levels.len();
        let levels = levels.filter(|&level| Restorer::acts_on_level(state, level)).count();
        let may_dip = state.pass == PASSES - 1 && state.layout.levels[0].weights.is_some();
        Self { plane: state.plane, pass: state.pass as u8, levels: levels as u8, may_dip }
    }

    /// How little the gain at this stage says of that at another, from 0 to 3.
    pub fn unlikeness(self, other: Self) -> u8 {
        2 * u8::from(self.levels != other.levels) + u8::from(self.may_dip != other.may_dip)
    }

    /// The usual gain in dB at this stage, over that at another.
    pub fn gain_over(self, other: Self) -> f64 {
        GAIN_BY_PASS[usize::from(self.pass)] / GAIN_BY_PASS[usize::from(other.pass)]
    }
}
