//! Repair of damaged packets across the grid. Each stream is a Reed–Solomon codeword, so a packet with a few wrong
//! bytes is still right in most streams, and the others can be corrected.
//!
//! ```text
//!  damaged packets ──▶ header: whose are they? ──▶ rows: one for each index ◀────────────┐
//!         │                   ▲                         │                                │
//!         └──▶ strays ────────┘                         ▼                                │
//!                                   streams: errors and erasures ──▶ rounds: whose CRC holds now?
//! ```

mod damaged;
mod header;
mod rounds;
mod rows;
mod strays;
mod streams;

pub use damaged::DamagedPackets;
pub use rounds::{PacketState, Repair};
pub use strays::Strays;
