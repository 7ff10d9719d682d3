//! Packets in which quantizers and protection are chosen together, laid out as in the paper's figure 3.
//!
//! The scheme works on payloads. The caller numbers them, and hands to [`receive`] only those that arrived intact.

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
