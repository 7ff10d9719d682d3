//! Every prefix, and every set of payloads, of generated pictures.

use proptest::{prelude::*, sample::select};
use ulp_core::{DecodeLimits, ProgressiveSource};
use ulp_raster::{Color, Picture, Shape};
use ulp_spiht::{Spiht, SpihtAc, pzw};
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
    #![proptest_config(ulp_testkit::cases(40))]

    #[test]
    fn every_prefix_decodes_and_the_whole_stream_is_exact(picture in picture(), arithmetic: bool) {
        let source: &dyn ProgressiveSource<Item = Picture> = if arithmetic { &SpihtAc } else { &Spiht };
        let stream = source.encode(&picture, usize::MAX)?.bytes;
        let mut last = None;
        for len in 0..=stream.len() {
            let decoded = source.decode(&stream[..len], DecodeLimits::default())?;
            match &decoded {
                Some(decoded) => prop_assert_eq!(decoded.shape(), picture.shape()),
                None => prop_assert!(last.is_none(), "{len} bytes give no picture, but fewer did"),
            }
            last = decoded;
        }
        prop_assert_eq!(last, Some(picture));
    }

    #[test]
    fn any_payloads_give_a_picture_whatever_their_order(picture in picture(), arrived in 1..=u8::MAX) {
        let payloads = pzw::send(&picture, 8, 40)?;
        let heard = payloads.iter().enumerate().filter(|(index, _)| arrived >> index & 1 == 1);
        let received = pzw::receive(heard.clone(), DecodeLimits::default())?;
        prop_assert_eq!(received.as_ref().map(Picture::shape), Some(picture.shape()));
        prop_assert_eq!(pzw::receive(heard.rev(), DecodeLimits::default())?, received);
    }
}
