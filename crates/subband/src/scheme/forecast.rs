//! The distortion that a layout can expect, summed over every pattern of losses.
//!
//! Patterns are counted with polynomials: the coefficient of xᵏ is a sum over the patterns in which k packets are lost.
//! Multiplying the polynomials of two blocks then gives that of both together.
//!
//! Patterns with the same number of losses are taken to be equally likely. That assumption matters only with fragments
//! or with several blocks.

use alloc::{vec, vec::Vec};

use ulp_core::{Error, LossPmf};

use super::{
    block_packets,
    directory::{Cell, Piece},
    packing::Layout,
};
use crate::analysis::{CodedRegion, Norm};

/// Bytes of a piece that lie in one cell.
#[derive(Clone, Copy, Debug)]
struct Run {
    piece: Piece,
    packet: usize,
    data: usize,
}

fn runs(layout: &Layout) -> Vec<Run> {
    let (mut runs, mut cells) = (Vec::new(), layout.directory.cells().peekable());
    // The bytes of the current cell that are taken.
    let mut taken = 0;
    for (tag, piece) in &layout.pieces {
        taken += tag.len();
        let (mut start, end) = (piece.start, piece.start + piece.len);
        while let Some(&Cell { packet, ref columns, data }) = cells.peek().filter(|_| start < end) {
            if taken >= columns.len() {
                taken -= columns.len();
                cells.next();
                continue;
            }
            let len = (end - start).min(columns.len() - taken);
            runs.push(Run { piece: Piece { start, len, ..*piece }, packet, data });
            (start, taken) = (start + len, taken + len);
        }
    }
    runs
}

fn product(a: &[f64], b: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; a.len() + b.len() - 1];
    for (power, factor) in a.iter().enumerate() {
        product[power..].iter_mut().zip(b).for_each(|(sum, term)| *sum += factor * term);
    }
    product
}

/// Pascal's triangle: row n counts all patterns of losses among n packets.
#[derive(Debug)]
pub(super) struct Patterns(Vec<Vec<f64>>);

impl Patterns {
    pub(super) fn new(packets: usize) -> Self {
        let rows = core::iter::successors(Some(vec![1.0]), |row| Some(product(&[1.0, 1.0], row)));
        Self(rows.take(packets + 1).collect())
    }

    fn packets(&self) -> usize {
        self.0.len() - 1
    }

    /// The losses within a block of `size` of the packets.
    pub(super) fn block_pmf(&self, loss: &LossPmf, size: usize) -> Result<LossPmf, Error> {
        let (all, others) = (&self.0[self.packets()], &self.0[self.packets() - size]);
        let weight = |(own, ways): (usize, &f64)| {
            let totals = (own..).zip(others);
            totals.map(|(lost, rest)| loss.probabilities()[lost] * (ways * rest / all[lost])).sum()
        };
        LossPmf::from_weights(self.0[size].iter().enumerate().map(weight).collect())
    }

    /// The mean distortion at each count of losses.
    pub(super) fn distortions(
        &self,
        bands: &[Vec<CodedRegion>],
        layouts: &[Layout],
        norm: Norm,
    ) -> Vec<f64> {
        let mut placed = Vec::new();
        for (block, layout) in layouts.iter().enumerate() {
            placed.extend(runs(layout).into_iter().map(|run| (block, run)));
        }
        placed.sort_by_key(|(_, run)| run.piece);
        let (mut rest, mut sums) = (&placed[..], vec![0.0; self.packets() + 1]);
        for stream in bands.iter().flatten() {
            let own;
            (own, rest) =
                rest.split_at(rest.partition_point(|(_, run)| run.piece.region == stream.region));
            self.add_stream(|bytes| stream.error(norm, bytes), own, layouts, &mut sums);
        }
        sums.iter().zip(&self.0[self.packets()]).map(|(sum, patterns)| sum / patterns).collect()
    }

    /// Adds, for every pattern, the `error` at the first gap in one stream's `(block, run)` pairs.
    fn add_stream(
        &self,
        error: impl Fn(usize) -> f64,
        runs: &[(usize, Run)],
        layouts: &[Layout],
        sums: &mut [f64],
    ) {
        // `stopped` covers only the packets of some blocks, so multiply it by every pattern of the other packets.
        let mut add = |stopped: &[f64]| {
            let terms = product(stopped, &self.0[self.packets() + 1 - stopped.len()]);
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        };
        // The patterns of the blocks so far that leave no gap.
        let (mut earlier, mut bytes) = (vec![1.0], 0);
        for runs in runs.chunk_by(|a, b| a.0 == b.0) {
            let directory = &layouts[runs[0].0].directory;
            let size = block_packets(self.packets(), layouts.len(), runs[0].0);
            let (mut intact, mut stopped) = (self.0[size].clone(), vec![0.0; size + 1]);
            // Codes only get weaker along a region's bytes. So two tables are enough. `needed_from` has, for each
            // packet, the fewest losses at which that packet itself must arrive. `needed` has, for each count of
            // losses, the number of packets that must.
            let (mut needed_from, mut needed) = (vec![size + 1; size], vec![0; size + 1]);
            for (_, run) in runs {
                let failing = size + 1 - run.data;
                for lost in failing..needed_from[run.packet] {
                    needed[lost] += 1;
                    let usable = directory.format.fragments && lost + directory.own.data <= size;
                    let patterns = self.0[size - needed[lost]].get(lost).filter(|_| usable);
                    let patterns = patterns.copied().unwrap_or(0.0);
                    stopped[lost] += (intact[lost] - patterns) * error(bytes);
                    intact[lost] = patterns;
                }
                needed_from[run.packet] = failing;
                bytes += run.piece.len;
            }
            add(&product(&earlier, &stopped));
            earlier = product(&earlier, &intact);
        }
        add(&product(&[error(bytes)], &earlier));
    }
}

/// The mean of a value for each count of losses.
pub(super) fn expectation(loss: &LossPmf, values: impl IntoIterator<Item = f64>) -> f64 {
    loss.probabilities().iter().zip(values).map(|(p, value)| p * value).sum()
}
