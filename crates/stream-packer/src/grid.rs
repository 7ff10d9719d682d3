//! The grid of Mohr et al., figure 2: packets by streams, with the data running along each stream in turn.
//!
//! A row is the payload of a packet, and a column is a *stream*. The numbers are bytes of data, and F is parity.
//!
//! ```text
//!             stream 1    2    3    4    5    6    7
//!                  ┌────┬─────────┬──────────────┬────┐
//!   packet 0       │  1 │  4    8 │ 12   17   22 │ 27 │
//!   packet 1       │  2 │  5    9 │ 13   18   23 │ 28 │
//!   packet 2       │  3 │  6   10 │ 14   19   24 │ 29 │
//!   packet 3       │  F │  7   11 │ 15   20   25 │ 30 │
//!   packet 4       │  F │  F    F │ 16   21   26 │ 31 │
//!   packet 5       │  F │  F    F │  F    F    F │ 32 │
//!                  └────┴─────────┴──────────────┴────┘
//!   a layer's m       3      4           5          6     any m packets decode it
//! ```

use alloc::{vec, vec::Vec};
use core::ops::Range;

use ulp_core::Layer;

use crate::{Error, Field};

/// `(index, payload)` pairs, in order of index.
pub(crate) type Known<'a> = [(usize, &'a [u8])];

/// The order in which data fills the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// Along each stream in turn.
    Streams,
    /// Packet by packet. With no FEC at all, that saves everything before the first loss.
    Packets,
}

impl Order {
    /// How many neighbouring bytes of a row the data fills before it goes on in the next row.
    fn run_bytes(self, field: Field, layer: &Layer) -> usize {
        match self {
            Self::Streams => field.symbol_bytes(),
            Self::Packets => layer.streams,
        }
    }
}

/// Lays out `data`, padded with zeros or cut to fit, and returns the first `packets` payloads back to back.
pub(crate) fn write(
    field: Field,
    order: Order,
    layers: &[Layer],
    mut data: &[u8],
    packets: usize,
) -> Result<Vec<u8>, Error> {
    let width: usize = layers.iter().map(|layer| layer.streams).sum();
    let rows = layers.iter().map(|layer| layer.data).fold(packets, usize::max);
    let mut grid = vec![0; rows * width];
    let mut column = 0;
    for layer in layers {
        let run = order.run_bytes(field, layer);
        for _ in 0..layer.streams / run {
            let stream = data.split_off(..data.len().min(layer.data * run)).unwrap_or_default();
            for (row, cell) in grid.chunks_exact_mut(width).zip(stream.chunks(run)) {
                match cell {
                    &[byte] => row[column] = byte,
                    _ => row[column..][..cell.len()].copy_from_slice(cell),
                }
            }
            column += run;
        }
    }
    debug_assert_eq!(column, width, "a layer ends within a symbol");
    field.encode(layers, &mut grid)?;
    grid.truncate(packets * width);
    Ok(grid)
}

/// The longest prefix of the data that these payloads give. `layers` may describe only the first streams.
pub(crate) fn read(
    field: Field,
    order: Order,
    layers: &[Layer],
    known: &Known<'_>,
) -> Result<Vec<u8>, Error> {
    debug_assert!(known.is_sorted_by(|a, b| a.0 < b.0));
    let (decodable, rest) = layers.split_at(layers.partition_point(|l| l.data <= known.len()));
    let width: usize = decodable.iter().map(|layer| layer.streams).sum();
    let data_rows = decodable.last().map_or(0, |layer| layer.data);

    // Restore the lost rows. One interpolation serves all layers, since none has a degree as high as `data_rows`.
    let heard = |index| known.binary_search_by_key(&index, |&(index, _)| index).ok();
    let missing: Vec<usize> = (0..data_rows).filter(|&index| heard(index).is_none()).collect();
    let restored = evaluate(field, &known[..data_rows], 0..width, &missing)?;
    let mut restored = restored.chunks_exact(width.max(1));
    let row = |index| heard(index).map(|place| known[place].1).or_else(|| restored.next());
    let rows: Vec<&[u8]> = (0..data_rows).filter_map(row).collect();
    debug_assert_eq!(rows.len(), data_rows);

    // Read the streams that can be decoded.
    let mut data = Vec::with_capacity(width * data_rows);
    let mut column = 0;
    for layer in decodable {
        let run = order.run_bytes(field, layer);
        for _ in 0..layer.streams / run {
            append(&mut data, &rows[..layer.data], column, run);
            column += run;
        }
    }
    debug_assert_eq!(column, width, "a layer ends within a symbol");

    // Of the first stream that cannot be decoded, the bytes before its first gap still count.
    if let Some(layer) = rest.first() {
        let unbroken = known.iter().enumerate().take_while(|&(place, &(index, _))| place == index);
        let rows: Vec<&[u8]> = unbroken.map(|(_, &(_, payload))| payload).collect();
        append(&mut data, &rows, column, order.run_bytes(field, layer));
    }
    Ok(data)
}

fn append(data: &mut Vec<u8>, rows: &[&[u8]], column: usize, run: usize) {
    match run {
        1 => data.extend(rows.iter().map(|row| row[column])),
        _ => rows.iter().for_each(|row| data.extend_from_slice(&row[column..][..run])),
    }
}

/// These `columns` of the packets `wanted`, on the polynomials through `known`.
pub(crate) fn evaluate(
    field: Field,
    known: &Known<'_>,
    columns: Range<usize>,
    wanted: &[usize],
) -> Result<Vec<u8>, Error> {
    let mut values = vec![0; wanted.len() * columns.len()];
    if !values.is_empty() {
        let known: Vec<_> =
            known.iter().map(|&(index, row)| (index, &row[columns.clone()])).collect();
        field.interpolate(&known, wanted, &mut values)?;
    }
    Ok(values)
}

#[cfg(test)]
mod tests {
    use ulp_core::Assignment;

    use super::*;

    #[test]
    fn figures_2_and_3_of_mohr_et_al() {
        let assignment = Assignment::new(6, vec![3, 2, 2, 1, 1, 1, 0]).unwrap();
        let layers: Vec<Layer> = assignment.layers().collect();
        let data: Vec<u8> = (1..=32).collect();
        let grid = write(Field::Gf256, Order::Streams, &layers, &data, 6).unwrap();
        assert_eq!(grid[..7], [1, 4, 8, 12, 17, 22, 27]);
        let without = |lost: &[usize]| {
            let known: Vec<_> =
                grid.chunks(7).enumerate().filter(|(i, _)| !lost.contains(i)).collect();
            read(Field::Gf256, Order::Streams, &layers, &known).unwrap()
        };
        assert_eq!(without(&[]), data);
        assert_eq!(without(&[3]), data[..29]);
        // With two packets lost, bytes 1–11 always come back, and 12–15 may.
        assert_eq!(without(&[0, 1]), data[..11]);
        assert_eq!(without(&[4, 5]), data[..15]);
    }
}
