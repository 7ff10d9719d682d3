//! What the races between codecs share.

/// The size at which codecs are timed.
pub(super) const BYTES: usize = 36_000;
/// A smooth picture, on which OpenJPEG is at its fastest, a busy one, and one between.
pub(super) const PICTURES: [&str; 3] = ["kodim23", "kodim13", "kodim15"];

/// The options with which `opj_compress` codes a picture in [`BYTES`].
pub(super) fn openjpeg_options(picture: &ulp::Picture) -> String {
    format!("-I -r {}", picture.shape().samples() as f64 / BYTES as f64)
}
