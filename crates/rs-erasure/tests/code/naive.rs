//! Both fields and Lagrange's formula, straight from the format's specification, sharing nothing with the crate.

use std::sync::LazyLock;

use ulp_rs_erasure::Field;

const CANTOR_BASIS: [u32; 16] = [
    0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72, 0xB900,
    0xFDB8, 0xFB34, 0xFF38, 0x991E,
];

/// Logarithms and powers, both in terms of symbols.
struct Tables {
    log: Vec<usize>,
    exp: Vec<usize>,
}

impl Tables {
    fn new(modulus: u32, basis: &[u32]) -> Self {
        let size = 1 << basis.len();
        let mut symbol_of = vec![0; size];
        for symbol in 0..size {
            let bits = (0..basis.len()).filter(|bit| symbol >> bit & 1 == 1);
            symbol_of[bits.fold(0, |sum, bit| sum ^ basis[bit]) as usize] = symbol;
        }
        let times_x = |power: &u32| Some((power << 1).min(power << 1 ^ modulus));
        let powers = std::iter::successors(Some(1), times_x).take(size - 1);
        let exp: Vec<_> = powers.map(|power| symbol_of[power as usize]).collect();
        let mut log = vec![0; size];
        exp.iter().enumerate().for_each(|(exponent, &symbol)| log[symbol] = exponent);
        Self { log, exp }
    }

    fn mul(&self, a: usize, b: usize) -> usize {
        if a == 0 || b == 0 { 0 } else { self.exp[(self.log[a] + self.log[b]) % self.exp.len()] }
    }

    fn div(&self, a: usize, b: usize) -> usize {
        self.mul(a, self.exp[(self.exp.len() - self.log[b]) % self.exp.len()])
    }
}

static GF256: LazyLock<Tables> =
    LazyLock::new(|| Tables::new(0x11D, &[1, 2, 4, 8, 16, 32, 64, 128]));
static GF65536: LazyLock<Tables> = LazyLock::new(|| Tables::new(0x1002D, &CANTOR_BASIS));

/// The packet at the point `x` of the polynomials through `known`.
pub(crate) fn packet(field: Field, known: &[(usize, &[u8])], x: usize) -> Vec<u8> {
    let tables = if field == Field::Gf256 { &*GF256 } else { &*GF65536 };
    let size = field.symbol_bytes();
    let mut packet = vec![0; known[0].1.len()];
    for &(k, payload) in known {
        let others = known.iter().filter(|&&(j, _)| j != k);
        let weight = others.fold(1, |weight, &(j, _)| tables.mul(weight, tables.div(x ^ j, k ^ j)));
        for (sum, symbol) in packet.chunks_mut(size).zip(payload.chunks(size)) {
            let symbol = symbol.iter().rev().fold(0, |high, &low| high << 8 | usize::from(low));
            let product = tables.mul(weight, symbol).to_le_bytes();
            sum.iter_mut().zip(product).for_each(|(sum, byte)| *sum ^= byte);
        }
    }
    packet
}
