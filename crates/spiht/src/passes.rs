//! The sorting and refinement passes of Said and Pearlman's algorithm II, for encoder and decoder alike.
//!
//! The algorithm keeps three lists: of insignificant pixels (LIP), of insignificant sets (LIS) and of significant
//! pixels (LSP). Each bit plane tests every entry of the first two, and an entry that has become significant moves on:
//!
//! ```text
//! LIP: a pixel ──▶ its sign is coded ──▶ LSP, where each later plane refines it by one bit
//! LIS: D(i, j) ──▶ the offspring, each tested as a pixel, and L(i, j)
//! LIS: L(i, j) ──▶ the set D of each of the offspring
//! ```
//!
//! This coder departs from the paper in two ways. It keeps its lists band by band, so that small sets are tested before
//! large ones. And it splits a significant set all the way down at once. Both changes send first the bits that remove
//! the most error.

use alloc::{vec, vec::Vec};
use core::mem;

use ulp_range_coder::BitCoder;

use crate::{
    contexts::{self, TestOrder},
    forest::{Band, Forest, Node},
    model::Model,
    oracle::Oracle,
    quantizer::{PassPosition, Significant, plane_of, refinement_bit, threshold},
    significance::{DESCENDANTS, SIGN, SIZE, SignificanceMap},
};

/// The entries of a list whose coefficients are fetched together.
const PREFETCH_BATCH: usize = 32;

/// The lists of insignificant pixels and sets.
#[derive(Clone, Copy, Debug)]
enum List {
    /// LIP.
    Pixels,
    /// The entries of type A in the LIS: D(i, j), all descendants.
    Descendants,
    /// The entries of type B in the LIS: L(i, j), the descendants beyond the offspring.
    Grandchildren,
}

/// A bit coder that can also keep track of what its bits achieve.
pub(crate) trait PassCoder: BitCoder {
    /// Called when one more bit of the coefficient `value` has been coded. The passes were at `before` until then.
    #[inline(always)]
    fn bit_coded(&mut self, _before: PassPosition, _value: f32) {}

    /// Called when the tests of the LIP, or those of the LIS, have ended for this plane.
    fn pass_ended(&mut self) {}
}

impl PassCoder for ulp_range_coder::Encoder {}
impl PassCoder for ulp_range_coder::Decoder<'_> {}

/// The state of the passes over some trees. A method that returns `None` has met the end of the stream.
pub(crate) struct Passes<'a, O, C> {
    forest: &'a Forest,
    oracle: &'a O,
    model: &'a mut Model,
    pub(crate) coder: C,
    map: SignificanceMap,
    lists: Vec<[Vec<u32>; 3]>,
    pub(crate) lsp: Vec<Significant>,
    /// The length of the LSP when this plane began, and when the plane before it began.
    lsp_lengths: [usize; 2],
    plane: u8,
    refined: u32,
}

impl<'a, O: Oracle, C: PassCoder> Passes<'a, O, C> {
    pub(crate) fn new(forest: &'a Forest, oracle: &'a O, model: &'a mut Model, coder: C) -> Self {
        let (map, lists) =
            (SignificanceMap::new(forest.shape), vec![Default::default(); forest.bands.len()]);
        Self {
            forest,
            oracle,
            model,
            coder,
            map,
            lists,
            lsp: Vec::new(),
            lsp_lengths: [0; 2],
            plane: 0,
            refined: 0,
        }
    }

    /// Makes room for what a stream of this length usually finds, which saves moving the LSP as it grows.
    pub(crate) fn expect_bytes(&mut self, bytes: usize) {
        self.lsp.reserve(bytes.min(self.forest.shape.samples() / 8) * 7 / 4);
    }

    /// Step 1: puts roots in the lists.
    pub(crate) fn add_roots(&mut self, roots: impl Iterator<Item = Node<'a>>) {
        for root in roots {
            self.add_to_list(List::Pixels, root);
            if root.band.finer.is_some() {
                self.add_to_list(List::Descendants, root);
            }
        }
    }

    /// Clears all state of the trees with these roots. It takes time in proportion to what was coded, not to their
    /// size.
    pub(crate) fn reset(&mut self, roots: impl Iterator<Item = Node<'a>>) {
        roots.for_each(|root| self.forget(root));
        self.lists.iter_mut().flatten().for_each(Vec::clear);
        self.lsp.clear();
        self.lsp_lengths = [0; 2];
    }

