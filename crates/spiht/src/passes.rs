//! The sorting and refinement passes of Said and Pearlman's algorithm II, for encoder and decoder alike.
//!
//! Their lists are kept band by band, so that small sets are tested before large ones, and a significant set is
//! split all the way down at once. Both put the bits that remove the most error first.

use alloc::{vec, vec::Vec};
use core::mem;

use ulp_range_coder::BitCoder;

use crate::{
    contexts::{self, Turn},
    forest::{Band, Forest, Node},
    model::Model,
    oracle::Oracle,
    quantizer::{Progress, Significant, plane_of, refinement_bit, threshold},
    significance::{DESCENDANTS, SIGN, SIZE, SignificanceMap},
};

/// The entries of a list whose coefficients are fetched together.
const WARMED: usize = 32;

/// The lists of things still insignificant.
#[derive(Clone, Copy, Debug)]
enum List {
    /// LIP.
    Pixels,
    /// The entries of type A in the LIS: D(i, j), all descendants.
    Descendants,
    /// The entries of type B in the LIS: L(i, j), the descendants beyond the offspring.
    Beyond,
}

/// A coder that may also follow what its bits achieve.
pub(crate) trait Channel: BitCoder {
    /// The bits so far have told one more bit of `value`, which moves the passes on from `before`.
    #[inline(always)]
    fn told(&mut self, _before: Progress, _value: f32) {}

    /// The tests of the LIP, or those of the LIS, have ended for this plane.
    fn pass_ended(&mut self) {}
}

impl Channel for ulp_range_coder::Encoder {}
impl Channel for ulp_range_coder::Decoder<'_> {}

/// The state of the passes over some trees. A method that returns `None` has met the end of the stream.
pub(crate) struct Passes<'a, O, C> {
    forest: &'a Forest,
    oracle: &'a O,
    model: &'a mut Model,
    pub(crate) channel: C,
    map: SignificanceMap,
    lists: Vec<[Vec<u32>; 3]>,
    pub(crate) lsp: Vec<Significant>,
    /// The length of the LSP when this plane began, and the plane before it.
    older: [usize; 2],
    plane: u8,
    refined: u32,
}

impl<'a, O: Oracle, C: Channel> Passes<'a, O, C> {
    pub(crate) fn new(forest: &'a Forest, oracle: &'a O, model: &'a mut Model, channel: C) -> Self {
        let (map, lists) =
            (SignificanceMap::new(forest.shape), vec![Default::default(); forest.bands.len()]);
        Self {
            forest,
            oracle,
            model,
            channel,
            map,
            lists,
            lsp: Vec::new(),
            older: [0; 2],
            plane: 0,
            refined: 0,
        }
    }

    /// Makes room for what a stream of this length usually finds, which saves moving the LSP as it grows.
    pub(crate) fn expect_bytes(&mut self, bytes: usize) {
        self.lsp.reserve(bytes.min(self.forest.shape.samples() / 8) * 7 / 4);
    }

    /// Step 1: puts roots in the lists.
    pub(crate) fn plant(&mut self, roots: impl Iterator<Item = Node<'a>>) {
        for root in roots {
            self.enlist(List::Pixels, root);
            if root.band.finer.is_some() {
                self.enlist(List::Descendants, root);
            }
        }
    }

    /// Forgets all about the planted roots, in time proportional to what was learnt.
    pub(crate) fn uproot(&mut self, roots: impl Iterator<Item = Node<'a>>) {
        roots.for_each(|root| self.forget(root));
        self.lists.iter_mut().flatten().for_each(Vec::clear);
        self.lsp.clear();
        self.older = [0; 2];
    }

    fn forget(&mut self, node: Node<'a>) {
        if DESCENDANTS.of(self.map.take(node.index)) != 0 {
            self.forest.offspring(node).for_each(|(child, _)| self.forget(child));
        }
    }

    #[inline(always)]
    pub(crate) fn progress(&self) -> Progress {
        Progress { plane: self.plane, found: self.lsp.len() as u32, refined: self.refined }
    }

    /// Steps 2 and 3 for one plane. Planes must come one after another, downward.
    pub(crate) fn code_plane(&mut self, plane: u8) -> Option<()> {
        self.age();
        (self.plane, self.refined) = (plane, 0);
        let bands = &self.forest.bands;
        for band in bands {
            self.sift(List::Pixels, band, Self::test_pixel)?;
        }
        self.channel.pass_ended();
        for level in bands.chunk_by(|a, b| a.area.level == b.area.level) {
            for band in level {
                self.sift(List::Beyond, band, |this, node| this.test_beyond(node, false))?;
            }
            for band in level {
                self.sift(List::Descendants, band, |this, node| {
                    this.test_descendants(node, Turn::AGAIN)
                })?;
            }
        }
        self.channel.pass_ended();
        self.refine()
    }

    /// Doubles the sizes in the map of what the last two planes found.
    fn age(&mut self) {
        let [last, before_last] = self.older;
        for (entries, by) in [(&self.lsp[last..], 1), (&self.lsp[before_last..last], 2)] {
            entries.iter().for_each(|entry| self.map.raise(entry.index as usize, SIZE, by));
        }
        self.older = [self.lsp.len(), last];
    }

    #[inline(always)]
    fn enlist(&mut self, list: List, node: Node<'_>) {
        self.lists[node.band.number][list as usize].push(node.index as u32);
    }

