//! The dynamic program over (streams used, largest data count, bytes placed), whole or in a corridor.
//!
//! V(i, m, r) is the best gain from i streams of at most m data bytes that hold r bytes together. Either stream i has
//! fewer than m, or it has m:
//!
//! V(i, m, r) = max { V(i, m − 1, r), V(i − 1, m, r − m) + c(N − m) · (q(r) − q(r − m)) }

use alloc::{vec, vec::Vec};
use core::ops::Range;

use ulp_core::{Layer, Problem};

use crate::plan::{self, Plan};

/// `count` numbers, from `first` on and a stride apart.
#[derive(Clone, Copy, Debug)]
struct Span {
    first: usize,
    count: usize,
}

/// The values of m (rows) and of r (columns) that one stream tries.
#[derive(Clone, Copy, Debug)]
struct Stage {
    data: Span,
    bytes: Span,
}

/// Where every path starts: no stream, and no bytes.
const START: Stage =
    Stage { data: Span { first: 0, count: 1 }, bytes: Span { first: 0, count: 1 } };

/// The second case of the recurrence, for one row.
#[derive(Debug)]
struct Step {
    /// The row of the stage before.
    source_row: usize,
    /// How far a column of that stage moves.
    shift: isize,
    data: usize,
}

/// Which cells of one row took the second case: a bit for each of `columns`, from byte `offset` on.
#[derive(Debug)]
struct Record {
    columns: Range<usize>,
    offset: usize,
}

/// The states to search.
#[derive(Debug)]
pub(crate) struct Trellis {
    /// [`START`], then one for each stream.
    stages: Vec<Stage>,
    stride: usize,
    /// No fewer than the cells that can be reached.
    cells: usize,
}

/// The cells of the whole trellis, and the bytes of memory that a search of it takes at most.
pub(crate) fn whole_size(problem: &Problem<'_>) -> (f64, f64) {
    let (n, l) = (problem.packets() as f64, problem.streams() as f64);
    let last_stage = l * n * (n - 1.0) / 2.0 + n;
    let cells = last_stage * (l + 1.0) / 2.0 + n * l;
    // A bit for each cell; two stages of values, in vectors that may have doubled; records and qualities.
    (cells, cells / 8.0 + 32.0 * last_stage + 128.0 * n * l)
}

impl Trellis {
    /// Every assignment.
    pub(crate) fn whole(problem: &Problem<'_>) -> Self {
        let packets = problem.packets();
        let stage = |used: usize| Stage {
            data: Span { first: 1, count: packets },
            bytes: Span { first: used, count: used * (packets - 1) + 1 },
        };
        let stages = [START].into_iter().chain((1..=problem.streams()).map(stage)).collect();
        Self { stages, stride: 1, cells: whole_size(problem).0 as usize }
    }

    /// The assignments whose data counts and running totals stay within so many strides of a plan's.
    pub(crate) fn around(
        problem: &Problem<'_>,
        plan: &Plan,
        stride: usize,
        [data_reach, bytes_reach]: [usize; 2],
    ) -> Self {
        let span = |middle: usize, reach: usize, least: usize, most: usize| {
            let below = reach.min((middle - least) / stride);
            let above = reach.min((most - middle) / stride);
            Span { first: middle - below * stride, count: below + 1 + above }
        };
        let (packets, mut stages, mut bytes) = (problem.packets(), vec![START], 0);
        for &Layer { streams, data } in &plan.layers {
            for used in stages.len()..stages.len() + streams {
                bytes += data;
                stages.push(Stage {
                    data: span(data, data_reach, 1, packets),
                    bytes: span(bytes, bytes_reach, used, used * packets),
                });
            }
        }
        let cells = stages.iter().map(|stage| stage.data.count * stage.bytes.count).sum();
        Self { stages, stride, cells }
    }

    /// The way into a row of stage `used`, unless every row before it has too much data.
    fn step(&self, used: usize, row: usize) -> Option<Step> {
        let (before, stage) = (self.stages[used - 1], self.stages[used]);
        let data = stage.data.first + row * self.stride;
        let source_row = data.checked_sub(before.data.first)? / self.stride;
        let shift = (before.bytes.first + data).wrapping_sub(stage.bytes.first) as isize;
        let source_row = source_row.min(before.data.count - 1);
        Some(Step { source_row, shift: shift / self.stride as isize, data })
    }

    /// The first column of a stage that has at least this many bytes.
    fn column_from(&self, used: usize, bytes: usize) -> usize {
        bytes.saturating_sub(self.stages[used].bytes.first).div_ceil(self.stride)
    }

