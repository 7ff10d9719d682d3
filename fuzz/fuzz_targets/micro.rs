//! The decoder of the codec for microcontrollers.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| ulp_fuzz::decode(ulp::Codec::MICRO, data));
