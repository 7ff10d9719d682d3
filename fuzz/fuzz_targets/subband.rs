//! The subband decoder and the subband scheme.

#![no_main]

use ulp::{Codec, Scheme};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    ulp_fuzz::stream_or_packets(&[Codec::SUBBAND], Scheme::Subband(Default::default()), data);
});
