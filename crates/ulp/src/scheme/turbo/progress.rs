//! Decoding of the packets of one message, each as it arrives.

use alloc::{boxed::Box, vec::Vec};

use ulp_turbo::{Chain, Code, Decoder, ErrorRate, Rate, error_rates};

use super::header::Header;
use crate::{Error, Message, packer::Payloads, scheme::PacketDecoder};

/// The start of [`Rate::family`], as far as packets more often arrive than not.
pub(super) fn usable_codes(
    packet_bytes: usize,
    bit_error_rate: f64,
) -> Result<Vec<ErrorRate>, Error> {
    let measured = error_rates(packet_bytes, bit_error_rate)?.into_iter();
    Ok(measured.take_while(|code| code.probability < 0.5).collect())
}

/// What the packets so far have given.
#[derive(Clone, Default)]
pub(super) struct Progress {
    /// A hint of which codes to try first.
    bit_error_rate: f64,
    /// The payloads of the packets that decoded, less the header once it is known.
    data: Vec<u8>,
    packets: usize,
    header: Option<Header>,
    chain: Chain,
    /// The last packet's code, which is most often the next one's.
    code: Option<Code>,
    state: State,
}

#[derive(Clone, Default)]
enum State {
    #[default]
    NeedsNextPacket,
    /// A packet was not planned or could not be decoded, so no later one can help.
    Ended,
    Refused(Error),
}

impl Progress {
    pub(super) fn new(bit_error_rate: f64) -> Self {
        Self { bit_error_rate, ..Self::default() }
    }

    fn take(&mut self, packet: &[u8]) -> Result<State, Error> {
        let mut rates = Rate::family(packet.len())?;
        let codes = rates.len();
        if let Some(header) = &self.header {
            rates = Vec::from_iter(header.plan.codes().nth(self.packets).map(|code| rates[code]));
        } else {
            // Until the plan is known any code may come. The sender's is most likely one of the weakest that suit the link.
            rates[..usable_codes(packet.len(), self.bit_error_rate)?.len()].reverse();
        }
        let mut decoder = Decoder::new();
        for rate in rates {
            let code = self.code.take().filter(|code| code.rate() == rate);
            let code = self.code.insert(code.map_or_else(|| Code::new(packet.len(), rate), Ok)?);
            if let Some(decoded) = decoder.decode(code, packet, &mut self.chain)? {
                self.append(&decoded.payload, codes)?;
                return Ok(State::NeedsNextPacket);
            }
        }
        Ok(State::Ended)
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
}

impl PacketDecoder for Progress {
    fn advance(&mut self, payloads: &Payloads) {
        while let (State::NeedsNextPacket, Some(packet)) = (&self.state, payloads.get(self.packets))
        {
            self.state = self.take(packet).unwrap_or_else(State::Refused);
        }
    }

    /// The longest prefix of the source, once the header has come.
    fn message(&self) -> Result<Option<Message>, Error> {
        if let State::Refused(error) = &self.state {
            return Err(error.clone());
        }
        Ok(self.header.as_ref().map(|Header { codec, source_bytes, plan }| {
            let sent = (*source_bytes).min(self.data.len() as u64) as usize;
            Message::new(*codec, self.data[..sent].to_vec(), *source_bytes, plan.packets())
        }))
    }

    fn boxed_clone(&self) -> Box<dyn PacketDecoder> {
        Box::new(self.clone())
    }
}
