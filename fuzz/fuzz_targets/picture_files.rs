//! The readers of picture files, and the splitting of a run of JPEGs.

#![no_main]

use ulp::Limits;
use ulp_files::{JpegFrames, PictureReader};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut limits = Limits::default();
    limits.max_pixels = 1 << 16;
    if let Ok(photo) = PictureReader::new().limits(limits).decode(data) {
        assert!(photo.picture.width() * photo.picture.height() <= 1 << 16);
        _ = ulp_files::fill_note("{time} {gps}", "-", Some(&photo));
    }
    let frame_bytes: usize = JpegFrames::new(data).flatten().map(|frame| frame.len()).sum();
    assert!(frame_bytes <= data.len());
    _ = ulp_files::wrap_jp2(data);
});
