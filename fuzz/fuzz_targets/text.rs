//! The readers of curve, PMF and trace files.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    _ = ulp_files::parse_curve(data);
    _ = ulp_files::parse_pmf(data, 3);
    if let Ok(log) = ulp_files::parse_trace(data) {
        assert!((0.0..=1.0).contains(&log.trace.loss_rate()));
        assert!(!log.reading.contains(char::is_control));
    }
});
