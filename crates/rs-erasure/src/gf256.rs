//! GF(2⁸), where one barycentric matrix decodes every stream.

use alloc::vec::Vec;

use ulp_gf256::{Gf256, fft};

use crate::{arithmetic::Arithmetic, lagrange::Interpolation};

/// The order of the multiplicative group.
const ORDER: u16 = 255;

/// Arithmetic on one-byte symbols. A working row is laid out as a packet is.
pub(crate) struct Bytes;

impl Bytes {
    /// Whether a matrix makes the parity of one layer sooner than the FFT. It needs more products, but no copies and
    /// few stores, so it wins when it has few rows or columns and the packets are long enough to pay for building it.
    pub(crate) fn matrix_is_faster(data: usize, packets: usize, packet_bytes: usize) -> bool {
        data.min(packets - data) <= 4 && packet_bytes >= 1024
    }
}

impl Arithmetic for Bytes {
    const WORK_BYTES: usize = 32 << 10;

    fn load(&self, row: &mut [u8], symbols: &[u8]) {
        row[..symbols.len()].copy_from_slice(symbols);
    }

    fn store(&self, row: &[u8], symbols: &mut [u8]) {
        symbols.copy_from_slice(&row[..symbols.len()]);
    }

    fn add(&self, sum: &mut [u8], term: &[u8]) {
        ulp_gf256::add(sum, term);
    }

    fn add_skewed(&self, sum: &mut [u8], term: &[u8], i: u32, point: usize) {
        ulp_gf256::mul_add(sum, term, fft::vanishing(i, Gf256(point as u8)));
    }

    fn fft(&self, rows: &mut [u8], row_bytes: usize, first: usize) {
        fft::forward(rows, row_bytes, first as u8);
    }

    fn inverse_fft(&self, rows: &mut [u8], row_bytes: usize, first: usize) {
        fft::inverse(rows, row_bytes, first as u8);
    }

    fn interpolate(&self, task: Interpolation<'_>) {
        let log = |x: usize| Gf256(x as u8).log().map_or(0, u16::from);
        let products = task.log_products(log, ORDER);
        let mut matrix = Vec::with_capacity(task.wanted.len() * task.known.len());
        for &(x, _) in &task.wanted {
            let numerator = products[x] + 2 * ORDER;
            let weight = |k: usize| Gf256::exp((numerator - products[k] - log(x ^ k)).into());
            matrix.extend(task.known.iter().map(|&(k, _)| weight(k)));
        }
        let inputs: Vec<_> = task.known.iter().map(|&(_, packet)| packet).collect();
        let mut outputs: Vec<_> = task.wanted.into_iter().map(|(_, packet)| packet).collect();
        ulp_gf256::mul_matrix(&mut outputs, &inputs, &matrix);
    }
}