    /// Tests each entry of a band's list, and keeps the insignificant ones. No test adds to its own list.
    #[inline(always)]
    fn sift(
        &mut self,
        list: List,
        band: &'a Band,
        test: impl Fn(&mut Self, Node<'a>) -> Option<bool>,
    ) -> Option<()> {
        let mut entries = mem::take(&mut self.lists[band.number][list as usize]);
        let mut kept = 0;
        for at in 0..entries.len() {
            if at % WARMED == 0 {
                self.warm(list, band, &entries[at..entries.len().min(at + WARMED)]);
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
    fn warm(&self, list: List, band: &'a Band, entries: &[u32]) {
        let (forest, oracle, stride) = (self.forest, self.oracle, self.forest.shape.width());
        let nodes = entries.iter().map(|&index| Node { band, index: index as usize });
        match list {
            List::Pixels => oracle.warm(nodes.map(|node| node.index)),
            List::Descendants => oracle.warm(nodes.flat_map(|node| {
                let splits = oracle.descendants_plane(node.index) >= self.plane;
                let first =
                    core::hint::select_unpredictable(splits, forest.first_child(node).index, 0);
                [first, first + stride]
            })),
            List::Beyond => {}
        }
    }

    /// Sₙ: whether something that becomes significant in the plane `first` is so by now.
    #[inline(always)]
    fn significant(&mut self, context: usize, first: impl FnOnce(&O) -> u8) -> Option<bool> {
        self.model.code(&mut self.channel, context, || first(self.oracle) >= self.plane)
    }

    /// Step 2.1.
    #[inline(always)]
    fn test_pixel(&mut self, node: Node<'a>) -> Option<bool> {
        let context = contexts::pixel(&self.map, node);
        let significant =
            self.significant(context, |oracle| plane_of(oracle.coefficient(node.index)))?;
        if significant {
            self.admit(node)?;
        }
        Some(significant)
    }

    /// Codes the sign of a pixel that has become significant, and moves it to the LSP.
    #[inline(always)]
    fn admit(&mut self, node: Node<'a>) -> Option<()> {
        let (context, known) =
            (contexts::sign(&self.map, node), self.oracle.coefficient(node.index));
        let negative = self.model.code(&mut self.channel, context, || known < 0.0)?;
        let told = u32::from(negative) << 31 | threshold(self.plane).to_bits();
        let value = f32::from_bits(known.to_bits() | told);
        self.channel.told(self.progress(), value);
        self.lsp.push(Significant { index: node.index as u32, value });
        self.map.raise(node.index, SIZE, 1);
        self.map.raise(node.index, SIGN, 1 + u8::from(negative));
        Some(())
    }

    /// Step 2.2.1.
    #[inline(always)]
    fn test_descendants(&mut self, node: Node<'a>, turn: Turn) -> Option<bool> {
        let context = contexts::descendants(&self.map, node, self.forest.first_child(node), turn);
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
        let has_beyond = self.forest.first_child(node).band.finer.is_some();
        let mut found = 0;
        for (child, left) in self.forest.offspring(node) {
            let implied = found + left == 0 && !has_beyond;
            if implied || {
                let context = contexts::child(&self.map, child, node, Turn::child(found, left));
                self.significant(context, |oracle| plane_of(oracle.coefficient(child.index)))?
            } {
                self.admit(child)?;
                found += 1;
            } else {
                self.enlist(List::Pixels, child);
            }
        }
        if found == 0 {
            self.split_beyond(node)?;
        } else if has_beyond && !self.test_beyond(node, true)? {
            self.enlist(List::Beyond, node);
        }
        Some(())
    }

    /// Step 2.2.2.
    #[inline(always)]
    fn test_beyond(&mut self, node: Node<'a>, fresh: bool) -> Option<bool> {
        let forest = self.forest;
        let context = contexts::beyond(&self.map, forest.first_child(node), fresh);
        let significant = self.significant(context, |oracle| {
            let planes =
                forest.offspring(node).map(|(child, _)| oracle.descendants_plane(child.index));
            planes.fold(0, u8::max)
        })?;
        if significant {
            self.split_beyond(node)?;
        }
        Some(significant)
    }

    /// Splits a significant L(i, j) into the D sets of the offspring.
    fn split_beyond(&mut self, node: Node<'a>) -> Option<()> {
        let grandchild = self.forest.first_child(self.forest.first_child(node)).index;
        self.oracle.warm((0..4).map(|row| grandchild + row * self.forest.shape.width()));
        let mut found = 0;
        for (child, left) in self.forest.offspring(node) {
            if found + left == 0 {
                self.split_descendants(child)?;
            } else if self.test_descendants(child, Turn::sibling(found, left))? {
                found += 1;
            } else {
                self.enlist(List::Descendants, child);
            }
        }
        Some(())
    }

    /// Step 3.
    fn refine(&mut self) -> Option<()> {
        for at in 0..self.older[0] {
            let value = self.lsp[at].value;
            let context = contexts::refinement(plane_of(value) - self.plane);
            let (bits, place) = (value.to_bits(), refinement_bit(value, self.plane));
            let set = self.model.code(&mut self.channel, context, || bits & place != 0)?;
            self.lsp[at].value = f32::from_bits(bits | if set { place } else { 0 });
            self.channel.told(self.progress(), value);
            self.refined += 1;
        }
        Some(())
    }
}
