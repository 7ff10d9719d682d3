//! Packets are a frozen format: these values, which the format's specification repeats, must never change.

use ulp_rs_erasure::{Field, Layer};

use crate::naive;

/// Checks the example of the specification: a first layer that holds "ULP!" in two packets, and a second that holds
/// "Reed-S" in three.
fn check_example(field: Field, golden: &[(usize, u32)]) {
    let mut grid = b"ULReP!ed..-S".to_vec();
    grid.resize(4 * field.points(), 0);
    let layers = [Layer { streams: 2, data: 2 }, Layer { streams: 2, data: 3 }];
    field.encode(&layers, &mut grid).unwrap();
    for &(index, packet) in golden {
        assert_eq!(grid[4 * index..][..4], packet.to_be_bytes());
        let first = naive::packet(field, &[(0, b"UL"), (1, b"P!")], index);
        let second = naive::packet(field, &[(0, b"Re"), (1, b"ed"), (2, b"-S")], index);
        assert_eq!([first, second].concat(), packet.to_be_bytes());
    }
}

#[test]
fn gf256_packets_are_frozen() {
    let golden = [(2, 0x5F96_2D53), (3, 0x5AFB_1A52), (4, 0x41E5_E8D9), (255, 0x7164_9B64)];
    check_example(Field::Gf256, &golden);
}

#[test]
fn gf65536_packets_are_frozen() {
    let golden = [
        (2, 0xDCC1_2D53),
        (3, 0xD9AC_1A52),
        (4, 0x109C_E77F),
        (255, 0x41FE_A80F),
        (256, 0x6C14_4DEA),
        (65_534, 0xC999_28F8),
    ];
    check_example(Field::Gf65536, &golden);
}