    fn forget(&mut self, node: Node<'a>) {
        if DESCENDANTS.of(self.map.take(node.index)) != 0 {
            self.forest.offspring(node).for_each(|(child, _)| self.forget(child));
        }
    }

    #[inline(always)]
    pub(crate) fn position(&self) -> PassPosition {
        PassPosition { plane: self.plane, found: self.lsp.len() as u32, refined: self.refined }
    }

    /// Steps 2 and 3 for one plane. Planes must come one after another, downward.
    pub(crate) fn code_plane(&mut self, plane: u8) -> Option<()> {
        self.update_sizes();
        (self.plane, self.refined) = (plane, 0);
        let bands = &self.forest.bands;
        // The sorting pass: first the pixels, and then the sets, from the finest level to the coarsest.
        for band in bands {
            self.test_list(List::Pixels, band, Self::test_pixel)?;
        }
        self.coder.pass_ended();
        for level in bands.chunk_by(|a, b| a.area.level == b.area.level) {
            for band in level {
                self.test_list(List::Grandchildren, band, |this, node| {
                    this.test_grandchildren(node, false)
                })?;
            }
            for band in level {
                self.test_list(List::Descendants, band, |this, node| {
                    this.test_descendants(node, TestOrder::RETEST)
                })?;
            }
        }
        self.coder.pass_ended();

        // The refinement pass.
        self.refine()
    }

    /// The threshold has halved, so this doubles the size in the map of each pixel that the last two planes found.
    fn update_sizes(&mut self) {
        let [last, before_last] = self.lsp_lengths;
        for (entries, by) in [(&self.lsp[last..], 1), (&self.lsp[before_last..last], 2)] {
            entries.iter().for_each(|entry| self.map.raise(entry.index as usize, SIZE, by));
        }
        self.lsp_lengths = [self.lsp.len(), last];
    }

    #[inline(always)]
    fn add_to_list(&mut self, list: List, node: Node<'_>) {
        self.lists[node.band.number][list as usize].push(node.index as u32);
    }

