//! Packets in which quantizers and protection are chosen together, laid out as in figure 3 of the paper.
//!
//! The scheme works on payloads. The caller numbers them, and hands to [`receive`] only those that arrived intact.
//!
//! The payloads form a grid, each column of which is a *stream* with its own Reed–Solomon code. Streams with the same
//! code form a *layer*. The first streams hold a directory that describes the layers:
//!
//! ```text
//!             directory   layer 1     layer 2
//! packet 0    D D D       1 1 1 1     3 3 3 3 3      The digits give the order in which
//! packet 1    D D D       2 2 2 2     4 4 4 4 4      the picture's bytes fill the layers.
//! packet 2    F F F       F F F F     5 5 5 5 5      F is FEC.
//! packet 3    F F F       F F F F     F F F F F
//! ```
//!
//! If [`Options::code_length`] is less than the number of packets, the packets take turns among several such grids,
//! which are called *blocks*.

mod directory;
mod forecast;
mod options;
mod packing;
mod planner;
mod prediction;
mod receiver;
mod sender;

pub use options::{Distortion, Options};
pub use receiver::receive;
pub use sender::{Sent, send};
pub use ulp_allocators::tables::Grain;
use ulp_rs_erasure::Field;

const FIELD: Field = Field::Gf256;

/// The most packets that the scheme can send.
pub const MAX_PACKETS: usize = FIELD.points();

/// The most blocks, which codes of length 2 need.
const MAX_BLOCKS: usize = MAX_PACKETS / 2;

/// The packets of one block. Packets take turns among the blocks, each of which has erasure codes of its own.
fn block_packets(packets: usize, blocks: usize, block: usize) -> usize {
    (packets - block).div_ceil(blocks)
}
