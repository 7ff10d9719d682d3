use rand::seq::IndexedRandom;
use ulp_rs_erasure::{Code, Error, Field, Layer, decode, encode};
use ulp_testkit::rng;

#[test]
fn impossible_grids_are_refused() {
    let refusal = |field: Field, layers: &[(usize, usize)], bytes| {
        let layers: Vec<_> =
            layers.iter().map(|&(streams, data)| Layer { streams, data }).collect();
        field.encode(&layers, &mut vec![0; bytes]).unwrap_err()
    };
    let field = Field::Gf256;
    assert_eq!(refusal(field, &[], 4), Error::NoData);
    assert_eq!(refusal(field, &[(0, 1)], 4), Error::NoData);
    assert_eq!(refusal(field, &[(2, 0)], 4), Error::NoData);
    assert_eq!(refusal(field, &[(1, 2), (1, 1)], 4), Error::LayerOrder(1));
    assert_eq!(refusal(field, &[(2, 1)], 5), Error::BufferLength { found: 5, needed: 6 });
    assert_eq!(refusal(field, &[(2, 3)], 4), Error::TooFewPackets { found: 2, needed: 3 });
    assert_eq!(refusal(field, &[(1, 3)], 257), Error::TooManyPackets { packets: 257, most: 256 });
    assert_eq!(refusal(Field::Gf65536, &[(3, 1), (1, 2)], 8), Error::OddLength(3));
}

#[test]
fn impossible_interpolations_are_refused() {
    let refusal = |known: &[(usize, &[u8])], wanted| {
        Field::Gf65536.interpolate(known, &[wanted], &mut [0; 2]).unwrap_err()
    };
    let outside = Error::Index { index: 65_536, packets: 65_536 };
    assert_eq!(refusal(&[], 0), Error::TooFewPackets { found: 0, needed: 1 });
    assert_eq!(refusal(&[(65_536, b"ab")], 0), outside);
    assert_eq!(refusal(&[(0, b"ab")], 65_536), outside);
    assert_eq!(refusal(&[(7, b"ab"), (7, b"ab")], 0), Error::Repeated(7));
    assert_eq!(refusal(&[(0, b"abc")], 1), Error::OddLength(3));
    assert_eq!(refusal(&[(0, b"abcd")], 1), Error::BufferLength { found: 2, needed: 4 });
    let uneven = Error::PacketLength { index: 5, found: 4, needed: 2 };
    assert_eq!(refusal(&[(0, b"ab"), (5, b"abcd")], 1), uneven);
}

#[test]
fn impossible_equal_codes_are_refused() {
    assert_eq!(Code::new(0, 1), Err(Error::NoData));
    assert_eq!(Code::new(65_536, 1), Err(Error::TooManyPackets { packets: 65_537, most: 65_536 }));
    let ragged = Code::new(2, 2).unwrap().encode(&mut [0; 6]);
    assert_eq!(ragged, Err(Error::BufferLength { found: 6, needed: 8 }));
    assert_eq!(encode(&[b""], 1), Err(Error::NoData));
    assert_eq!(encode(&[b"odd"], 256), Err(Error::OddLength(3)));
    assert_eq!(encode(&["ab", "c"], 1), Err(Error::PacketLength { index: 1, found: 1, needed: 2 }));
    assert_eq!(decode(1, 1, &[(0, "")]), Err(Error::NoData));
    assert_eq!(decode(1, 1, &[(2, "a")]), Err(Error::Index { index: 2, packets: 2 }));
    assert_eq!(decode(1, 1, &[(1, "a"), (1, "b")]), Err(Error::Repeated(1)));
    let repeats = decode(2, 1, &[(1, "a"), (1, "a")]);
    assert_eq!(repeats, Err(Error::TooFewPackets { found: 1, needed: 2 }));
}

#[test]
fn wild_arguments_never_panic_and_a_refusal_writes_nothing() {
    const NUMBERS: [usize; 12] = [0, 1, 1, 2, 2, 3, 4, 6, 255, 256, 65_536, usize::MAX];
    let rng = &mut rng(8);
    let mut number = || *NUMBERS.choose(rng).unwrap();
    let mut accepted = [0; 3];
    for field in [Field::Gf256, Field::Gf65536].repeat(10_000) {
        let layers = [(); 2].map(|()| Layer { streams: number(), data: number() });
        let payload = &[9; 4][..number() % 5];
        let known = [(number(), payload), (number(), payload)];
        let before: Vec<u8> = (1..=(number() % 7 * 4) as u8).collect();
        let mut buffers = [(); 3].map(|()| before.clone());
        let results = [
            field.encode(&layers, &mut buffers[0]),
            field.interpolate(&known, &[number(), number()], &mut buffers[1]),
            Code::new(number(), number()).and_then(|code| code.decode(&known, &mut buffers[2])),
        ];
        for ((result, buffer), accepted) in results.iter().zip(buffers).zip(&mut accepted) {
            assert!(result.is_ok() || buffer == before);
            *accepted += usize::from(result.is_ok());
        }
    }
    assert!(accepted.iter().all(|&count| count > 20), "{accepted:?}");
}
