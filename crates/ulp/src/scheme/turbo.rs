//! Turbo-coded packets for links that flip bits, after Stankovic, Hamzaoui and Saupe.

mod header;
mod progress;

use alloc::{boxed::Box, vec::Vec};

use header::Header;
use progress::{Progress, usable_codes};
use ulp_allocators::rates::{self, Family, LocalSearch, RateAllocator, RatePlan, Run};
use ulp_turbo::{Chain, Code, PACKET_BYTES, Rate, error_rates};

use super::{Link, Method, PacketDecoder};
use crate::{
    CodecId, Encoded, Error, Picture, QualityCurve, Sender, Transmission,
    packer::{self, Field, Packet},
};

/// The link that [`Scheme::Turbo`](super::Scheme::Turbo) is for.
///
/// Packets have 64, 128 or 256 bytes and no header, and must arrive in order. The picture is made from those before
/// the first that cannot be repaired.
///
/// ```
/// use ulp::{Receiver, Scheme, Sender, Turbo};
///
/// let scheme = Scheme::Turbo(Turbo::new(0.05)?);
/// let packets = Sender::new(4, 64)?.scheme(scheme).send_file(b"every 32nd bit is wrong")?;
///
/// let mut receiver = Receiver::new().scheme(scheme).packets(4);
/// for mut packet in packets {
///     packet.iter_mut().step_by(4).for_each(|byte| *byte ^= 1);
///     receiver.push(packet)?;
/// }
/// let message = receiver.receptions().next().unwrap().message()?.unwrap();
/// assert_eq!(message.bytes, b"every 32nd bit is wrong");
/// # Ok::<(), ulp::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Turbo {
    bit_error_rate: f64,
}

impl Turbo {
    /// For a link that flips each bit with this probability.
    ///
    /// A sender plans for it. A receiver only takes it as a hint of which codes to try first, so a wrong one does
    /// no harm there.
    ///
    /// # Errors
    /// The rate is outside 0 to [`MAX_BIT_ERROR_RATE`](ulp_turbo::MAX_BIT_ERROR_RATE).
    pub fn new(bit_error_rate: f64) -> Result<Self, Error> {
        error_rates(PACKET_BYTES[0], bit_error_rate)?;
        Ok(Self { bit_error_rate })
    }

    /// The probability that a bit is flipped.
    pub fn bit_error_rate(self) -> f64 {
        self.bit_error_rate
    }

    /// What a rate allocator may choose from on this link: the start of [`Rate::family`], as far as packets more
    /// often arrive than not.
    ///
    /// # Errors
    /// The packet size is not 64, 128 or 256.
    pub fn family(self, packet_bytes: usize) -> Result<Family, Error> {
        let usable = usable_codes(packet_bytes, self.bit_error_rate)?.into_iter();
        Ok(Family::new(usable.map(|code| rates::Code::new(code.payload_bytes, code.probability)))?)
    }

    fn check(self, sender: &Sender) -> Result<(), Error> {
        let asked = [
            (sender.callsign.is_some(), "header for a callsign"),
            (sender.floor.is_some(), "floor"),
            (sender.indices != (0..sender.packets), "choice of indices"),
        ];
        let lacking = asked.into_iter().find(|(asked, _)| *asked);
        lacking.map_or(Ok(()), |(_, what)| Err(Error::NotInScheme { scheme: self.name(), what }))
    }
}

