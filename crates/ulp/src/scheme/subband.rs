//! Quantizers and protection chosen together, after Davis and Danskin.

use ulp_subband::scheme::{Options, receive, send};

use super::{Method, send_payloads};
use crate::{DecodeLimits, Error, Picture, Sender, Transmission, packer::Payloads};

impl Method for Options {
    fn name(&self) -> &'static str {
        "subband"
    }

    fn number(&self) -> Option<u8> {
        Some(2)
    }

    fn send(&self, sender: &Sender, picture: &Picture) -> Result<Transmission, Error> {
        let payload_bytes = sender.format()?.payload_bytes();
        let sent = send(picture, sender.packets, payload_bytes, &*sender.loss, self)?;
        let expected_mse = Some(sent.expected_mse);
        Ok(Transmission { expected_mse, ..send_payloads(self, sender, &sent.payloads)? })
    }

    fn picture(&self, payloads: &Payloads, limits: DecodeLimits) -> Result<Option<Picture>, Error> {
        receive(payloads.iter(), limits).map_err(Error::of_decoder)
    }
}