    /// Tests each entry of a band's list, and keeps the insignificant ones. No test adds to its own list.
    #[inline(always)]
    fn test_list(
        &mut self,
        list: List,
        band: &'a Band,
        test: impl Fn(&mut Self, Node<'a>) -> Option<bool>,
    ) -> Option<()> {
        let mut entries = mem::take(&mut self.lists[band.number][list as usize]);
        let mut kept = 0;
        for at in 0..entries.len() {
            if at % PREFETCH_BATCH == 0 {
                self.prefetch(list, band, &entries[at..entries.len().min(at + PREFETCH_BATCH)]);
            }
            let index = entries[at];
            entries[kept] = index;
            kept += usize::from(!test(self, Node { band, index: index as usize })?);
        }
        entries.truncate(kept);
        self.lists[band.number][list as usize] = entries;
        Some(())
    }

    /// Tells the oracle which coefficients the tests of these entries are about to ask for.
    #[inline(always)]
    fn prefetch(&self, list: List, band: &'a Band, entries: &[u32]) {
        let (forest, oracle, stride) = (self.forest, self.oracle, self.forest.shape.width());
        let nodes = entries.iter().map(|&index| Node { band, index: index as usize });
        match list {
            List::Pixels => oracle.prefetch(nodes.map(|node| node.index)),
            List::Descendants => oracle.prefetch(nodes.flat_map(|node| {
                let splits = oracle.descendants_plane(node.index) >= self.plane;
                let first =
                    core::hint::select_unpredictable(splits, forest.first_child(node).index, 0);
                [first, first + stride]
            })),
            List::Grandchildren => {}
        }
    }

    /// Codes the significance test Sₙ of a pixel or a set, which becomes significant in the plane that `first` gives.
    #[inline(always)]
    fn significant(&mut self, context: usize, first: impl FnOnce(&O) -> u8) -> Option<bool> {
        self.model.code(&mut self.coder, context, || first(self.oracle) >= self.plane)
    }

    /// Step 2.1: tests a pixel of the LIP.
    #[inline(always)]
    fn test_pixel(&mut self, node: Node<'a>) -> Option<bool> {
        let context = contexts::pixel(&self.map, node);
        let significant =
            self.significant(context, |oracle| plane_of(oracle.coefficient(node.index)))?;
        if significant {
            self.code_sign(node)?;
        }
        Some(significant)
    }

    /// Codes the sign of a pixel that has become significant, and moves it to the LSP.
    #[inline(always)]
    fn code_sign(&mut self, node: Node<'a>) -> Option<()> {
        let (context, known) =
            (contexts::sign(&self.map, node), self.oracle.coefficient(node.index));
        let negative = self.model.code(&mut self.coder, context, || known < 0.0)?;
        let sign_and_top_bit = u32::from(negative) << 31 | threshold(self.plane).to_bits();
        let value = f32::from_bits(known.to_bits() | sign_and_top_bit);
        self.coder.bit_coded(self.position(), value);
        self.lsp.push(Significant { index: node.index as u32, value });
        self.map.raise(node.index, SIZE, 1);
        self.map.raise(node.index, SIGN, 1 + u8::from(negative));
        Some(())
    }

    /// Step 2.2.1: tests D(i, j), and splits it if it is significant.
    #[inline(always)]
    fn test_descendants(&mut self, node: Node<'a>, order: TestOrder) -> Option<bool> {
        let context = contexts::descendants(&self.map, node, self.forest.first_child(node), order);
        let significant =
            self.significant(context, |oracle| oracle.descendants_plane(node.index))?;
        if significant {
            self.split_descendants(node)?;
        }
        Some(significant)
    }

    /// Splits a significant D(i, j) into the offspring and L(i, j). If all parts but the last are insignificant,
    /// that one needs no test.
    fn split_descendants(&mut self, node: Node<'a>) -> Option<()> {
        self.map.raise(node.index, DESCENDANTS, 1);
        let has_grandchildren = self.forest.first_child(node).band.finer.is_some();
        let mut found = 0;
        for (child, left) in self.forest.offspring(node) {
            let is_implied = found + left == 0 && !has_grandchildren;
            let significant = is_implied || {
                let context =
                    contexts::child(&self.map, child, node, TestOrder::child(found, left));
                self.significant(context, |oracle| plane_of(oracle.coefficient(child.index)))?
            };
            if significant {
                self.code_sign(child)?;
                found += 1;
            } else {
                self.add_to_list(List::Pixels, child);
            }
        }
        if found == 0 {
            self.split_grandchildren(node)?;
        } else if has_grandchildren && !self.test_grandchildren(node, true)? {
            self.add_to_list(List::Grandchildren, node);
        }
        Some(())
    }

    /// Step 2.2.2: tests L(i, j), and splits it if it is significant.
    #[inline(always)]
    fn test_grandchildren(&mut self, node: Node<'a>, fresh: bool) -> Option<bool> {
        let forest = self.forest;
        let context = contexts::grandchildren(&self.map, forest.first_child(node), fresh);
        let significant = self.significant(context, |oracle| {
            let planes =
                forest.offspring(node).map(|(child, _)| oracle.descendants_plane(child.index));
            planes.fold(0, u8::max)
        })?;
        if significant {
            self.split_grandchildren(node)?;
        }
        Some(significant)
    }

    /// Splits a significant L(i, j) into the D sets of the offspring.
    fn split_grandchildren(&mut self, node: Node<'a>) -> Option<()> {
        let grandchild = self.forest.first_child(self.forest.first_child(node)).index;
        self.oracle.prefetch((0..4).map(|row| grandchild + row * self.forest.shape.width()));
        let mut found = 0;
        for (child, left) in self.forest.offspring(node) {
            if found + left == 0 {
                self.split_descendants(child)?;
            } else if self.test_descendants(child, TestOrder::sibling(found, left))? {
                found += 1;
            } else {
                self.add_to_list(List::Descendants, child);
            }
        }
        Some(())
    }

    /// Step 3: codes the next bit of each pixel that an earlier plane found significant.
    fn refine(&mut self) -> Option<()> {
        for at in 0..self.lsp_lengths[0] {
            let value = self.lsp[at].value;
            let context = contexts::refinement(plane_of(value) - self.plane);
            let (bits, place) = (value.to_bits(), refinement_bit(value, self.plane));
            let set = self.model.code(&mut self.coder, context, || bits & place != 0)?;
            self.lsp[at].value = f32::from_bits(bits | if set { place } else { 0 });
            self.coder.bit_coded(self.position(), value);
            self.refined += 1;
        }
        Some(())
    }
}
