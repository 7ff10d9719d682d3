//! What the fuzz targets share.

use ulp::{Codec, DecodeLimits, Limits, Profile, ProgressiveSource, Receiver, Scheme};

/// Small pictures keep each run short.
const MAX_PIXELS: u64 = 6000;

/// A receiver with small limits.
pub fn receiver() -> Receiver {
    let mut limits = Limits::default();
    (limits.max_pixels, limits.max_pictures, limits.max_buffered_bytes) = (MAX_PIXELS, 3, 20_000);
    Receiver::new().limits(limits)
}

/// Decodes a stream.
pub fn decode(codec: Codec, stream: &[u8]) {
    if let Ok(Some(picture)) = codec.decode(stream, DecodeLimits::new(MAX_PIXELS)) {
        assert!(picture.shape().pixels() as u64 <= MAX_PIXELS);
    }
}

/// Pushes the packets, and decodes whatever is held at the end.
pub fn receive(mut receiver: Receiver, packets: impl Iterator<Item: AsRef<[u8]>>) {
    packets.for_each(|packet| _ = receiver.push(packet));
    assert!(receiver.receptions().len() <= 3);
    for reception in receiver.receptions() {
        assert_ne!(reception.needed(), Some(0));
        if let Ok(Some(picture)) = reception.picture() {
            assert!(picture.shape().pixels() as u64 <= MAX_PIXELS);
        }
    }
}

/// A first byte under 8 chooses a codec for the rest. Any other is the size of compact packets of the scheme.
pub fn stream_or_packets(codecs: &[Codec], scheme: Scheme, data: &[u8]) {
    match *data {
        [] => {}
        [choice @ ..8, ref stream @ ..] => {
            decode(codecs[usize::from(choice) % codecs.len()], stream)
        }
        [size, ref packets @ ..] => {
            receive(
                receiver().profile(Profile::Compact).scheme(scheme),
                packets.chunks(size.into()),
            );
        }
    }
}
