//! The blocks of a frame, and how one scan fills them: annexes A, F.2 and G.2 of ITU-T T.81.

use super::{
    entropy::{Bits, HuffmanTable},
    marker,
};

/// Quantized coefficients in zigzag order.
pub(super) type Block = [i16; 64];

pub(super) struct Frame {
    pub(super) size: [u16; 2],
    pub(super) is_progressive: bool,
    /// Minimum coded units across and down.
    pub(super) units: [usize; 2],
    /// One to four.
    pub(super) planes: Vec<Plane>,
}

/// One component of the picture.
pub(super) struct Plane {
    pub(super) id: u8,
    /// Its blocks in a unit, across and down.
    pub(super) sampling: [usize; 2],
    pub(super) quantizer_slot: usize,
    /// The blocks across and down that hold pixels. Others pad the last units.
    pub(super) used: [usize; 2],
    /// Row by row, with the padding.
    pub(super) blocks: Vec<Block>,
}

impl Frame {
    /// The plane and the place of each block in one unit of a scan of these planes. A plane alone has a unit for each
    /// block that it uses.
    pub(super) fn unit(&self, planes: &[usize], unit: usize, blocks: &mut Vec<(usize, usize)>) {
        blocks.clear();
        for (member, &plane) in planes.iter().enumerate() {
            let Plane { sampling, used, .. } = self.planes[plane];
            let stride = self.units[0] * sampling[0];
            let ([across, down], in_row) =
                if planes.len() == 1 { ([1, 1], used[0]) } else { (sampling, self.units[0]) };
            let corner = unit / in_row * down * stride + unit % in_row * across;
            for row in 0..down {
                blocks.extend((0..across).map(|column| (member, corner + row * stride + column)));
            }
        }
    }

    pub(super) fn unit_count(&self, planes: &[usize]) -> usize {
        let [across, down] = if let [only] = planes { self.planes[*only].used } else { self.units };
        across * down
    }
}

pub(super) struct Scan<'a> {
    pub(super) planes: Vec<usize>,
    /// The DC and the AC table of each of those planes, where they are defined.
    pub(super) tables: Vec<[Option<&'a HuffmanTable>; 2]>,
    /// The first and the last coefficient.
    pub(super) band: [usize; 2],
    /// Whether earlier scans gave the higher bits.
    pub(super) refines: bool,
    pub(super) lowest_bit: u8,
    /// Units between restart markers, or 0 if there are none.
    pub(super) restart_units: usize,
}

/// What a scan turned out to hold.
pub(super) struct Outcome {
    /// The share of its units.
    pub(super) share: f64,
    pub(super) is_damaged: bool,
}

/// What carries over from block to block until the next restart.
struct Interval<'a> {
    bits: Bits<'a>,
    last_dc: [i16; 4],
    /// Blocks to come that have no new coefficients in the band.
    empty_blocks: u32,
}

impl Scan<'_> {
    /// Reads the coded data, and moves past it. A unit that is cut short stays as it was.
    pub(super) fn read(&self, frame: &mut Frame, rest: &mut &[u8]) -> Outcome {
        let total = frame.unit_count(&self.planes);
        let interval_units = if self.restart_units == 0 { total } else { self.restart_units };
        let (mut units_read, mut is_damaged) = (0, false);
        let (mut places, mut before) = (Vec::new(), Vec::new());
        let mut number = 0;
        while number * interval_units < total {
            let mut interval = Interval { bits: Bits::new(rest), last_dc: [0; 4], empty_blocks: 0 };
            for unit in (number * interval_units..total).take(interval_units) {
                frame.unit(&self.planes, unit, &mut places);
                before.clear();
                for &(member, place) in &places {
                    let block = &mut frame.planes[self.planes[member]].blocks[place];
                    before.push(*block);
                    self.read_block(&mut interval, member, block);
                }
                if interval.bits.has_run_out() {
                    for (&(member, place), block) in places.iter().zip(&before) {
                        frame.planes[self.planes[member]].blocks[place] = *block;
                    }
                    break;
                }
                units_read += 1;
            }
            is_damaged |= interval.bits.is_damaged;
            *rest = interval.bits.rest;

            // Restart markers count to 8, which tells how many intervals are missing.
            let mut after = *rest;
            let Some(code @ marker::RST0..=marker::RST7) = marker::take(&mut after) else { break };
            number += 1 + (usize::from(code - marker::RST0) + 8 - number % 8) % 8;
            *rest = after;
        }
        Outcome { share: units_read as f64 / total as f64, is_damaged }
    }

    fn read_block(&self, interval: &mut Interval<'_>, member: usize, block: &mut Block) {
        let [dc_table, ac_table] = self.tables[member];
        if self.band[0] == 0 {
            if self.refines {
                block[0] |= (interval.bits.take(1) as i16) << self.lowest_bit;
            } else if let Some(table) = dc_table {
                let (_, size) = interval.bits.symbol(table);
                let dc = &mut interval.last_dc[member];
                *dc = dc.wrapping_add(interval.bits.signed(size));
                block[0] = *dc << self.lowest_bit;
            }
        }
        if let Some(table) = ac_table.filter(|_| self.band[1] > 0) {
            let band = &mut block[self.band[0].max(1)..=self.band[1]];
            if self.refines {
                self.refine_band(interval, table, band);
            } else {
                self.read_band(interval, table, band);
            }
        }
    }

    /// Sections F.2.2.2 and G.1.2.2.
    fn read_band(&self, interval: &mut Interval<'_>, table: &HuffmanTable, band: &mut [i16]) {
        let Interval { bits, empty_blocks, .. } = interval;
        let mut place = 0;
        while *empty_blocks == 0 && place < band.len() {
            match bits.symbol(table) {
                (15, 0) => place += 16,
                // Only a progressive scan, whose bands leave out the DC coefficient, has runs of empty blocks.
                (_, 0) if self.band[0] == 0 => *empty_blocks = 1,
                (run, 0) => *empty_blocks = (1 << run) + bits.take(run),
                (zeros, size) => {
                    place += usize::from(zeros);
                    let value = bits.signed(size) << self.lowest_bit;
                    match band.get_mut(place) {
                        Some(coefficient) => *coefficient = value,
                        None => bits.is_damaged = true,
                    }
                    place += 1;
                }
            }
        }
        *empty_blocks = empty_blocks.saturating_sub(1);
    }

    /// Section G.1.2.3. Runs count only the coefficients that are still zero; each of the others gets one more bit.
    fn refine_band(&self, interval: &mut Interval<'_>, table: &HuffmanTable, band: &mut [i16]) {
        let Interval { bits, empty_blocks, .. } = interval;
        let step = 1i16 << self.lowest_bit;
        let mut coefficients = band.iter_mut();
        while coefficients.len() > 0 {
            let (mut zeros, mut newcomer) = (u8::MAX, 0);
            if *empty_blocks == 0 {
                match bits.symbol(table) {
                    (15, 0) => zeros = 15,
                    (run, 0) => *empty_blocks = (1 << run) + bits.take(run),
                    (run, _) => (zeros, newcomer) = (run, bits.signed(1) * step),
                }
            }
            for coefficient in coefficients.by_ref() {
                if *coefficient != 0 {
                    let correction = bits.take(1) as i16 * step * coefficient.signum();
                    *coefficient = coefficient.wrapping_add(correction);
                } else if zeros == 0 {
                    *coefficient = newcomer;
                    break;
                } else {
                    zeros -= 1;
                }
            }
        }
        *empty_blocks = empty_blocks.saturating_sub(1);
    }
}
