//! How protection is shared out.

use crate::Error;

/// The most packets of a plan, and one more than the last index.
pub(crate) const MOST_PACKETS: usize = 256;

/// A run of neighbouring bytes of the payload that have the same protection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct Layer {
    /// Its width in bytes. Only the proportions count, so a plan suits other sizes of payload too.
    pub streams: u16,
    /// How many packets, of any indices, give it back.
    pub data: u16,
}

/// A number of packets, and the layers that they carry.
///
/// A microcontroller cannot measure what its bytes are worth, so the plan is made beforehand, for a typical
/// photograph. [`Plan::ready`] has some, and `ulp micro-plan` prints others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan<'a> {
    packets: u16,
    layers: &'a [Layer],
}

impl<'a> Plan<'a> {
    /// A plan for 1 to 256 packets. The best protected layer comes first, so `data` must rise. A plan that breaks
    /// these rules is refused when sending.
    pub const fn new(packets: u16, layers: &'a [Layer]) -> Self {
        Self { packets, layers }
    }

    /// The number of packets that it was made for.
    pub const fn packets(self) -> usize {
        self.packets as usize
    }

    /// Its layers, best protected first.
    pub const fn layers(self) -> &'a [Layer] {
        self.layers
    }

    pub(crate) fn check(self) -> Result<(), Error> {
        if !(1..=MOST_PACKETS).contains(&self.packets()) {
            return Err(Error::Setting("a plan must have 1 to 256 packets"));
        }
        let rising = |before, layer: &Layer| {
            (layer.data > before && layer.streams > 0).then_some(layer.data)
        };
        match self.layers.iter().try_fold(0, rising) {
            Some(last @ 1..) if last <= self.packets && self.streams() <= u16::MAX.into() => Ok(()),
            _ => Err(Error::Setting(
                "a plan's layers must have 1 to 65,535 streams in all, and data that rises up to at most its packets",
            )),
        }
    }

    const fn streams(self) -> u32 {
        let (mut streams, mut layers) = (0u32, self.layers);
        while let [layer, rest @ ..] = layers {
            (streams, layers) = (streams.saturating_add(layer.streams as u32), rest);
        }
        streams
    }

    /// Where the first `streams` of the plan end in a payload of this size.
    pub(crate) const fn scaled(self, streams: u32, payload_bytes: u16) -> u16 {
        let all = self.streams();
        match streams.saturating_mul(payload_bytes as u32).saturating_add(all / 2).checked_div(all)
        {
            Some(end) => end as u16,
            None => 0,
        }
    }

    /// The data bytes of all layers, in payloads of this size.
    pub(crate) const fn capacity(self, payload_bytes: u16) -> usize {
        let (mut bytes, mut streams, mut start, mut layers) = (0usize, 0u32, 0, self.layers);
        while let [layer, rest @ ..] = layers {
            streams = streams.saturating_add(layer.streams as u32);
            let end = self.scaled(streams, payload_bytes);
            bytes = bytes.saturating_add(end.saturating_sub(start) as usize * layer.data as usize);
            (start, layers) = (end, rest);
        }
        bytes
    }
}
