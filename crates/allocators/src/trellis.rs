//! The dynamic program behind `Exact`, and behind the local search of `Fast`.
//!
//! Let V(i, m, r) be the best gain from i streams that hold r bytes together, none of them more than m. Stream i has
//! either fewer than m data bytes or exactly m, so
//!
//! ```text
//! V(i, m, r) = max { V(i, m − 1, r),  V(i − 1, m, r − m) + c(N − m) · (q(r) − q(r − m)) }
//! ```
//!
//! where q is the quality curve, and c(n) is the probability that at most n packets are lost. Each stream has a *stage*
//! of the trellis, which is a table with a row for each m and a column for each r:
//!
//! ```text
//!            stage i − 1                 stage i
//!          r − m                               r
//! m − 1  ·   ·   ·   ·   ·         ·   ·   ·   A   ·      X is the better of A, and of B
//! m      ·   B   ·   ·   ·         ·   ·   ·   X   ·      with one more stream of m bytes.
//! ```
//!
//! Only two stages of values are held at a time. One bit for each cell records which case won, and those bits lead back
//! along the best path.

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

/// The way into one row by the second case of the recurrence, which adds a stream.
#[derive(Debug)]
struct Transition {
    /// The row of the stage before.
    source_row: usize,
    /// What to add to a column of that stage to get the column of this one.
    shift: isize,
    data: usize,
}

/// Where one row's [`Decisions`] are kept: there is a bit for each of `columns`, from the byte at `offset` on.
#[derive(Debug)]
struct RowDecisions {
    columns: Range<usize>,
    offset: usize,
}

/// The states to search.
#[derive(Debug)]
pub(crate) struct Trellis {
    /// [`START`], then one for each stream.
    stages: Vec<Stage>,
    stride: usize,
    /// An upper bound on the number of cells that can be reached.
    cells: usize,
}

/// The part of the trellis around a plan that a local search visits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Corridor {
    /// The bytes from one row or column to the next.
    pub(crate) stride: usize,
    /// The strides by which a stream's data count may differ from the plan's.
    pub(crate) data_reach: usize,
    /// The strides by which the bytes up to a stream may differ from the plan's.
    pub(crate) bytes_reach: usize,
}

/// What a search of the full trellis takes. The numbers are floats because they can be too large for a `usize`.
pub(crate) struct Size {
    pub(crate) cells: f64,
    /// An upper bound.
    pub(crate) memory_bytes: f64,
}

pub(crate) fn full_size(problem: &Problem<'_>) -> Size {
    let (n, l) = (problem.packets() as f64, problem.streams() as f64);
    let last_stage = l * n * (n - 1.0) / 2.0 + n;
    let cells = last_stage * (l + 1.0) / 2.0 + n * l;
    // The terms are a bit for each cell, two stages of values in vectors that may have doubled, and the rows' records.
    Size { cells, memory_bytes: cells / 8.0 + 32.0 * last_stage + 128.0 * n * l }
}

impl Trellis {
    /// The trellis that holds every assignment.
    pub(crate) fn full(problem: &Problem<'_>) -> Self {
        let packets = problem.packets();
        let stage = |used: usize| Stage {
            data: Span { first: 1, count: packets },
            bytes: Span { first: used, count: used * (packets - 1) + 1 },
        };
        let stages = [START].into_iter().chain((1..=problem.streams()).map(stage)).collect();
        Self { stages, stride: 1, cells: full_size(problem).cells as usize }
    }

