//! Interleaved JPEG 2000, after Wu, Bilgin, Pu and Marcellin.

use ulp_jpeg2k_lite::interleave::{Options, lacks_header, receive, send};

use super::{Method, send_payloads};
use crate::{DecodeLimits, Error, Picture, Sender, Transmission, packer::Payloads};

impl Method for Options {
    fn name(&self) -> &'static str {
        "interleave"
    }

    fn number(&self) -> Option<u8> {
        Some(3)
    }

    fn send(&self, sender: &Sender, picture: &Picture) -> Result<Transmission, Error> {
        let (payload_bytes, loss) = (sender.format()?.payload_bytes(), sender.pmf()?);
        let sent = send(picture, sender.packets, payload_bytes, &loss, self)?;
        send_payloads(self, sender, &sent.payloads)
    }

    fn picture(&self, payloads: &Payloads, limits: DecodeLimits) -> Result<Option<Picture>, Error> {
        receive(payloads.iter(), self, limits).map_err(Error::of_decoder)
    }

    fn lacks_header(&self, payloads: &Payloads) -> bool {
        lacks_header(payloads.iter())
    }
}
