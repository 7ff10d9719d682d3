//! A plan fitted to a payload: the layers, their table, and the payload of each packet.

use super::{
    erasure::Weights,
    table::{self, Shape},
};
use crate::{
    Error,
    plan::{Layer, Plan},
};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid<'a> {
    plan: Plan<'a>,
    payload_bytes: u16,
    /// The first layer takes streams from the next ones until it has this many, so that it holds the table.
    first_streams: u16,
}

impl<'a> Grid<'a> {
    pub(crate) fn new(plan: Plan<'a>, payload_bytes: u16) -> Result<Self, Error> {
        plan.check()?;
        let holds_table = |grid: &Self| {
            let first = grid
                .layers()
                .next()
                .map_or(0, |layer| usize::from(layer.streams) * usize::from(layer.data));
            first >= grid.write_table(&mut [])
        };
        let mut grids =
            (0..payload_bytes).map(|less| Self { plan, payload_bytes, first_streams: less + 1 });
        grids.find(holds_table).ok_or(Error::Setting(
            "the plan's first layer cannot hold the layer table: use larger packets, or a plan made for these",
        ))
    }

    pub(crate) fn packets(&self) -> usize {
        self.plan.packets()
    }

    /// How many packets give back the first layer.
    pub(crate) fn first_data(&self) -> usize {
        self.plan.layers().first().map_or(0, |layer| layer.data.into())
    }

    /// The bytes of the table and the codestream together. It is no more than the plan's capacity.
    pub(crate) fn capacity(&self) -> usize {
        self.layers().map(|layer| usize::from(layer.streams) * usize::from(layer.data)).sum()
    }

    fn layers(&self) -> Layers<'a> {
        Layers { grid: *self, planned: self.plan.layers(), planned_streams: 0, start: 0 }
    }

    /// Writes as much of the layer table as `output` holds, and returns its whole length.
    pub(crate) fn write_table(&self, output: &mut [u8]) -> usize {
        let shape = Shape {
            packets: self.packets(),
            payload_bytes: self.payload_bytes,
            source_bytes: self.capacity(),
        };
        table::write(shape, self.layers(), output)
    }

    /// Computes one payload from the protected data.
    pub(crate) fn write_payload(&self, mut data: &[u8], index: u8, payload: &mut [u8]) {
        // A grid without parity is filled packet by packet, and any other stream by stream.
        let unprotected = self.first_data() == self.packets();
        let (mut weights, mut payload) = (Weights::new(index), payload.iter_mut());
        for layer in self.layers() {
            let (streams, count) = (usize::from(layer.streams), usize::from(layer.data));
            let [across, down] = if unprotected { [1, streams] } else { [count, 1] };
            for (stream, byte) in (0..streams).zip(&mut payload) {
                *byte = weights.evaluate(count, |point| {
                    data.get(stream * across + point * down).map_or(0, |&byte| byte)
                });
            }
            data = data.get(streams * count..).unwrap_or_default();
        }
    }
}

/// The layers of a grid. Those that are too narrow for a whole byte of the payload drop out.
#[derive(Clone)]
struct Layers<'a> {
    grid: Grid<'a>,
    planned: &'a [Layer],
    planned_streams: u32,
    start: u16,
}

impl Iterator for Layers<'_> {
    type Item = Layer;

    #[inline(never)]
    fn next(&mut self) -> Option<Layer> {
        let Grid { plan, payload_bytes, first_streams } = self.grid;
        loop {
            let layer = self.planned.split_off_first()?;
            self.planned_streams += u32::from(layer.streams);
            let end = plan.scaled(self.planned_streams, payload_bytes).max(first_streams);
            if end > self.start {
                let streams = end - core::mem::replace(&mut self.start, end);
                return Some(Layer { streams, data: layer.data });
            }
        }
    }
}
