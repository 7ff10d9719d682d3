//! The context-mix decoder.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ulp_fuzz::decode(ulp::Codec::CONTEXT_MIX, data));
