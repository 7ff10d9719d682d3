//! Packetized zerotrees.

use super::{Method, send_payloads};
use crate::{DecodeLimits, Error, Picture, Sender, Transmission, packer::Payloads};

pub(super) struct Pzw;

impl Method for Pzw {
    fn name(&self) -> &'static str {
        "pzw"
    }

    fn number(&self) -> Option<u8> {
        Some(1)
    }

    fn send(&self, sender: &Sender, picture: &Picture) -> Result<Transmission, Error> {
        let payloads =
            ulp_spiht::pzw::send(picture, sender.packets, sender.format()?.payload_bytes())?;
        send_payloads(self, sender, &payloads)
    }

    fn picture(&self, payloads: &Payloads, limits: DecodeLimits) -> Result<Option<Picture>, Error> {
        ulp_spiht::pzw::receive(payloads.iter(), limits).map_err(Error::of_decoder)
    }
}
