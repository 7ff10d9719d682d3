//! What a caller gives to the table allocator, and what it gets back.

use alloc::vec::Vec;

/// One step from a quantizer to the next finer one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    /// C: its size, at least 1.
    pub bytes: usize,
    /// D: by how much it lowers the distortion, in any measure that adds up over bands. It may be negative.
    pub reduction: f64,
}

/// How finely protection may vary.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Grain {
    /// One code for everything.
    Uniform,
    /// One code for each band: section 3.2.
    Subband,
    /// One code for each plane, and none stronger than that of the plane before: section 3.3.
    #[default]
    BitPlane,
}

/// Which planes to send, and with which codes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// For each band, and each of its planes that is sent, the m of its (N, m) code.
    pub data: Vec<Vec<usize>>,
    /// The bytes of those planes.
    pub source_bytes: usize,
    /// Their bytes with protection. A plane of C bytes counts as C · N / m, which need not be whole.
    pub bytes: f64,
    /// The expected reduction of the distortion.
    pub reduction: f64,
}
