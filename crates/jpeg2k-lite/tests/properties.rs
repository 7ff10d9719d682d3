//! Every prefix, and every mode, on generated pictures.

use proptest::{prelude::*, sample::select};
use ulp_core::{DecodeLimits, ProgressiveSource};
use ulp_jpeg2k_lite::{EncodeOptions, Jpeg2000, complete, encode};
use ulp_raster::{Color, Picture, Shape};
use ulp_testkit::pictures;

fn picture() -> impl Strategy<Value = Picture> {
    let color = select(&[Color::Grey, Color::Rgb][..]);
    (1..12usize, 1..12usize, color, 1..=16u8, any::<u64>()).prop_map(
        |(width, height, color, depth, seed)| {
            pictures::noise(Shape::new(width, height, color, depth).unwrap(), seed)
        },
    )
}

/// Options with no budget, which must give the exact picture.
fn options() -> impl Strategy<Value = EncodeOptions<'static>> {
    let side = || select(&[4, 8, 64][..]);
    (0..4u8, 1..5u16, side(), side(), any::<[bool; 3]>()).prop_map(
        |(levels, layers, width, height, modes)| {
            let [restart, erterm, packed_headers] = modes;
            let options =
                EncodeOptions::default().levels(levels).layers(layers).block_size(width, height);
            options.restart(restart).erterm(erterm).packed_headers(packed_headers)
        },
    )
}

proptest! {
    #![proptest_config(ulp_testkit::cases(30))]

    #[test]
    fn every_prefix_decodes_as_its_completion_does_and_the_whole_is_exact(picture in picture(), options in options()) {
        let (codestream, limits) = (encode(&picture, &options)?, DecodeLimits::default());
        let mut last = None;
        for len in 0..=codestream.len() {
            let decoded = Jpeg2000.decode(&codestream[..len], limits)?;
            prop_assert!(decoded.is_some() || last.is_none(), "{len} bytes give no picture, but fewer did");
            match complete(&codestream[..len], limits)? {
                Some(whole) => prop_assert_eq!(&Jpeg2000.decode(&whole, limits)?, &decoded),
                None => prop_assert!(decoded.is_none()),
            }
            last = decoded;
        }
        prop_assert_eq!(last, Some(picture));
    }
}