    /// The trellis that holds the assignments within a corridor around a plan.
    pub(crate) fn around(problem: &Problem<'_>, plan: &Plan, corridor: Corridor) -> Self {
        let Corridor { stride, data_reach, bytes_reach } = corridor;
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

    /// The way into a row of stage `used`. There is none if every row of the stage before has a larger data count.
    fn transition(&self, used: usize, row: usize) -> Option<Transition> {
        let (before, stage) = (self.stages[used - 1], self.stages[used]);
        let data = stage.data.first + row * self.stride;
        let source_row = data.checked_sub(before.data.first)? / self.stride;
        let shift = (before.bytes.first + data).wrapping_sub(stage.bytes.first) as isize;
        let source_row = source_row.min(before.data.count - 1);
        Some(Transition { source_row, shift: shift / self.stride as isize, data })
    }

    /// The first column of a stage that has at least this many bytes.
    fn column_from(&self, used: usize, bytes: usize) -> usize {
        bytes.saturating_sub(self.stages[used].bytes.first).div_ceil(self.stride)
    }

    /// The best plan that meets the floor. Returns `None` if no such plan has a gain that is a number.
    pub(crate) fn search(&self, problem: &Problem<'_>) -> Option<Plan> {
        let (curve, floor) = (problem.curve(), plan::floor(problem));
        let row_count = self.stages.iter().map(|stage| stage.data.count).sum();
        let mut rows_decided = Vec::with_capacity(row_count);
        let mut decisions = Decisions::with_capacity(self.cells / 8 + row_count);
        let (mut values, mut old_values) = (vec![vec![0.0]], Vec::new());
        let (mut qualities, mut old_qualities) = (vec![curve.at(0)], Vec::new());

        // Phase 1: fill in the stages, one for each stream.
        for (used, stage) in self.stages.iter().enumerate().skip(1) {
            core::mem::swap(&mut values, &mut old_values);
            core::mem::swap(&mut qualities, &mut old_qualities);
            qualities.clear();
            let columns = 0..stage.bytes.count;
            qualities.extend(columns.map(|at| curve.at(stage.bytes.first + at * self.stride)));
            values.resize(stage.data.count, Vec::new());
            let past_floor = self.column_from(used - 1, floor.bytes);
            for row in 0..stage.data.count {
                // The first case: the stream has fewer data bytes, so start from the values of the row before.
                let (below, rest) = values.split_at_mut(row);
                let best = &mut rest[0];
                best.clear();
                best.extend_from_slice(below.last().map_or(&[], Vec::as_slice));
                let mut decided = RowDecisions { columns: 0..0, offset: decisions.bytes.len() };
                // The second case: the stream has exactly this row's data count.
                if let Some(Transition { source_row, shift, data }) = self.transition(used, row) {
                    let sources = &old_values[source_row];
                    // A stream too weak for the floor may start only after the floor's bytes.
                    let allowed = if data > floor.received { past_floor } else { 0 };
                    let first = allowed.max(0usize.saturating_sub_signed(shift));
                    let end = sources.len().min(stage.bytes.count.saturating_sub_signed(shift));
                    if first < end {
                        let to = first.wrapping_add_signed(shift)..end.wrapping_add_signed(shift);
                        best.resize(best.len().max(to.end), f64::NEG_INFINITY);
                        let survival = plan::survival(problem, data);
                        let rises = qualities[to.clone()].iter().zip(&old_qualities[first..end]);
                        let candidates = (sources[first..end].iter().zip(rises))
                            .map(|(source, (after, before))| source + survival * (after - before));
                        decisions.keep_better(&mut best[to.clone()], candidates);
                        decided.columns = to;
                    }
                }
                rows_decided.push(decided);
            }
        }
        debug_assert_eq!(rows_decided.len(), row_count - START.data.count);

        // Phase 2: find the best cell in the last row of the last stage, among those that hold the floor's bytes.
        let first = self.column_from(self.stages.len() - 1, floor.bytes);
        let finals = values.last()?.iter().enumerate().skip(first);
        let (column, _) = finals.reduce(|best, next| if next.1 > best.1 { next } else { best })?;

        // Phase 3: follow the decisions back from that cell.
        let streams = self.trace_back(column, &rows_decided, &decisions)?;
        debug_assert_eq!(streams.len(), problem.streams());
        Some(Plan::new(problem, streams.into_iter().rev()))
    }

    /// The streams of the path that ends in this column, last stream first.
    fn trace_back(
        &self,
        mut column: usize,
        mut rows_decided: &[RowDecisions],
        decisions: &Decisions,
    ) -> Option<Vec<Layer>> {
        let mut streams = Vec::with_capacity(self.stages.len());
        let mut top_row = self.stages.last()?.data.count - 1;
        for (used, stage) in self.stages.iter().enumerate().skip(1).rev() {
            let own = rows_decided.split_off(rows_decided.len() - stage.data.count..)?;
            let row = own[..=top_row].iter().rposition(|RowDecisions { columns, offset }| {
                columns.contains(&column) && decisions.get(*offset, column - columns.start)
            })?;
            let transition = self.transition(used, row)?;
            streams.push(Layer { streams: 1, data: transition.data });
            (top_row, column) =
                (transition.source_row, column.wrapping_sub_signed(transition.shift));
        }
        Some(streams)
    }
}

/// One bit for each cell, which is set if the second case of the recurrence won there.
struct Decisions {
    bytes: Vec<u8>,
    /// The bits of the row in hand, a byte for each. In that form the compiler can vectorise the comparisons.
    flags: Vec<u8>,
}

impl Decisions {
    fn with_capacity(bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes), flags: Vec::new() }
    }

    /// Replaces each value by its candidate if that is higher, and records which values were replaced.
    #[inline(always)]
    fn keep_better(&mut self, values: &mut [f64], candidates: impl Iterator<Item = f64>) {
        self.flags.resize(values.len().next_multiple_of(8), 0);
        for ((value, flag), candidate) in values.iter_mut().zip(&mut self.flags).zip(candidates) {
            *flag = u8::from(candidate > *value);
            *value = if candidate > *value { candidate } else { *value };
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
