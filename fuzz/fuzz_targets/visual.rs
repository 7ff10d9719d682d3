//! The decoder of context-mix's visual tuning.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ulp_fuzz::decode(ulp::Codec::VISUAL, data));
