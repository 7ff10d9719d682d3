//! Generated payloads through every kind of code.

use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
};
use ulp_turbo::{Chain, Code, Decoder, PACKET_BYTES, Rate};

proptest! {
    #![proptest_config(ulp_testkit::cases(100))]

    #[test]
    fn a_few_wrong_bits_are_corrected_and_counted(
        packet_bytes in select(PACKET_BYTES),
        denominator in 30..=60usize,
        flips in vec(any::<Index>(), 0..=4),
        seed: u64,
    ) {
        let code = Code::new(packet_bytes, Rate::new(denominator)?)?;
        let payload = ulp_testkit::random_bytes(code.payload_bytes(), seed);
        let sent = code.encode(&payload, &mut Chain::new())?;
        let mut heard = sent.clone();
        for bit in flips.iter().map(|flip| flip.index(8 * packet_bytes)) {
            heard[bit / 8] ^= 1 << (bit % 8);
        }
        let wrong_bits = sent.iter().zip(&heard).map(|(a, b)| (a ^ b).count_ones() as usize).sum();

        let decoded = Decoder::new().decode(&code, &heard, &mut Chain::new())?;
        prop_assert_eq!(decoded.map(|decoded| (decoded.payload, decoded.corrected_bits)), Some((payload, wrong_bits)));
    }
}
