//! Bisection over whole numbers.

/// The last number from `low` to `high` that passes a test. `low` is assumed to pass, and every number before one that
/// passes must pass too.
pub(crate) fn last_where(
    mut low: usize,
    mut high: usize,
    mut passes: impl FnMut(usize) -> bool,
) -> usize {
    while high > low {
        let middle = high - (high - low) / 2;
        if passes(middle) {
            low = middle;
        } else {
            high = middle - 1;
        }
    }
    low
}
