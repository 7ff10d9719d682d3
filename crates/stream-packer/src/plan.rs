//! From a curve and a link to payloads, with the layer table paid for.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use ulp_core::{Allocation, Allocator, Assignment, CodecId, Layer, LossPmf, Problem, QualityCurve};

use crate::{Error, Field, Label, grid, packet::check_index, table::Table};

/// The protection chosen for one source, such as a coded picture, on one link.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    table: Table,
    table_bytes: usize,
    payload_bytes: usize,
    upper_bound: Option<f64>,
}

impl Plan {
    /// Asks `allocator` how to protect a source of `source_bytes` bytes in the PMF's N packets.
    ///
    /// The allocator sees the curve delayed by the layer table. As the table's length depends on the answer, it may
    /// be asked several times. Past 256 packets a stream is two bytes wide, and its problem counts in such pairs.
    /// With a `floor`, something better than nothing arrives with at least that probability.
    ///
    /// # Errors
    /// The packets are too small for the table and the shortest useful prefix, or the allocator refuses.
    pub fn new(
        curve: &QualityCurve,
        source_bytes: usize,
        loss: &LossPmf,
        payload_bytes: usize,
        allocator: &dyn Allocator,
        floor: Option<f64>,
    ) -> Result<Self, Error> {
        let request = Request { curve, loss, payload_bytes, floor };

        // Start by allowing for the shortest table there is, that of a single layer.
        let simplest = request.single_layer()?;
        let mut allowance = Self::around(simplest, source_bytes, payload_bytes)?.table_bytes;

        let mut best: Option<(f64, Self)> = None;
        let mut upper_bound = None;
        let mut is_retry = false;
        while request.least_bytes(allowance) <= request.capacity() {
            // Ask the allocator. Only its bound for the shortest table holds for every plan.
            let allocation = request.allocate(allocator, allowance)?;
            if !is_retry {
                upper_bound = allocation.upper_bound;
            }

            // Judge its answer with the table that it really needs.
            let plan = Self::around(allocation.assignment, source_bytes, payload_bytes)?;
            let (table_bytes, expected) = (plan.table_bytes, plan.expected(curve, loss));
            let is_better = best.as_ref().is_none_or(|&(so_far, _)| expected > so_far);
            if is_better && request.is_met_by(plan.assignment(), table_bytes) {
                best = Some((expected, plan));
            }

            // Ask again if the table was longer than allowed. A few bytes too many cost little on a smooth curve, so
            // one retry will do once there is a plan.
            if table_bytes <= allowance || (is_retry && best.is_some()) {
                break;
            }
            (allowance, is_retry) = (table_bytes, true);
        }
        let (capacity, needed) = (request.capacity(), request.least_bytes(allowance));
        let (_, plan) = best.ok_or(Error::NoRoom { capacity, needed })?;
        debug_assert!(plan.assignment().streams() <= payload_bytes);
        Ok(Self { upper_bound, ..plan })
    }

    /// The plan of an assignment. First layers that hold nothing but a part of the table join the next one, which
    /// shortens no prefix of the source.
    fn around(
        assignment: Assignment,
        source_bytes: usize,
        payload_bytes: usize,
    ) -> Result<Self, Error> {
        let mut table =
            Table { codec: CodecId::RAW, source_bytes: source_bytes as u64, assignment };
        loop {
            let (table_bytes, mut layers) = (table.to_bytes().len(), table.layers());
            if layers.len() == 1 || layers[0].streams * layers[0].data >= table_bytes {
                return Ok(Self { table, table_bytes, payload_bytes, upper_bound: None });
            }
            layers[0].data = layers[1].data;
            table.assignment = Assignment::from_layers(table.assignment.packets(), layers)?;
        }
    }

    /// The protection of each byte of the payload. Past 256 packets, an odd last byte is not used.
    pub fn assignment(&self) -> &Assignment {
        &self.table.assignment
    }

    /// The length of the layer table.
    pub fn table_bytes(&self) -> usize {
        self.table_bytes
    }

    /// The bytes of the source that any `received` packets are sure to give back.
    pub fn prefix_len(&self, received: usize) -> usize {
        self.source_bytes_in(self.assignment().prefix_len(received))
    }

    /// How much of a prefix of the protected data is the source, and neither table nor padding.
    fn source_bytes_in(&self, prefix_bytes: usize) -> usize {
        prefix_bytes.saturating_sub(self.table_bytes).min(self.table.source_bytes as usize)
    }

    /// Expected quality: equation 1 of Mohr et al. plus the quality with nothing received, the table paid for.
    pub fn expected(&self, curve: &QualityCurve, loss: &LossPmf) -> f64 {
        self.assignment().expected(loss, |bytes| curve.at(self.source_bytes_in(bytes)))
    }

    /// An expected quality that no plan can pass, if the allocator proved one.
    pub fn upper_bound(&self) -> Option<f64> {
        self.upper_bound
    }

