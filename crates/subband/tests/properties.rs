//! Every prefix, and every set of payloads, of generated pictures.

use proptest::{prelude::*, sample::select};
use ulp_channel_models::Binomial;
use ulp_core::{DecodeLimits, ProgressiveSource};
use ulp_raster::{Color, Picture, Shape};
use ulp_subband::{Subband, scheme};
use ulp_testkit::pictures;

fn picture() -> impl Strategy<Value = Picture> {
    let color = select(&[Color::Grey, Color::Rgb][..]);
    (1..12usize, 1..12usize, color, 1..=16u8, any::<u64>()).prop_map(
        |(width, height, color, depth, seed)| {
            pictures::noise(Shape::new(width, height, color, depth).unwrap(), seed)
        },
    )
}

proptest! {
    #![proptest_config(ulp_testkit::cases(30))]

    #[test]
    fn every_prefix_decodes_and_the_whole_stream_is_exact(picture in picture()) {
        let stream = Subband.encode(&picture, usize::MAX)?.bytes;
        let mut last = None;
        for len in 0..=stream.len() {
            let decoded = Subband.decode(&stream[..len], DecodeLimits::default())?;
            match &decoded {
                Some(decoded) => prop_assert_eq!(decoded.shape(), picture.shape()),
                None => prop_assert!(last.is_none(), "{len} bytes give no picture, but fewer did"),
            }
            last = decoded;
        }
        prop_assert_eq!(last, Some(picture));
    }

    #[test]
    fn only_the_number_of_payloads_matters(picture in picture(), arrived in 1..=u8::MAX) {
        let sent = scheme::send(&picture, 8, 60, &Binomial::new(0.3)?, &scheme::Options::default())?;
        let payloads = sent.payloads.iter().enumerate();
        let some = payloads.clone().filter(|(index, _)| arrived >> index & 1 == 1);
        let first = payloads.take(arrived.count_ones() as usize);
        let limits = DecodeLimits::default();
        prop_assert_eq!(scheme::receive(some, limits)?, scheme::receive(first, limits)?);
    }
}
