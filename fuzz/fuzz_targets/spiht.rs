//! Both SPIHT decoders, and packetized zerotrees.

#![no_main]

use ulp::{Codec, Scheme};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    ulp_fuzz::stream_or_packets(&[Codec::SPIHT, Codec::SPIHT_AC], Scheme::Pzw, data);
});
