//! Repair. The input says how to damage the packets of a real transmission, four bytes to a change.

#![no_main]

use std::sync::LazyLock;

use ulp::{CodecId, Encoded, Profile, QualityCurve, Reception, Sender};

const PACKETS: usize = 24;
const PACKET_BYTES: usize = 48;

static SOURCE: LazyLock<Encoded> = LazyLock::new(|| {
    let bytes: Vec<u8> = (0..800_u32).map(|i| crc32fast::hash(&i.to_le_bytes()) as u8).collect();
    let quality = (0..=bytes.len()).map(|len| (1.0 + len as f64).ln()).collect();
    Encoded::new(bytes, QualityCurve::from_every_byte(quality).unwrap())
});

static SENT: LazyLock<[Vec<Vec<u8>>; 2]> = LazyLock::new(|| {
    [Profile::Standard, Profile::Compact].map(|profile| {
        let sender = Sender::new(PACKETS, PACKET_BYTES).unwrap().profile(profile);
        sender.send_stream(CodecId::RAW, &SOURCE).unwrap().packets
    })
});

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [mode, ref changes @ ..] = *data else { return };
    let is_compact = mode & 1 == 1;
    let mut packets = SENT[usize::from(is_compact)].clone();
    for &[kind, packet, place, value] in changes.as_chunks().0.iter().take(400) {
        let (at, place) = (usize::from(packet) % packets.len(), usize::from(place) % PACKET_BYTES);
        let last = packets.len() - 1;
        match kind % 16 {
            0 if last > 0 => _ = packets.remove(at),
            1 => packets.push(packets[at].clone()),
            2 => packets.swap(at, last),
            3 => packets[at][place..].rotate_left(1),
            4 => {
                let (body, crc) = packets[at].split_last_chunk_mut().unwrap();
                *crc = crc32fast::hash(body).to_le_bytes();
            }
            _ => packets[at][place] ^= value,
        }
    }

    // Errors that are chosen and not random can make another codeword, so the bytes are not compared with the source.
    let profile = if is_compact { Profile::Compact } else { Profile::Standard };
    let mut receiver = ulp_fuzz::receiver().profile(profile);
    packets.iter().for_each(|packet| _ = receiver.push(packet));
    for reception in receiver.receptions().map(Reception::snapshot) {
        assert!(reception.packet_map().len() <= 1 << 16);
        assert_ne!(reception.needed(), Some(0));
        if let Ok(Some(message)) = reception.message() {
            assert!(message.bytes.len() <= 256 * PACKET_BYTES);
        }
    }
});
