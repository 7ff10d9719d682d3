//! GF(2¹⁶), on the engine of `reed-solomon-simd`.
//!
//! The engine writes elements in a Cantor basis, where Ŵᵢ(x) is x shifted right by i bits and has the derivative 1.

use reed_solomon_simd::engine::{
    DefaultEngine, Engine, GF_MODULUS as ORDER, ShardsRefMut,
    tables::{Log, get_exp_log},
    utils::xor,
};

use crate::{
    arithmetic::{Arithmetic, CHUNK_BYTES, Workspace},
    lagrange::Interpolation,
};

/// Arithmetic on two-byte symbols. A chunk of a working row holds the low bytes of 32 symbols, then their high bytes.
pub(crate) struct Words {
    engine: DefaultEngine,
    log: &'static Log,
}

impl Words {
    pub(crate) fn new() -> Self {
        Self { engine: DefaultEngine::new(), log: &get_exp_log().log }
    }

    /// `sum += factor * term`. The engine can only multiply in place, so the term passes through a buffer.
    fn mul_add(&self, sum: &mut [u8], term: &[u8], log_factor: u16) {
        const BATCH: usize = 8;
        let mut buffer = [[0; CHUNK_BYTES]; BATCH];
        for (sum, term) in chunks(sum).chunks_mut(BATCH).zip(term.as_chunks().0.chunks(BATCH)) {
            let product = &mut buffer[..term.len()];
            product.copy_from_slice(term);
            self.engine.mul(product, log_factor);
            xor(sum, product);
        }
    }

    /// Lagrange's formula term by term: for a few packets whose indices lie far apart.
    fn interpolate_by_sums(&self, mut task: Interpolation<'_>, products: &[u16]) {
        let workspace = Workspace::new::<Self>(1 + task.known.len(), task.packet_bytes());
        workspace.for_each_strip(|columns, rows, row_bytes| {
            let (sum, terms) = rows.split_at_mut(row_bytes);
            for (term, (_, packet)) in terms.chunks_mut(row_bytes).zip(task.known) {
                self.load(term, &packet[columns.clone()]);
            }
            for (x, packet) in &mut task.wanted {
                sum.fill(0);
                for (term, &(k, _)) in terms.chunks(row_bytes).zip(task.known) {
                    let weight = divide(divide(products[*x], products[k]), self.log[*x ^ k]);
                    self.mul_add(sum, term, weight);
                }
                self.store(sum, &mut packet[columns.clone()]);
            }
        });
    }

    /// The erasure decoder of Lin, Chung and Han. With Π vanishing on the points that are not known, f Π is known
    /// everywhere, and where Π vanishes f = (f Π)′ / Π′. Both Π and Π′ are needed only where they equal 1 / ℓ.
    fn interpolate_by_fft(&self, mut task: Interpolation<'_>, products: &[u16]) {
        let points = products.len();
        let workspace = Workspace::new::<Self>(points, task.packet_bytes());
        workspace.for_each_strip(|columns, rows, row_bytes| {
            rows.fill(0);
            for &(k, packet) in task.known {
                let row = &mut rows[k * row_bytes..][..row_bytes];
                self.load(row, &packet[columns.clone()]);
                self.engine.mul(chunks(row), divide(0, products[k]));
            }
            self.inverse_fft(rows, row_bytes, 0);
            // This adds the derivative to f Π, which is zero at the wanted points anyway.
            for k in 1..points {
                let (before, after) = rows.split_at_mut(k * row_bytes);
                let bytes = row_bytes << k.trailing_zeros();
                self.add(&mut before[k * row_bytes - bytes..], &after[..bytes]);
            }
            self.fft(rows, row_bytes, 0);
            for (x, packet) in &mut task.wanted {
                // A point may be wanted twice, so its row stays as it is, and a known point's takes the product.
                let spare = task.known[0].0 * row_bytes;
                rows.copy_within(*x * row_bytes..(*x + 1) * row_bytes, spare);
                let row = &mut rows[spare..][..row_bytes];
                self.engine.mul(chunks(row), products[*x]);
                self.store(row, &mut packet[columns.clone()]);
            }
        });
    }
}

impl Arithmetic for Words {
    const WORK_BYTES: usize = 512 << 10;

    fn load(&self, row: &mut [u8], symbols: &[u8]) {
        for (chunk, symbols) in chunks(row).iter_mut().zip(symbols.chunks(CHUNK_BYTES)) {
            let (lows, highs) = chunk.split_at_mut(CHUNK_BYTES / 2);
            for ((low, high), symbol) in lows.iter_mut().zip(highs).zip(symbols.as_chunks().0) {
                [*low, *high] = *symbol;
            }
        }
    }

    fn store(&self, row: &[u8], symbols: &mut [u8]) {
        for (chunk, symbols) in row.chunks_exact(CHUNK_BYTES).zip(symbols.chunks_mut(CHUNK_BYTES)) {
            let (lows, highs) = chunk.split_at(CHUNK_BYTES / 2);
            for ((low, high), symbol) in lows.iter().zip(highs).zip(symbols.as_chunks_mut().0) {
                *symbol = [*low, *high];
            }
        }
    }

    fn add(&self, sum: &mut [u8], term: &[u8]) {
        xor(chunks(sum), term.as_chunks().0);
    }

    fn add_skewed(&self, sum: &mut [u8], term: &[u8], i: u32, point: usize) {
        if point != 0 {
            self.mul_add(sum, term, self.log[point >> i]);
        }
    }

    fn fft(&self, rows: &mut [u8], row_bytes: usize, first: usize) {
        let count = rows.len() / row_bytes;
        self.engine.fft(&mut shards(rows, row_bytes), 0, count, count, first);
    }

    fn inverse_fft(&self, rows: &mut [u8], row_bytes: usize, first: usize) {
        let count = rows.len() / row_bytes;
        self.engine.ifft(&mut shards(rows, row_bytes), 0, count, count, first);
    }

    fn interpolate(&self, task: Interpolation<'_>) {
        let products = task.log_products(|x| self.log[x], ORDER);
        let butterflies = products.len() * products.len().ilog2() as usize;
        // A term of a sum costs about as much as two butterflies.
        if task.known.len().saturating_mul(task.wanted.len()) <= butterflies / 2 {
            self.interpolate_by_sums(task, &products);
        } else {
            self.interpolate_by_fft(task, &products);
        }
    }
}

/// The logarithm of a quotient.
fn divide(log_dividend: u16, log_divisor: u16) -> u16 {
    let order = u32::from(ORDER);
    ((u32::from(log_dividend) + order - u32::from(log_divisor)) % order) as u16
}

fn chunks(rows: &mut [u8]) -> &mut [[u8; CHUNK_BYTES]] {
    rows.as_chunks_mut().0
}

fn shards(rows: &mut [u8], row_bytes: usize) -> ShardsRefMut<'_> {
    ShardsRefMut::new(rows.len() / row_bytes, row_bytes / CHUNK_BYTES, chunks(rows))
}
