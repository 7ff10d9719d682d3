//! Tag trees (section B.10.2).

use alloc::vec::Vec;

use super::{bits::Bits, header::Stop};

#[derive(Clone, Copy, Debug)]
struct Node {
    /// The least value under it. A reader knows none, and leaves it at the maximum.
    value: u16,
    /// What both ends know the value to be at least.
    floor: u16,
    is_known: bool,
}

/// A quadtree of minima over a grid of numbers, which tells of each number only as much as is asked.
#[derive(Clone, Debug)]
pub(super) struct TagTree {
    nodes: Vec<Node>,
    /// Each level's first node and width, from the leaves up.
    levels: Vec<(usize, usize)>,
}

impl TagTree {
    pub(super) fn new(mut width: usize, mut height: usize) -> Self {
        let (mut levels, mut nodes) = (Vec::new(), 0);
        loop {
            levels.push((nodes, width));
            nodes += width * height;
            if width * height <= 1 {
                let nodes = alloc::vec![Node { value: u16::MAX, floor: 0, is_known: false }; nodes];
                return Self { nodes, levels };
            }
            (width, height) = (width.div_ceil(2), height.div_ceil(2));
        }
    }

    fn node(&mut self, level: usize, [x, y]: [usize; 2]) -> &mut Node {
        let (first, width) = self.levels[level];
        &mut self.nodes[first + (y >> level) * width + (x >> level)]
    }

    pub(super) fn set(&mut self, leaf: [usize; 2], value: u16) {
        for level in 0..self.levels.len() {
            let node = self.node(level, leaf);
            node.value = node.value.min(value);
        }
    }

    /// Codes whether a leaf is at most `bound`, and returns its value if it is.
    pub(super) fn code(
        &mut self,
        bits: &mut impl Bits,
        leaf: [usize; 2],
        bound: u16,
    ) -> Result<Option<u16>, Stop> {
        let mut floor = 0;
        for level in (0..self.levels.len()).rev() {
            let node = self.node(level, leaf);
            node.floor = node.floor.max(floor);
            while !node.is_known {
                if node.floor > bound {
                    return Ok(None);
                }
                node.is_known = bits.bit(node.floor == node.value)?;
                node.floor += u16::from(!node.is_known);
            }
            floor = node.floor;
        }
        Ok(Some(floor))
    }
}
