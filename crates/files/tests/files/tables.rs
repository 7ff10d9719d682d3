//! Curves, PMFs and traces as people and spreadsheets save them.

use ulp::QualityCurve;
use ulp_files::{parse_curve, parse_pmf, parse_trace};

use crate::refusal;

#[test]
fn a_curve_is_read_however_it_was_saved() {
    let expected = QualityCurve::from_steps([(0, 0.0), (100, 20.5), (2000, 31.125)]).unwrap();
    let spellings = [
        "bytes,quality\n0,0\n100,20.5\n2000,31.125\n",
        "100,20.5\r2000,31.125",
        "\u{FEFF}Flight 7, camera 2; day\r\n\r\nBYTES;Quality\r\n100;20,5\r\n;\r\n2000;31,125\r\n",
        "sep=;\n100;20,5;;\n2000;31,125;;\n",
        "# measured\nPSNR (dB)\tBytes\n20,5\t100\n31,125\t2e3\n",
        "\"bytes\",\"quality\"\n\"100\",\"20,5\"\n\"2000\",\"31,125\"\n",
        "2026 flight log\n,bytes,quality,note\n0,100,20.5,blurred\n1,2000.0,31.125,\n",
        "Bytes against quality\n 100   20,5\n2000   31,125\n",
        "100, 20.5\n2000, 31.125\n",
    ];
    for text in spellings {
        let utf16 =
            |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
        for bytes in [text.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(parse_curve(&bytes).expect(text), expected, "{text}");
        }
    }
}

#[test]
fn a_doubtful_curve_is_refused_with_its_line() {
    for (text, start) in [
        ("bytes,quality\n0,NaN\n5,2\n", "line 2: 'NaN'"),
        ("0,1\n\n5,-2\n", "line 3: -2 is negative"),
        ("O,1\n5,2\n", "line 1: 'O'"),
        ("1x,2y\n5,2\n", "line 1: '1x'"),
        ("0,1\n9,2\n5,3\n", "line 3: the byte counts must rise"),
        ("5,3\n9,2\n", "line 2: the quality falls"),
        ("bytes,quality\n0,1\n100,20,5\n", "line 3: expected 2 fields"),
        ("0;1\n1.000;20\n", "line 2: '1.000' is ambiguous"),
        ("0;1,5\n10;1.234\n", "line 2: '1.234' is ambiguous"),
        ("0,1\n2.5,3\n", "line 2: '2.5' is not a whole"),
        ("0,1\n5,2\ntotal,3\n", "line 3: 'total'"),
        ("bytes,quality\n", "it holds no numbers"),
        ("0,1\n#N/A,2\n9,3\n", "line 2: '#N/A'"),
    ] {
        let refusal = refusal(parse_curve(text));
        assert!(refusal.starts_with(start), "{text}: {refusal}");
    }
}

#[test]
fn a_pmf_is_weights_with_or_without_counts() {
    for text in [
        "2\n0\n1\n1\n",
        "0,5\n0\n0,25\n0,25",
        "2,0,1,1",
        "Lost;Weight\n0;50%\n2;25%\n3;25%",
        "weight\n3,0\n0\n1,5\n1,5",
        "0,2\n2,1\n3,1",
    ] {
        assert_eq!(
            parse_pmf(text, 3).expect(text).probabilities(),
            [0.5, 0.0, 0.25, 0.25],
            "{text}"
        );
    }
    assert!(refusal(parse_pmf("1\n2\n", 3)).starts_with("line 2: there are 2 weights"));
    assert!(refusal(parse_pmf("0,1\n4,1\n", 3)).starts_with("line 2: 4 cannot be lost"));
    assert!(refusal(parse_pmf("lost\n0\n1\n2\n3\n", 3)).starts_with("line 2: these are counts"));
    // A row of nothing but quotes is blank.
    assert_eq!(parse_pmf("0,1\n'\n1,1\n", 1).unwrap().probabilities(), [0.5, 0.5]);
    assert!(refusal(parse_pmf("2,1\n1,1\n", 3)).starts_with("line 2: the counts"));
}

#[test]
fn a_trace_is_flags_or_sequence_numbers() {
    for text in [
        "1101\n1110\n",
        "0 0 1 0 0 0 0 1",
        "5,6,8,9,11,12",
        "time,seq\n9.5,5\n9.6,6\n9.7,8\n9.8,9\n9.9,11\n10,12",
    ] {
        assert_eq!(parse_trace(text).expect(text).trace.loss_rate(), 0.25, "{text}");
    }
    assert_eq!(parse_trace("received\n0001").unwrap().trace.loss_rate(), 0.75);
    assert_eq!(parse_trace("lost\n1\n1\n0\n1").unwrap().trace.loss_rate(), 0.75);
    assert!(refusal(parse_trace("1\n10\n11\n")).starts_with("line 1: sequence numbers or flags?"));
    assert!(refusal(parse_trace("90,5\n91,6\n")).starts_with("line 1: there are several columns"));
}
