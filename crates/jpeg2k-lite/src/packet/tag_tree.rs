//! Tag trees (section B.10.2).
//!
//! Each node holds the minimum of the up to 2×2 nodes below it:
//!
//! ```text
//! leaves       level 1     root
//! 1 3 2 3
//! 2 2 1 4      1 1         1
//! 2 2 2 2      2 2
//! ```
//!
//! A leaf is coded from the root down. Each node starts at its parent's value. A 0 raises it by one, and a 1 says that
//! it has reached its value. No node is coded twice, so neighbouring leaves share most of their bits.

use alloc::vec::Vec;

use super::bits::{Bits, HeaderError};

#[derive(Clone, Copy, Debug)]
struct Node {
    /// The least value of the leaves under this node. A reader does not know it, and leaves it at the maximum.
    value: u16,
    /// Writer and reader both know that the value is at least this.
    lower_bound: u16,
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
                let nodes =
                    alloc::vec![Node { value: u16::MAX, lower_bound: 0, is_known: false }; nodes];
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
    ) -> Result<Option<u16>, HeaderError> {
        let mut lower_bound = 0;
        for level in (0..self.levels.len()).rev() {
            let node = self.node(level, leaf);
            node.lower_bound = node.lower_bound.max(lower_bound);
            while !node.is_known {
                if node.lower_bound > bound {
                    return Ok(None);
                }
                node.is_known = bits.bit(node.lower_bound == node.value)?;
                if !node.is_known {
                    node.lower_bound += 1;
                }
            }
            lower_bound = node.lower_bound;
        }
        Ok(Some(lower_bound))
    }
}
