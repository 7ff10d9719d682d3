//! The four lifting steps of Daubechies and Sweldens, along one row and between rows.
//!
//! Each step adds to every second sample a multiple of the sum of its two neighbours:
//!
//! ```text
//! even    e₀      e₁      e₂      These become the low-pass half.
//!           ╲    ╱  ╲    ╱
//! odd         o₀      o₁          These become the high-pass half.
//!
//! steps 1 and 3:  oᵢ += weight · (eᵢ + eᵢ₊₁)
//! steps 2 and 4:  eᵢ += weight · (oᵢ₋₁ + oᵢ)
//! ```
//!
//! At an edge the line is mirrored, so the one neighbour counts twice. The inverse subtracts the same terms in the
//! opposite order.

/// α, β, γ, δ. The first and third change the odd samples, the others the even ones.
pub(crate) const STEPS: [f32; 4] = [-1.586_134_3, -0.052_980_117, 0.882_911_1, 0.443_506_87];

#[inline(always)]
pub(crate) fn lift(target: &mut [f32], before: &[f32], after: &[f32], weight: f32) {
    for ((target, before), after) in target.iter_mut().zip(before).zip(after) {
        *target += weight * (before + after);
    }
}

/// One step on a row of two or more samples, held as its even and its odd ones.
#[inline(always)]
fn lift_halves(even: &mut [f32], odd: &mut [f32], step: usize, weight: f32) {
    let (last_even, last_odd) = (even.len() - 1, odd.len() - 1);
    if step.is_multiple_of(2) {
        lift(odd, even, &even[1..], weight);
        if last_even == last_odd {
            odd[last_odd] += weight * (even[last_even] + even[last_even]);
        }
    } else {
        lift(&mut even[1..], odd, &odd[1..], weight);
        even[0] += weight * (odd[0] + odd[0]);
        if last_even > last_odd {
            even[last_even] += weight * (odd[last_odd] + odd[last_odd]);
        }
    }
}

/// Splits `row` into its low-pass half followed by its high-pass half, not yet scaled.
#[inline(always)]
pub(crate) fn analyse_row(row: &[f32], halves: &mut [f32]) {
    let (even, odd) = halves.split_at_mut(row.len().div_ceil(2));
    let (pairs, last) = row.as_chunks::<2>();
    for ((even, odd), pair) in even.iter_mut().zip(odd.iter_mut()).zip(pairs) {
        [*even, *odd] = *pair;
    }
    even[pairs.len()..].copy_from_slice(last);
    if !odd.is_empty() {
        for (step, weight) in STEPS.into_iter().enumerate() {
            lift_halves(even, odd, step, weight);
        }
    }
}

/// Undoes [`analyse_row`]. It uses `halves` as working memory.
#[inline(always)]
pub(crate) fn synthesise_row(halves: &mut [f32], row: &mut [f32]) {
    let (even, odd) = halves.split_at_mut(row.len().div_ceil(2));
    if !odd.is_empty() {
        for (step, weight) in STEPS.into_iter().enumerate().rev() {
            lift_halves(even, odd, step, -weight);
        }
    }
    let (pairs, last) = row.as_chunks_mut::<2>();
    last.copy_from_slice(&even[pairs.len()..]);
    for ((even, odd), pair) in even.iter().zip(odd.iter()).zip(pairs) {
        *pair = [*even, *odd];
    }
}

/// Copies a split row, with one factor for each half.
#[inline(always)]
pub(crate) fn scale_halves(from: &[f32], to: &mut [f32], [low_gain, high_gain]: [f32; 2]) {
    let middle = from.len().div_ceil(2);
    for (to, from) in to.iter_mut().zip(&from[..middle]) {
        *to = from * low_gain;
    }
    for (to, from) in to[middle..].iter_mut().zip(&from[middle..]) {
        *to = from * high_gain;
    }
}

/// The top left part of a plane, which one level of the transform works on.
pub(crate) struct Area<'a> {
    pub(crate) plane: &'a mut [f32],
    pub(crate) stride: usize,
    pub(crate) width: usize,
    pub(crate) height: usize,
}

impl Area<'_> {
    #[inline(always)]
    pub(crate) fn row(&mut self, y: usize) -> &mut [f32] {
        &mut self.plane[y * self.stride..][..self.width]
    }

    /// Row `y - lag`, if the area has it.
    #[inline(always)]
    pub(crate) fn trailing_row(&self, y: usize, lag: usize) -> Option<usize> {
        y.checked_sub(lag).filter(|&y| y < self.height)
    }

    /// One step on row `y - lag`, if the area has it, from the rows above and below.
    #[inline(always)]
    pub(crate) fn lift_row(&mut self, y: usize, lag: usize, weight: f32) {
        let Some(y) = self.trailing_row(y, lag).filter(|_| self.height > 1) else { return };
        let (upper, rest) = self.plane.split_at_mut(y * self.stride);
        let (row, lower) = rest.split_at_mut(self.stride.min(rest.len()));
        let above = if y > 0 { &upper[(y - 1) * self.stride..] } else { &*lower };
        let below = if y + 1 < self.height { &*lower } else { above };
        lift(&mut row[..self.width], above, below, weight);
    }
}
