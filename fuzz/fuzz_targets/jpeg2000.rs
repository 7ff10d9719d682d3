//! The JPEG 2000 decoder, the mending of cut codestreams, and the interleave scheme.

#![no_main]

use ulp::{
    Codec, DecodeLimits, Scheme,
    jpeg2000::{complete, interleave::Options},
};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let scheme = Scheme::Interleave(Options::default().max_erasures(8));
    ulp_fuzz::stream_or_packets(&[Codec::JPEG2000], scheme, data);
    _ = complete(data.get(1..).unwrap_or_default(), DecodeLimits::new(6000));
});
