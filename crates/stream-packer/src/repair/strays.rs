//! Damaged packets whose message is not known yet.

use alloc::{collections::VecDeque, vec::Vec};

use super::{
    damaged::DamagedPackets,
    header::{CRC_BYTES, INDEX_PLACE, Start},
};
use crate::{
    FORMAT_VERSION, MAX_PACKET_BYTES, Packet,
    packet::{STANDARD_BYTES, SYNC, VERSION_SHIFT},
};

const MAX_PACKETS: usize = 64;
/// How many bits of the first two bytes may be wrong.
const MAX_WRONG_BITS: u32 = 4;
/// A bit of a header is agreed when one value has this many more votes than the other.
const LEAD: usize = 3;
/// The fixed fields, and the longest callsign with its length.
const MAX_HEADER_BYTES: usize = 24;

/// The latest damaged standard packets that belong to no known message.
///
/// They wait for a whole packet of their message, or until enough of them agree on its header.
#[derive(Clone, Debug, Default)]
pub struct Strays {
    packets: VecDeque<Vec<u8>>,
}

impl Strays {
    /// Keeps a packet if it is new and starts nearly as a repairable one does, and says whether it did. The oldest go
    /// to keep within 64 packets and `max_bytes`.
    pub fn insert(&mut self, packet: &[u8], max_bytes: usize) -> bool {
        let sizes = STANDARD_BYTES + 1..=MAX_PACKET_BYTES.min(max_bytes);
        let usual_start = Start::of(&[SYNC, FORMAT_VERSION << VERSION_SHIFT]);
        let wrong_bits = |start: &[u8]| Start::of(&start[..2]).distance(usual_start);
        if !sizes.contains(&packet.len())
            || wrong_bits(packet).is_none_or(|bits| bits > MAX_WRONG_BITS)
            || self.packets.iter().any(|held| held == packet)
        {
            return false;
        }
        while self.packets.len() == MAX_PACKETS || self.bytes() + packet.len() > max_bytes {
            self.packets.pop_front();
        }
        self.packets.push_back(packet.to_vec());
        true
    }

    /// The bytes of all that are held.
    pub fn bytes(&self) -> usize {
        self.packets.iter().map(Vec::len).sum()
    }

    /// Takes out the packets that belong to this message.
    pub fn take(&mut self, message: &DamagedPackets) -> Vec<Vec<u8>> {
        let belongs = |packet: &Vec<u8>| message.distance(packet).is_some();
        let (taken, left): (Vec<_>, Vec<_>) = self.packets.drain(..).partition(belongs);
        self.packets = left.into();
        taken
    }

    /// The latest packet with its header put right, if the packets like it agree on every bit of that header. Read
    /// it with [`Packet::parse_damaged`]. Its index and payload may still be wrong.
    pub fn agreed(&self) -> Option<Vec<u8>> {
        let latest = self.packets.back()?;
        let is_alike = |other: &&Vec<u8>| {
            other.len() == latest.len() && Start::of(other).distance(Start::of(latest)).is_some()
        };
        let voters: Vec<&Vec<u8>> = self.packets.iter().filter(is_alike).collect();
        let mut packet = latest.clone();
        let mut agreed_bytes = 0;
        for place in 0..MAX_HEADER_BYTES.min(packet.len()) {
            if place != INDEX_PLACE {
                let Some(byte) = agreed_byte(&voters, place) else { break };
                packet[place] = byte;
            }
            agreed_bytes += 1;
        }
        let payload_bytes = Packet::parse_damaged(&packet).ok()?.payload.len();
        (packet.len() - CRC_BYTES - payload_bytes <= agreed_bytes).then_some(packet)
    }
}

fn agreed_byte(voters: &[&Vec<u8>], place: usize) -> Option<u8> {
    let mut byte = 0;
    for bit in 0..8 {
        let ones = voters.iter().filter(|packet| packet[place] >> bit & 1 == 1).count();
        let zeros = voters.len() - ones;
        if ones.abs_diff(zeros) < LEAD {
            return None;
        }
        byte |= u8::from(ones > zeros) << bit;
    }
    Some(byte)
}
