//! Files with bytes changed at random give a result or an error, and trip no reader.

use std::sync::LazyLock;

use proptest::{collection::vec, prelude::*, sample::Index};
use ulp::Limits;
use ulp_files::{PictureReader, parse_curve, parse_pmf, parse_trace};

use crate::{jpeg::jpeg, original, pictures::unit, tiff::tiff};

static PICTURES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let small = ulp_testkit::pictures::crop(&original(), 20, 18);
    vec![
        jpeg(&small, |encoder| encoder.set_restart_interval(1)),
        jpeg(&small, |encoder| encoder.set_progressive(true)),
        jpeg(&small, |encoder| encoder.set_optimized_huffman_tables(true)),
        tiff(3, 1, 2, &[(262, &[3]), (320, &[500; 12])], &[0x1B]),
        tiff(2, 4, 16, &[(262, &[2]), (338, &[1]), (339, &[2])], &[7; 16]),
        unit("SIMPLE=T BITPIX=-32 NAXIS=2 NAXIS1=3 NAXIS2=1 BSCALE=2", &[9; 12]),
        b"P5 2 1 4095\n\x01\x02\x03\x04".to_vec(),
    ]
});

const TEXTS: [&str; 4] = [
    "Title\nbytes;quality\n0;\"1,5\"\n9;2,5\n",
    "seq,ok,note\n1,1,\"a\nb\"\n2,0,\n5,1,c\n",
    "RX seq=1 ok=1\nRX seq=4 lost\n{\"seq\": 9}",
    "lost\n0,1\n2,3\n",
];

proptest! {
    #![proptest_config(ulp_testkit::cases(4000))]

    #[test]
    fn pictures(file: Index, changes in vec(any::<(Index, u8)>(), 1..4)) {
        let mut file = file.get(&PICTURES).clone();
        for (place, byte) in changes {
            let place = place.index(file.len().min(900));
            file[place] = byte;
        }
        let mut limits = Limits::default();
        limits.max_pixels = 1 << 14;
        if let Err(error) = PictureReader::new().limits(limits).decode(&file) {
            prop_assert!(!error.to_string().contains("its decoder failed"));
        }
    }

    #[test]
    fn texts(text: Index, changes in vec((any::<Index>(), "[-0-9,;.\"=# \t\n\x1Bé]{0,3}"), 1..6)) {
        let mut text = text.get(&TEXTS).as_bytes().to_vec();
        for (place, new) in changes {
            let place = place.index(text.len());
            text.splice(place..=place, new.bytes());
        }
        let errors = [parse_curve(&text).err(), parse_pmf(&text, 3).err(), parse_trace(&text).err()];
        for error in errors.into_iter().flatten() {
            prop_assert!(!error.to_string().contains(char::is_control));
        }
    }
}