    /// Makes the payloads with these indices. Those past N help a receiver like any others.
    ///
    /// # Errors
    /// `source` does not have the length that was planned for, or an index is past the field's last.
    pub fn pack(
        &self,
        codec: CodecId,
        source: &[u8],
        indices: Range<usize>,
    ) -> Result<Packed, Error> {
        let (field, layers) = (self.table.field(), self.table.layers());
        check_index(field, indices.end.saturating_sub(1))?;
        let expected = self.table.source_bytes as usize;
        if source.len() != expected {
            return Err(Error::Length { found: source.len(), expected });
        }
        let mut data = Table { codec, ..self.table.clone() }.to_bytes();
        data.extend(&source[..self.prefix_len(usize::MAX)]);
        let mut label = Label::of_payloads(0, [&data[..]]);
        label.enough = Some(layers[0].data);

        let mut grid = grid::write(field, self.table.order(), &layers, &data, indices.end)?;
        let width = self.assignment().streams();
        if width < self.payload_bytes {
            let mut padded = vec![0; indices.end * self.payload_bytes];
            for (row, cells) in padded.chunks_exact_mut(self.payload_bytes).zip(grid.chunks(width))
            {
                row[..width].copy_from_slice(cells);
            }
            grid = padded;
        }
        Ok(Packed { grid, payload_bytes: self.payload_bytes, first: indices.start, label })
    }
}

/// What a plan is asked to do. All its lengths are in bytes, while an allocator counts in symbols.
struct Request<'a> {
    curve: &'a QualityCurve,
    loss: &'a LossPmf,
    payload_bytes: usize,
    floor: Option<f64>,
}

impl Request<'_> {
    fn symbol_bytes(&self) -> usize {
        Field::for_packets(self.loss.packets()).symbol_bytes()
    }

    fn streams(&self) -> usize {
        self.payload_bytes / self.symbol_bytes()
    }

    /// The bytes of the whole grid.
    fn capacity(&self) -> usize {
        self.loss.packets() * self.streams() * self.symbol_bytes()
    }

    /// The table and the shortest prefix that is better than nothing.
    fn least_bytes(&self, table_bytes: usize) -> usize {
        table_bytes.saturating_add(self.curve.first_gain().unwrap_or(0))
    }

    /// One parity packet for every stream, unless there is only one packet.
    fn single_layer(&self) -> Result<Assignment, Error> {
        let (packets, streams) = (self.loss.packets(), self.streams() * self.symbol_bytes());
        Ok(Assignment::from_layers(packets, [Layer { streams, data: packets.max(2) - 1 }])?)
    }

    /// The allocator's answer for the source behind a table of this length, with its streams counted in bytes.
    fn allocate(&self, allocator: &dyn Allocator, table_bytes: usize) -> Result<Allocation, Error> {
        let symbol_bytes = self.symbol_bytes();
        let curve = in_symbols(self.curve.delayed(table_bytes), symbol_bytes)?;
        let mut problem = Problem::new(&curve, self.loss, self.streams())?;
        if let Some(probability) = self.floor {
            let least_symbols = self.least_bytes(table_bytes).div_ceil(symbol_bytes);
            problem = problem.with_floor(least_symbols, probability)?;
        }
        let mut allocation = allocator.allocate(&problem)?;
        if !problem.admits(&allocation.assignment) {
            return Err(Error::BadAssignment);
        }
        let in_bytes = |layer: Layer| Layer { streams: layer.streams * symbol_bytes, ..layer };
        let layers = allocation.assignment.layers().map(in_bytes);
        allocation.assignment = Assignment::from_layers(self.loss.packets(), layers)?;
        Ok(allocation)
    }

    /// Whether something better than nothing arrives: as surely as the floor demands, or else with no loss.
    fn is_met_by(&self, assignment: &Assignment, table_bytes: usize) -> bool {
        let most_lost = self.floor.map_or(0, |probability| self.loss.quantile(probability));
        assignment.prefix_len(self.loss.packets() - most_lost) >= self.least_bytes(table_bytes)
    }
}

/// The curve with its lengths counted in symbols.
fn in_symbols(curve: QualityCurve, symbol_bytes: usize) -> Result<QualityCurve, Error> {
    if symbol_bytes == 1 {
        return Ok(curve);
    }
    let mut starts: Vec<usize> =
        curve.steps().map(|(bytes, _)| bytes.div_ceil(symbol_bytes)).collect();
    starts.dedup();
    let step = |symbols: usize| (symbols, curve.at(symbols.saturating_mul(symbol_bytes)));
    Ok(QualityCurve::from_steps(starts.into_iter().map(step))?)
}

/// The payloads of one message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packed {
    grid: Vec<u8>,
    payload_bytes: usize,
    first: usize,
    label: Label,
}

impl Packed {
    /// The label for their headers.
    pub fn label(&self) -> Label {
        self.label
    }

    /// Each `(index, payload)`, in order.
    pub fn payloads(&self) -> impl ExactSizeIterator<Item = (usize, &[u8])> {
        self.grid.chunks_exact(self.payload_bytes).enumerate().skip(self.first)
    }
}
