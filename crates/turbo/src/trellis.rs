//! The constituent code: recursive and systematic, with the generators (31, 27) in octal.
//!
//! The encoder is a shift register of four bits. With w for the bit that enters it at each step:
//!
//! ```text
//! w[t]      = input[t] + w[t−1] + w[t−4]              modulo 2
//! parity[t] = w[t] + w[t−2] + w[t−3] + w[t−4]
//! ```

/// 1 + D + D⁴, which is primitive.
const FEEDBACK: usize = 0o31;
/// 1 + D² + D³ + D⁴.
const FORWARD: usize = 0o27;

pub(crate) const MEMORY: usize = 4;
pub(crate) const STATES: usize = 1 << MEMORY;
/// Two ones bring the encoder back to state 0 if they lie a multiple of this apart.
pub(crate) const CYCLE: usize = STATES - 1;
/// The input and parity bits that end one encoder in state 0.
pub(crate) type Tail<T> = [[T; 2]; MEMORY];
/// The bits of both encoders' tails.
pub(crate) const TAIL_BITS: usize = 2 * 2 * MEMORY;

/// How likely what was received is if a bit is 0, and if it is 1. Only the ratio of the two matters.
pub(crate) type Likelihoods = [f32; 2];

/// A step through the trellis. A state is the shift register, with the newest bit highest.
#[derive(Clone, Copy)]
pub(crate) struct Branch {
    pub(crate) from: usize,
    pub(crate) to: usize,
    pub(crate) input: u8,
    pub(crate) parity: u8,
}

impl Branch {
    /// The branch on which `bit` enters the register.
    #[inline(always)]
    pub(crate) const fn shifting(from: usize, bit: usize) -> Self {
        let register = bit << MEMORY | from;
        let input = (register & FEEDBACK).count_ones() as u8 & 1;
        let parity = (register & FORWARD).count_ones() as u8 & 1;
        Self { from, to: register >> 1, input, parity }
    }

    /// The branch that codes `input`.
    #[inline(always)]
    pub(crate) const fn coding(from: usize, input: u8) -> Self {
        Self::shifting(from, (input ^ Self::shifting(from, 0).input) as usize)
    }
}

/// The input and parity bits that lead from `state` to state 0.
pub(crate) fn tail(mut state: usize) -> Tail<u8> {
    core::array::from_fn(|_| {
        let branch = Branch::shifting(state, 0);
        state = branch.to;
        [branch.input, branch.parity]
    })
}

/// Writes the parity bit of each input bit, and returns the tail.
pub(crate) fn encode<'a>(steps: impl Iterator<Item = (u8, &'a mut u8)>) -> Tail<u8> {
    let mut state = 0;
    for (input, parity) in steps {
        let branch = Branch::coding(state, input);
        (state, *parity) = (branch.to, branch.parity);
    }
    tail(state)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_impulse_response_is_the_quotient_of_the_generators() {
        let mut parity = [0; 40];
        encode((0..).map(|step| u8::from(step == 0)).zip(&mut parity));
        // Multiplying by 1 + D + D⁴ must leave 1 + D² + D³ + D⁴.
        let delayed = |step: usize, by| step.checked_sub(by).map_or(0, |step| parity[step]);
        for step in 0..40 {
            let product = delayed(step, 0) ^ delayed(step, 1) ^ delayed(step, 4);
            assert_eq!(product == 1, [0, 2, 3, 4].contains(&step));
        }
    }

    #[test]
    fn every_tail_ends_in_state_0() {
        for state in 0..STATES {
            let step = |state, [input, _]: [u8; 2]| Branch::coding(state, input).to;
            assert_eq!(tail(state).into_iter().fold(state, step), 0);
        }
    }
}
