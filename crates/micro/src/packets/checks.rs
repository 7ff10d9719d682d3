//! The checks of the packet format.

/// The CRC-32 of Ethernet and zlib over several parts, low byte first. It takes four bits at a time, to save flash.
pub(crate) fn crc32(parts: &[&[u8]]) -> [u8; 4] {
    static TABLE: [u32; 16] = {
        let (mut table, mut step) = ([0; 16], 0);
        while step < 16 * 4 {
            let crc = if step % 4 == 0 { step as u32 / 4 } else { table[step / 4] };
            table[step / 4] = (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320);
            step += 1;
        }
        table
    };
    let nibble = |crc: u32| crc >> 4 ^ TABLE[crc as usize % 16];
    let bytes = parts.iter().copied().flatten();
    (!bytes.fold(!0, |crc, &byte| nibble(nibble(crc ^ u32::from(byte))))).to_le_bytes()
}

/// The tag of a message: the halves of the 64-bit FNV-1a hash of its protected data, XORed.
pub(crate) fn tag(data: &[u8]) -> u32 {
    let mix = |hash: u64, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3);
    let hash = data.iter().fold(0xCBF2_9CE4_8422_2325, mix);
    (hash ^ hash >> 32) as u32
}
