//! How much of the byte budget a codestream uses.

/// The cost of a codestream. It is more than the codestream's length if the header is sent with protection.
pub(crate) trait CostModel {
    /// The cost in bytes of a codestream with `header_bytes` up to SOD, and `body_bytes` after it.
    fn cost(&self, header_bytes: usize, body_bytes: usize) -> usize;

    /// About what one more byte of packet headers costs.
    fn header_price(&self) -> f64;
}

/// The cost of a codestream that is sent as it is, which is its length.
pub(crate) struct Unprotected;

impl CostModel for Unprotected {
    fn cost(&self, header_bytes: usize, body_bytes: usize) -> usize {
        header_bytes + body_bytes
    }

    fn header_price(&self) -> f64 {
        1.0
    }
}
