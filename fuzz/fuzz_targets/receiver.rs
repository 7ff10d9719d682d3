//! The receiver. The first byte chooses the profile and the field, and the second is the packet size.

#![no_main]

use ulp::Profile;

/// Mends the CRC at the end of `bytes`, which the fuzzer would never get right. It also covers `unsent`.
fn seal(bytes: &mut [u8], unsent: &[u8]) {
    if let Some((body, crc)) = bytes.split_last_chunk_mut() {
        *crc = crc32fast::hash(&[body, unsent].concat()).to_le_bytes();
    }
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [mode, size @ 8..=255, ref packets @ ..] = *data else { return };
    let mut packets: Vec<Vec<u8>> = packets.chunks(size.into()).map(<[u8]>::to_vec).collect();
    let compact = ulp_fuzz::receiver().profile(Profile::Compact);
    let receiver = match mode % 4 {
        0 => {
            packets.iter_mut().for_each(|packet| seal(packet, &[]));
            ulp_fuzz::receiver()
        }
        1 => compact,
        2 => compact.packets(300),
        _ => {
            // With m₁ = 1 or no FEC, the layer table stands as it is in the first packet, and can be sealed too.
            if let Some([_, table @ ..]) = packets.first_mut().map(Vec::as_mut_slice) {
                let len = table.get(1).map_or(0, |&body| usize::from(body) + 6);
                seal(table.get_mut(..len).unwrap_or_default(), &[0, size - 1]);
            }
            compact
        }
    };
    ulp_fuzz::receive(receiver, packets.iter());
});
