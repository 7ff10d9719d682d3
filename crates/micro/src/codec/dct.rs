//! JPEG's 8×8 DCT in integers.

/// The fractional bits of [`forward`]'s results.
pub(crate) const FRACTION_BITS: u32 = 15;

/// The first half of each basis vector, times 4,096. The second half mirrors it, negated at odd frequencies.
pub(crate) const BASIS: [[i32; 4]; 8] = [
    [1448, 1448, 1448, 1448],
    [2009, 1703, 1138, 400],
    [1892, 784, -784, -1892],
    [1703, -400, -2009, -1138],
    [1448, -1448, -1448, 1448],
    [1138, -2009, 400, 1703],
    [784, -1892, 1892, -784],
    [400, -1138, 1703, -2009],
];

/// Transforms samples of −2,047 to 2,047 in place.
pub(crate) fn forward(block: &mut [[i32; 8]; 8]) {
    let mut turned = [[0; 8]; 8];
    transform_rows(block, &mut turned, 24 - FRACTION_BITS);
    transform_rows(&turned, block, 0);
}

/// Transforms each row into a column, and drops `shift` bits.
#[inline(never)]
fn transform_rows(rows: &[[i32; 8]; 8], columns: &mut [[i32; 8]; 8], shift: u32) {
    for (index, &[a, b, c, d, e, f, g, h]) in rows.iter().enumerate() {
        let halves = [[a + h, b + g, c + f, d + e], [a - h, b - g, c - f, d - e]];
        for (frequency, (column, basis)) in columns.iter_mut().zip(&BASIS).enumerate() {
            let sum: i32 = halves[frequency % 2].iter().zip(basis).map(|(x, y)| x * y).sum();
            column[index % 8] = (sum + (1 << shift >> 1)) >> shift;
        }
    }
}