    /// The best plan that meets the floor. `None` if there is none whose gain is a number.
    pub(crate) fn search(&self, problem: &Problem<'_>) -> Option<Plan> {
        let (curve, floor) = (problem.curve(), plan::floor(problem));
        let row_count = self.stages.iter().map(|stage| stage.data.count).sum();
        let mut records = Vec::with_capacity(row_count);
        let mut taken = Bits::with_capacity(self.cells / 8 + row_count);
        let (mut values, mut old_values) = (vec![vec![0.0]], Vec::new());
        let (mut qualities, mut old_qualities) = (vec![curve.at(0)], Vec::new());
        for (used, stage) in self.stages.iter().enumerate().skip(1) {
            core::mem::swap(&mut values, &mut old_values);
            core::mem::swap(&mut qualities, &mut old_qualities);
            qualities.clear();
            let columns = 0..stage.bytes.count;
            qualities.extend(columns.map(|at| curve.at(stage.bytes.first + at * self.stride)));
            values.resize(stage.data.count, Vec::new());
            let past_floor = self.column_from(used - 1, floor.bytes);
            for row in 0..stage.data.count {
                let (below, rest) = values.split_at_mut(row);
                let best = &mut rest[0];
                best.clear();
                best.extend_from_slice(below.last().map_or(&[], Vec::as_slice));
                let mut record = Record { columns: 0..0, offset: taken.bytes.len() };
                if let Some(Step { source_row, shift, data }) = self.step(used, row) {
                    let sources = &old_values[source_row];
                    let allowed = if data > floor.received { past_floor } else { 0 };
                    let first = allowed.max(0usize.saturating_sub_signed(shift));
                    let end = sources.len().min(stage.bytes.count.saturating_sub_signed(shift));
                    if first < end {
                        let to = first.wrapping_add_signed(shift)..end.wrapping_add_signed(shift);
                        best.resize(best.len().max(to.end), f64::NEG_INFINITY);
                        let survival = plan::survival(problem, data);
                        let rises = qualities[to.clone()].iter().zip(&old_qualities[first..end]);
                        let offers = (sources[first..end].iter().zip(rises))
                            .map(|(source, (after, before))| source + survival * (after - before));
                        taken.keep_better(&mut best[to.clone()], offers);
                        record.columns = to;
                    }
                }
                records.push(record);
            }
        }
        let first = self.column_from(self.stages.len() - 1, floor.bytes);
        let finals = values.last()?.iter().enumerate().skip(first);
        let (column, _) = finals.reduce(|best, next| if next.1 > best.1 { next } else { best })?;
        Some(Plan::new(problem, self.trace_back(column, &records, &taken)?.into_iter().rev()))
    }

    /// The streams of the path that ends in this column, last stream first.
    fn trace_back(
        &self,
        mut column: usize,
        mut records: &[Record],
        taken: &Bits,
    ) -> Option<Vec<Layer>> {
        let mut streams = Vec::with_capacity(self.stages.len());
        let mut top_row = self.stages.last()?.data.count - 1;
        for (used, stage) in self.stages.iter().enumerate().skip(1).rev() {
            let own = records.split_off(records.len() - stage.data.count..)?;
            let row = own[..=top_row].iter().rposition(|Record { columns, offset }| {
                columns.contains(&column) && taken.get(*offset, column - columns.start)
            })?;
            let step = self.step(used, row)?;
            streams.push(Layer { streams: 1, data: step.data });
            (top_row, column) = (step.source_row, column.wrapping_sub_signed(step.shift));
        }
        Some(streams)
    }
}

/// The outcomes of comparisons, eight to a byte.
struct Bits {
    bytes: Vec<u8>,
    /// One row's outcomes, a byte each: in that form the comparisons vectorise.
    flags: Vec<u8>,
}

impl Bits {
    fn with_capacity(bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes), flags: Vec::new() }
    }

    /// Raises each value to its offer if that is higher, and appends which were raised.
    #[inline(always)]
    fn keep_better(&mut self, values: &mut [f64], offers: impl Iterator<Item = f64>) {
        self.flags.resize(values.len().next_multiple_of(8), 0);
        for ((value, flag), offer) in values.iter_mut().zip(&mut self.flags).zip(offers) {
            *flag = u8::from(offer > *value);
            *value = if offer > *value { offer } else { *value };
        }
        // The product gathers the low bit of each byte in its top byte.
        let pack =
            |&flags| (u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
        self.bytes.extend(self.flags.as_chunks().0.iter().map(pack));
    }

    fn get(&self, offset: usize, index: usize) -> bool {
        self.bytes[offset + index / 8] >> (index % 8) & 1 == 1
    }
}
