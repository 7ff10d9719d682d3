//! Encodes streams with different numbers of data packets side by side, for the price of two FFTs.
//!
//! Newton's way to interpolate visits the points in order. At each it evaluates the polynomial found so far, and
//! corrects it by a multiple of the polynomial that vanishes on all earlier points. A stream that has run out of data
//! just makes no more corrections, and the values are its parity. So streams differ only in what they do at a point,
//! and share all the arithmetic between points.
//!
//! That arithmetic is the additive FFT, walked depth first. Take an aligned block of 2ⁱ⁺¹ points, on which the
//! polynomial is a + Ŵᵢ b with a and b of degree below 2ⁱ. Ŵᵢ is a constant λ on the left half and λ + 1 on the right,
//! so the halves see a + λ b and that plus b. What vanishes on all points before the block is constant on it, so the
//! corrections made in the left half change only a, and those in the right half leave the left half alone.

use core::ops::Range;

use crate::{
    Layer,
    arithmetic::{Arithmetic, Workspace},
};

/// Fills in a grid whose shape has been checked.
pub(crate) fn encode<A: Arithmetic>(
    field: &A,
    layers: &[Layer],
    grid: &mut [u8],
    packet_bytes: usize,
) {
    let packets = grid.len() / packet_bytes;
    let mut layers = LayerCursor { layers, start: 0 };
    let workspace = Workspace::new::<A>(packets.next_power_of_two(), packet_bytes);
    workspace.for_each_strip(|columns, rows, row_bytes| {
        layers.skip_while(|_, end| end <= columns.start);
        let mut last = layers;
        last.skip_while(|_, end| end < columns.end);
        let mixed = layers.layers[0].data..last.layers[0].data;
        Strip { field, grid, packets, packet_bytes, columns, row_bytes, mixed, layers }
            .visit(rows, 0);
    });
}

/// The layers from some column on.
#[derive(Clone, Copy)]
struct LayerCursor<'a> {
    layers: &'a [Layer],
    /// The column where `layers[0]` starts.
    start: usize,
}

impl LayerCursor<'_> {
    /// Drops layers while `skip` holds for their data packets and the column where they end.
    fn skip_while(&mut self, skip: impl Fn(usize, usize) -> bool) {
        while let [layer, later @ ..] = self.layers
            && skip(layer.data, self.start + layer.streams)
        {
            (self.layers, self.start) = (later, self.start + layer.streams);
        }
    }
}

/// The walk over the points for some neighbouring columns of the grid.
struct Strip<'a, A> {
    field: &'a A,
    grid: &'a mut [u8],
    packets: usize,
    packet_bytes: usize,
    columns: Range<usize>,
    row_bytes: usize,
    /// The packets that hold data in some of these columns and parity in others.
    mixed: Range<usize>,
    /// The layers that still had data at the last point visited.
    layers: LayerCursor<'a>,
}

impl<A: Arithmetic> Strip<'_, A> {
    /// Visits the block of points from `first` on that has one point for each of `rows`.
    ///
    /// On entry the rows are the coefficients of the polynomial so far, as it is on this block; at the point 0
    /// it is zero, and the rows are ignored. On return they are those of the corrected polynomial, unless no packet
    /// follows the block.
    fn visit(&mut self, rows: &mut [u8], first: usize) {
        let count = rows.len() / self.row_bytes;
        let (middle, end) = (first + count / 2, first + count);
        if end <= self.mixed.start {
            self.load(rows, first);
            self.field.inverse_fft(rows, self.row_bytes, first);
        } else if first >= self.mixed.end && middle < self.packets {
            self.field.fft(rows, self.row_bytes, first);
            self.store(rows, first);
            if end < self.packets {
                self.field.inverse_fft(rows, self.row_bytes, first);
            }
        } else if count == 1 {
            self.visit_mixed_point(rows, first);
        } else {
            let i = count.ilog2() - 1;
            let (a, b) = rows.split_at_mut(rows.len() / 2);
            // A half that is all data overwrites its rows.
            if middle > self.mixed.start {
                self.field.add_skewed(a, b, i, first);
            }
            self.visit(a, first);
            if middle < self.packets {
                if first == 0 {
                    b.copy_from_slice(a);
                } else {
                    self.field.add(b, a);
                }
                self.visit(b, middle);
            }
            if end < self.packets {
                self.field.add(b, a);
                self.field.add_skewed(a, b, i, first);
            }
        }
    }

    /// The columns that have run out of data take the polynomial's value, and the others correct it.
    fn visit_mixed_point(&mut self, row: &mut [u8], point: usize) {
        self.layers.skip_while(|data, _| data <= point);
        let parity_bytes = self.layers.start - self.columns.start;
        self.field.store(row, &mut self.cells(point)[..parity_bytes]);
        self.load(row, point);
    }

    fn load(&mut self, rows: &mut [u8], first: usize) {
        for (point, row) in (first..).zip(rows.chunks_mut(self.row_bytes)) {
            self.field.load(row, self.cells(point));
        }
    }

    fn store(&mut self, rows: &[u8], first: usize) {
        for (point, row) in (first..self.packets).zip(rows.chunks(self.row_bytes)) {
            self.field.store(row, self.cells(point));
        }
    }

    fn cells(&mut self, point: usize) -> &mut [u8] {
        &mut self.grid[point * self.packet_bytes..][self.columns.clone()]
    }
}
