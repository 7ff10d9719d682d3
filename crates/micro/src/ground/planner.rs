//! Plans for a picture that has not been taken yet.

use alloc::vec::Vec;

use ulp_core::{Allocator, LossPmf, QualityCurve};
use ulp_stream_packer::{Error, MAX_PACKET_BYTES, Plan};

use crate::plan::{Layer, MOST_PACKETS};

/// No picture comes of fewer bytes than the codestream's header and a few decisions.
const LEAST_BYTES: usize = 20;

/// The layers of a [`Plan`](crate::Plan) that suits a typical photograph on this link, in the PMF's number of packets.
///
/// With a `floor`, some picture arrives with at least that probability.
///
/// # Errors
/// There are over 256 packets, they are too large or too small for a picture, or the allocator refuses.
pub fn plan_layers(
    loss: &LossPmf,
    payload_bytes: usize,
    allocator: &dyn Allocator,
    floor: Option<f64>,
) -> Result<Vec<Layer>, Error> {
    if loss.packets() > MOST_PACKETS {
        return Err(
            ulp_core::Error::refused("a microcontroller's plan has at most 256 packets").into()
        );
    }
    if payload_bytes > MAX_PACKET_BYTES {
        return Err(Error::PacketSize(payload_bytes));
    }
    let room = loss.packets() * payload_bytes;
    // The PSNR of a photograph rises about as the fourth root of the bytes.
    let quality = |bytes: usize| ((bytes as u128) << 64).isqrt().isqrt() as f64;
    let lengths = (LEAST_BYTES..=room.max(LEAST_BYTES)).step_by(room.div_ceil(4096).max(1));
    let curve = QualityCurve::from_steps(
        [0].into_iter().chain(lengths).map(|bytes| (bytes, quality(bytes))),
    )?;
    let plan = Plan::new(&curve, room, loss, payload_bytes, allocator, floor)?;
    let narrowed =
        |layer: ulp_core::Layer| Layer { streams: layer.streams as u16, data: layer.data as u16 };
    Ok(plan.assignment().layers().map(narrowed).collect())
}
