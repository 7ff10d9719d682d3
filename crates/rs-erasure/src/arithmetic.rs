//! What the algorithms need of a field, and the memory that they work in.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use crate::lagrange::Interpolation;

/// Working rows are whole chunks of this many bytes: a cache line, and the widest vector.
pub(crate) const CHUNK_BYTES: usize = 64;

/// Arithmetic on working rows, whose layout within a chunk is the field's own affair.
///
/// The polynomial basis and the transforms are those of Lin, Chung and Han; see [`ulp_gf256::fft`].
pub(crate) trait Arithmetic {
    /// The size that all working rows together should keep to, so that they stay in a cache.
    const WORK_BYTES: usize;

    /// Copies the symbols of a packet to the start of a working row.
    fn load(&self, row: &mut [u8], symbols: &[u8]);
    /// Copies the start of a working row to the symbols of a packet.
    fn store(&self, row: &[u8], symbols: &mut [u8]);
    /// `sum += term`.
    fn add(&self, sum: &mut [u8], term: &[u8]);
    /// `sum += Ŵᵢ(point) * term`, where `point` is a multiple of 2ⁱ⁺¹.
    fn add_skewed(&self, sum: &mut [u8], term: &[u8], i: u32, point: usize);
    /// Turns rows of coefficients into the values at the points from `first` on.
    fn fft(&self, rows: &mut [u8], row_bytes: usize, first: usize);
    /// Undoes [`Arithmetic::fft`].
    fn inverse_fft(&self, rows: &mut [u8], row_bytes: usize, first: usize);
    /// Fills in the wanted packets.
    fn interpolate(&self, task: Interpolation<'_>);
}

/// Working rows for one strip of columns at a time, so that long packets need no more memory than short ones.
pub(crate) struct Workspace {
    bytes: Vec<u8>,
    rows: usize,
    strip_bytes: usize,
    packet_bytes: usize,
}

impl Workspace {
    pub(crate) fn new<A: Arithmetic>(rows: usize, packet_bytes: usize) -> Self {
        let chunks =
            (A::WORK_BYTES / CHUNK_BYTES / rows).clamp(1, packet_bytes.div_ceil(CHUNK_BYTES));
        let strip_bytes = chunks * CHUNK_BYTES;
        Self { bytes: vec![0; rows * strip_bytes + CHUNK_BYTES], rows, strip_bytes, packet_bytes }
    }

    /// Calls `work` with each strip's columns, the rows, and the length of a row. The rows hold leftovers.
    pub(crate) fn for_each_strip(mut self, mut work: impl FnMut(Range<usize>, &mut [u8], usize)) {
        // A vector that straddles two cache lines costs twice as much to store.
        let skip = self.bytes.as_ptr().addr().wrapping_neg() % CHUNK_BYTES;
        for start in (0..self.packet_bytes).step_by(self.strip_bytes) {
            let columns = start..self.packet_bytes.min(start + self.strip_bytes);
            let row_bytes = columns.len().next_multiple_of(CHUNK_BYTES);
            work(columns, &mut self.bytes[skip..][..self.rows * row_bytes], row_bytes);
        }
    }
}