impl Method for Turbo {
    fn name(&self) -> &'static str {
        "turbo"
    }

    fn number(&self) -> Option<u8> {
        None
    }

    fn send(&self, sender: &Sender, picture: &Picture) -> Result<Transmission, Error> {
        self.check(sender)?;
        let family = self.family(sender.packet_bytes)?;
        let largest = family.codes().last().map_or(0, |code| code.payload_bytes);
        let codec = sender.source()?;
        let stream = codec.encode_with(picture, sender.packets * largest, sender.hints())?;
        sender.send_stream(codec.id(), &stream)
    }

    fn send_stream(
        &self,
        sender: &Sender,
        codec: CodecId,
        stream: &Encoded,
    ) -> Result<Transmission, Error> {
        self.check(sender)?;
        let (family, rates) =
            (self.family(sender.packet_bytes)?, Rate::family(sender.packet_bytes)?);
        let source_bytes = stream.bytes.len() as u64;
        let header = |plan: &RatePlan| {
            Header { codec, source_bytes, plan: plan.clone() }.to_bytes(rates.len())
        };
        let curve = sender.objective.curve(&stream.curve)?;
        let header_bytes = |plan: &RatePlan| header(plan).len();
        let plan = match &sender.rate_allocator {
            Some(allocator) => {
                plan_of(&**allocator, &family, &curve, sender.packets, header_bytes)?
            }
            None => best_plan(&family, &curve, sender.packets, header_bytes)?,
        };

        let mut data = header(&plan);
        let header_bytes = data.len();
        data.extend_from_slice(&stream.bytes);
        data.resize(family.capacity(&plan), 0);
        let expected =
            |curve: &QualityCurve| family.expected_quality(&plan, &curve.delayed(header_bytes));
        Ok(Transmission {
            packets: protect(&data, &plan, &rates, sender.packet_bytes)?,
            expected: sender
                .reported_curve(stream)?
                .map(|curve| sender.objective.value(expected(&curve))),
            expected_quality: stream.true_curve().map(expected),
            rate_plan: Some(plan),
            ..Transmission::default()
        })
    }

    /// A packet has no header, so the order of arrival gives its index.
    fn read<'a>(&self, bytes: &'a [u8], link: Link) -> Result<Packet<'a>, packer::Error> {
        let field = Field::Gf65536;
        let index = link.taken % link.packets.unwrap_or(field.points()).max(1) as u64;
        Ok(Packet::bare(field, index as usize, bytes))
    }

    fn begins_message(&self, packet: &Packet<'_>) -> bool {
        packet.index == 0
    }

    fn packet_decoder(&self) -> Option<Box<dyn PacketDecoder>> {
        Some(Box::new(Progress::new(self.bit_error_rate)))
    }
}

/// The plan of the caller's allocator, once it is known to be one that can be sent.
fn plan_of(
    allocator: &dyn RateAllocator,
    family: &Family,
    curve: &QualityCurve,
    packets: usize,
    header_bytes: impl Fn(&RatePlan) -> usize,
) -> Result<RatePlan, Error> {
    let plan = allocator.allocate(family, packets)?;
    if plan.packets() != packets || plan.runs().iter().any(|run| run.code >= family.codes().len()) {
        return Err(packer::Error::BadAssignment.into());
    }
    check_room(family.capacity(&plan), header_bytes(&plan), curve)?;
    Ok(plan)
}

/// Refuses packets that cannot hold the header and the shortest useful prefix.
fn check_room(capacity: usize, header_bytes: usize, curve: &QualityCurve) -> Result<(), Error> {
    let needed = header_bytes + curve.first_gain().unwrap_or(0);
    if capacity < needed {
        return Err(packer::Error::NoRoom { capacity, needed }.into());
    }
    Ok(())
}

/// The plan with the most expected quality once its own header is paid for.
fn best_plan(
    family: &Family,
    curve: &QualityCurve,
    packets: usize,
    header_bytes: impl Fn(&RatePlan) -> usize,
) -> Result<RatePlan, Error> {
    // The plan to beat has the weakest code of which less than one packet is expected to fail.
    let sound =
        family.codes().iter().rposition(|code| code.error_probability * (packets as f64) < 1.0);
    let mut best = RatePlan::new([Run { code: sound.unwrap_or(0), packets }])?;
    let mut allowance = header_bytes(&best);
    check_room(family.capacity(&best), allowance, curve)?;
    let worth = |plan: &RatePlan| family.expected_quality(plan, &curve.delayed(header_bytes(plan)));
    // More runs make a longer header, so plan again until the header fits what was allowed for it.
    loop {
        let plan = LocalSearch::new(&curve.delayed(allowance)).allocate(family, packets)?;
        let taken = header_bytes(&plan);
        if worth(&plan) >= worth(&best) && taken <= family.capacity(&plan) {
            best = plan;
        }
        if taken <= allowance {
            return Ok(best);
        }
        allowance = taken;
    }
}

/// Cuts data of the plan's capacity into payloads, and codes each.
fn protect(
    mut data: &[u8],
    plan: &RatePlan,
    rates: &[Rate],
    packet_bytes: usize,
) -> Result<Vec<Vec<u8>>, Error> {
    let (mut packets, mut chain) = (Vec::with_capacity(plan.packets()), Chain::new());
    for run in plan.runs() {
        let code = Code::new(packet_bytes, rates[run.code])?;
        let payloads;
        (payloads, data) = data.split_at(run.packets * code.payload_bytes());
        for payload in payloads.chunks(code.payload_bytes()) {
            packets.push(code.encode(payload, &mut chain)?);
        }
    }
    Ok(packets)
}
