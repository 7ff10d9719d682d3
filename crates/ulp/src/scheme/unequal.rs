//! Unequal loss protection.

use super::Method;
use crate::{
    Allocator, CodecId, Encoded, Error, LossPmf, Message, Picture, Problem, QualityCurve,
    Reception, Sender, Transmission, allocators::Lagrangian, packer::Plan,
};

pub(super) struct Unequal;

impl Method for Unequal {
    fn name(&self) -> &'static str {
        "ulp"
    }

    fn number(&self) -> Option<u8> {
        Some(0)
    }

    fn send(&self, sender: &Sender, picture: &Picture) -> Result<Transmission, Error> {
        sender.send_stream(sender.source()?.id(), &sender.encode(picture)?)
    }

    fn picture(&self, reception: &Reception) -> Result<Option<Picture>, Error> {
        reception.decode_message()
    }

    fn send_stream(
        &self,
        sender: &Sender,
        codec: CodecId,
        stream: &Encoded,
    ) -> Result<Transmission, Error> {
        let payload_bytes = sender.format()?.payload_bytes();
        let loss = sender.pmf()?;
        let curve = sender.objective.curve(&stream.curve)?;
        let (allocator, floor) = (&*sender.allocator, sender.floor);
        let plan = Plan::new(&curve, stream.bytes.len(), &loss, payload_bytes, allocator, floor)?;
        let packed = plan.pack(codec, &stream.bytes, sender.indices.clone())?;
        Ok(Transmission {
            expected: Some(sender.objective.value(plan.expected(&curve, &loss))),
            bound: plan.upper_bound().map(|bound| sender.objective.value(bound)),
            expected_quality: stream.true_curve().map(|curve| plan.expected(curve, &loss)),
            plan: Some(plan),
            ..sender.wrap(packed.label(), packed.payloads())?
        })
    }

    fn message(&self, reception: &Reception) -> Result<Option<Message>, Error> {
        Ok(reception.payloads.unpack()?)
    }
}

/// About how much of a picture's stream a good plan for this link will hold, which is what most receivers get.
///
/// It plans for a typical curve: the PSNR of a photograph rises about as the fourth root of the bytes.
pub(crate) fn likely_bytes(loss: &LossPmf, payload_bytes: usize) -> Result<usize, Error> {
    let room = loss.packets() * payload_bytes;
    let lengths = (0..=room).step_by(room.div_ceil(128));
    let steps = lengths.map(|bytes| (bytes, ((bytes as u128) << 64).isqrt().isqrt() as f64));
    let curve = QualityCurve::from_steps(steps)?;
    Ok(Lagrangian.allocate(&Problem::new(&curve, loss, payload_bytes)?)?.assignment.capacity())
}
