//! The turbo decoder and its scheme. The first byte is the packet size less one.

#![no_main]

use ulp::{Scheme, Turbo};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&size, packets)) = data.split_first() else { return };
    let scheme = Scheme::Turbo(Turbo::new(0.03).unwrap());
    ulp_fuzz::receive(ulp_fuzz::receiver().scheme(scheme), packets.chunks(usize::from(size) + 1));
});
