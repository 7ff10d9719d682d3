//! Unequal loss protection.

use super::Method;
use crate::{
    CodecId, Encoded, Error, Message, Picture, Reception, Sender, Transmission, packer::Plan,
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
        sender.send_coded(picture, sender.packets * sender.format()?.payload_bytes())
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
        let loss = sender.loss.pmf(sender.packets)?;
        if loss.packets() != sender.packets {
            let wrong = "the loss model gave a PMF for another number of packets than was asked";
            return Err(crate::ModelError::refused(wrong).into());
        }
        let curve = sender.objective.curve(&stream.curve)?;
        let (allocator, floor) = (&*sender.allocator, sender.floor);
        let plan = Plan::new(&curve, stream.bytes.len(), &loss, payload_bytes, allocator, floor)?;
        let packed = plan.pack(codec, &stream.bytes, sender.indices.clone())?;
        Ok(Transmission {
            expected: Some(sender.objective.value(plan.expected(&curve, &loss))),
            bound: plan.upper_bound().map(|bound| sender.objective.value(bound)),
            expected_quality: Some(plan.expected(&stream.curve, &loss)),
            plan: Some(plan),
            ..sender.wrap(packed.label(), packed.payloads())?
        })
    }

    fn message(&self, reception: &Reception) -> Result<Option<Message>, Error> {
        Ok(reception.payloads.unpack()?)
    }
}
