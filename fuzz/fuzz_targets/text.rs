//! The program's readers of curve, PMF and trace files.

#![no_main]

#[expect(dead_code, reason = "the fuzzer brings its own bytes")]
#[path = "../../crates/cli/src/text/mod.rs"]
mod text;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let text = text::decode(data);
    _ = text::curve(&text);
    _ = text::pmf(&text, 3);
    if let Ok((trace, _)) = text::trace(&text) {
        assert!((0.0..=1.0).contains(&trace.loss_rate()));
    }
});
