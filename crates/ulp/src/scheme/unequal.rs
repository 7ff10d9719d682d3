//! Unequal loss protection.

use super::Method;
use crate::{
    CodecId, Encoded, Error, Message, Picture, Sender, Transmission,
    packer::{Payloads, Plan},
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
        // A bound on a stand-in curve says nothing of the true one.
        let is_true = stream.true_curve() == Some(&stream.curve);
        Ok(Transmission {
            expected: sender
                .reported_curve(stream)?
                .map(|curve| sender.objective.value(plan.expected(&curve, &loss))),
            bound: plan
                .upper_bound()
                .filter(|_| is_true)
                .map(|bound| sender.objective.value(bound)),
            expected_quality: stream.true_curve().map(|curve| plan.expected(curve, &loss)),
            plan: Some(plan),
            ..sender.wrap(packed.label(), packed.payloads())?
        })
    }

    fn message(&self, payloads: &Payloads) -> Result<Option<Message>, Error> {
        Ok(payloads.unpack()?)
    }
}
