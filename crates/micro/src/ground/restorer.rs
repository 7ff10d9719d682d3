//! Takes the blocks' edges and the ringing out of a picture, and sharpens its chroma.

use core::ops::Range;

use super::{
    cells::{Cells, pixels},
    knowledge::Knowledge,
    net::{BLOCKS, Layout, Net},
    plane::Plane,
    synthesis,
};

/// The cells along the side of a tile. Tiles bound the memory, and change no pixel.
const TILE: usize = 128;

/// The cells of each tile along an axis, and with them those that the net looks at.
fn tiles(cells: usize) -> impl Iterator<Item = (Range<usize>, Range<usize>)> {
    (0..cells).step_by(TILE).map(move |start| {
        let end = (start + TILE).min(cells);
        (start..end, start.saturating_sub(BLOCKS)..(end + BLOCKS).min(cells))
    })
}

pub(crate) fn restore(net: &Net, knowledge: &Knowledge, planes: &mut [Plane]) {
    let cells = Cells::new(knowledge, planes);
    for (rows, seen_rows) in tiles(cells.rows) {
        for (columns, seen_columns) in tiles(cells.columns) {
            let layout = Layout { columns: seen_columns.len(), rows: seen_rows.len() };
            let index = |x, y| layout.index(x - seen_columns.start, y - seen_rows.start);
            let mut input = layout.zeros();
            for y in seen_rows.clone() {
                seen_columns.clone().for_each(|x| input[index(x, y)] = cells.input(x, y));
            }
            let output = net.run(layout, input);
            for (x, y) in rows.clone().flat_map(|y| columns.clone().map(move |x| (x, y))) {
                for (change, (component, x, y)) in
                    output[index(x, y)].0.iter().zip(pixels(planes.len(), x, y))
                {
                    let plane = &mut planes[component];
                    plane.samples[y * plane.width + x] += change * cells.unit;
                }
            }
        }
    }
    synthesis::constrain(knowledge, planes);
}
