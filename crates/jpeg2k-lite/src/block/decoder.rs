use alloc::vec::Vec;

use super::{Coder, Contexts, Grid, Pass, Style, contexts::UNIFORM};
use crate::{
    Wavelet,
    mq::MqDecoder,
    packet::{BitReader, Piece},
    rect::Plane,
    tile::Block,
};

const SIGN: u32 = 1 << 31;

/// Where a pass's symbols come from.
trait Symbols {
    const RAW: bool;

    fn next(&mut self, context: u8) -> bool;
}

impl Symbols for (MqDecoder<'_>, &mut Contexts) {
    const RAW: bool = false;

    #[inline(always)]
    fn next(&mut self, context: u8) -> bool {
        self.0.decode(&mut self.1[context])
    }
}

impl Symbols for BitReader<'_> {
    const RAW: bool = true;

    #[inline(always)]
    fn next(&mut self, _context: u8) -> bool {
        self.read().unwrap_or(true)
    }
}

struct PassReader<'a, S> {
    symbols: S,
    samples: &'a mut [u32],
    plane: u8,
}

impl<S: Symbols> Coder for PassReader<'_, S> {
    const RAW: bool = S::RAW;

    #[inline(always)]
    fn code(&mut self, context: u8, _symbol: bool) -> bool {
        self.symbols.next(context)
    }

    #[inline(always)]
    fn became_significant(&mut self, at: usize, negative: bool) {
        self.samples[at] = (3 << self.plane) | (SIGN * u32::from(negative));
    }

    #[inline(always)]
    fn was_refined(&mut self, at: usize, bit: bool) {
        self.samples[at] ^= (3 - 2 * u32::from(bit)) << self.plane;
    }
}

/// Decodes blocks one after another, in the same memory.
#[derive(Debug, Default)]
pub(crate) struct BlockDecoder {
    /// By place: the sign, and twice the middle of the magnitudes that are still possible.
    samples: Vec<u32>,
    segment: Vec<u8>,
}

impl BlockDecoder {
    /// Decodes a block's `pieces` of `body`, and adds `weight` times its coefficients to its subband.
    pub(crate) fn add(
        &mut self,
        block: Block<'_>,
        pieces: &[Piece],
        body: &[u8],
        weight: f32,
        subband: &mut Plane,
    ) {
        let Some(first) = pieces.first() else { return };
        let band = block.band;
        let mut grid = block.grid();
        self.samples.clear();
        self.samples.resize(grid.places(), 0);
        self.decode(&mut grid, band.style, band.planes - first.zero_planes, pieces, body);

        // Section E.1. An integer whose every bit is known needs no midpoint.
        let kept = if band.wavelet == Wavelet::Reversible { !SIGN & !1 } else { !SIGN };
        let scale = 0.5 * band.step * weight;
        for (y, row) in band.rect.rows_of(block.rect).enumerate() {
            let columns = self.samples[grid.row_start(y)..].as_chunks::<4>().0;
            for (value, &[sample, ..]) in subband.values[row].iter_mut().zip(columns) {
                let magnitude = (sample & kept) as i32 as f32 * scale;
                *value += f32::from_bits(magnitude.to_bits() | sample & SIGN);
            }
        }
    }

    fn decode(&mut self, grid: &mut Grid, style: Style, planes: u8, pieces: &[Piece], body: &[u8]) {
        let mut contexts = Contexts::INITIAL;
        for pieces in pieces.split_inclusive(|piece| style.ends_segment(piece.end_pass() - 1)) {
            self.segment.clear();
            pieces.iter().for_each(|piece| self.segment.extend_from_slice(&body[piece.bytes()]));
            let (mut mq, mut raw) = (MqDecoder::new(&self.segment), BitReader::new(&self.segment));
            for pass in pieces[0].first_pass..pieces[pieces.len() - 1].end_pass() {
                let (kind, plane) = (Pass::at(pass), Pass::plane(pass, planes));
                if style.is_raw(pass) {
                    raw = read_pass(
                        grid,
                        kind,
                        PassReader { symbols: raw, samples: &mut self.samples, plane },
                    );
                } else {
                    let symbols = (mq, &mut contexts);
                    mq = read_pass(
                        grid,
                        kind,
                        PassReader { symbols, samples: &mut self.samples, plane },
                    )
                    .0;
                }
                if kind == Pass::Cleanup && style.has(Style::SEGMARK) {
                    // Section D.5: any other symbols mean damage, after which more passes would add only noise.
                    let marks = [(); 4].map(|()| mq.decode(&mut contexts[UNIFORM]));
                    if marks != [true, false, true, false] {
                        return;
                    }
                }
                if style.has(Style::RESET) {
                    contexts = Contexts::INITIAL;
                }
            }
        }
    }
}

/// Decodes one pass. It is a function of its own so that the MQ decoder's state can stay in the CPU's registers.
#[inline(never)]
fn read_pass<S: Symbols>(grid: &mut Grid, pass: Pass, reader: PassReader<'_, S>) -> S {
    // The argument lies in the caller's memory. Moving its fields into a new value lets them live in registers.
    let mut reader = PassReader { ..reader };
    grid.code_pass(pass, &mut reader);
    reader.symbols
}
