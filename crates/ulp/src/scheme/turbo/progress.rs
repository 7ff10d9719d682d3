//! Decoding of the packets of one message, each as it arrives.

use alloc::vec::Vec;

use ulp_turbo::{Chain, Code, Decoder, Rate};

use super::{Turbo, header::Header};
use crate::{Error, Message, packer::Payloads};

/// What the packets so far have given.
#[derive(Clone, Default)]
pub(crate) struct Progress {
    /// The payloads of the packets that decoded, less the header once it is known.
    data: Vec<u8>,
    packets: usize,
    header: Option<Header>,
    chain: Chain,
    /// The last packet's code, which is most often the next one's.
    code: Option<Code>,
    /// Why no later packet can help, once that is so.
    end: Option<Result<(), Error>>,
}

impl Progress {
    /// Decodes the packets that continue the sequence.
    pub(super) fn advance(&mut self, link: Turbo, packets: &Payloads) {
        while let (None, Some(packet)) = (&self.end, packets.get(self.packets)) {
            self.end = match self.take(link, packet) {
                Ok(true) => None,
                ended => Some(ended.map(drop)),
            };
        }
    }

    /// Whether the packet was planned and could be repaired.
    fn take(&mut self, link: Turbo, packet: &[u8]) -> Result<bool, Error> {
        let mut rates = Rate::family(packet.len())?;
        let codes = rates.len();
        if let Some(header) = &self.header {
            rates = Vec::from_iter(header.plan.codes().nth(self.packets).map(|code| rates[code]));
        } else {
            // Until the plan is known any code may come. The sender's is most likely one of the weakest that suit the link.
            rates[..link.family(packet.len())?.codes().len()].reverse();
        }
        let mut decoder = Decoder::new();
        for rate in rates {
            let code = self.code.take().filter(|code| code.rate() == rate);
            let code = self.code.insert(code.map_or_else(|| Code::new(packet.len(), rate), Ok)?);
            if let Some(decoded) = decoder.decode(code, packet, &mut self.chain)? {
                self.append(&decoded.payload, codes)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn append(&mut self, payload: &[u8], codes: usize) -> Result<(), Error> {
        self.packets += 1;
        self.data.extend_from_slice(payload);
        if self.header.is_none()
            && let Some((header, header_bytes)) = Header::parse(&self.data, codes)?
        {
            self.data.drain(..header_bytes);
            self.header = Some(header);
        }
        Ok(())
    }

    /// The longest prefix of the stream, once the header has come.
    pub(super) fn message(&self) -> Result<Option<Message>, Error> {
        self.end.clone().transpose()?;
        Ok(self.header.as_ref().map(|Header { codec, source_bytes, plan }| {
            let sent = (*source_bytes).min(self.data.len() as u64) as usize;
            Message::new(*codec, self.data[..sent].to_vec(), *source_bytes, plan.packets())
        }))
    }
}
