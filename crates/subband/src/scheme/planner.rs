//! Choosing planes and codes for real packets, in which side information must be paid for.

use alloc::{format, vec, vec::Vec};

use ulp_allocators::tables::{self, Codes, Plane};
use ulp_core::{Error, LossPmf};

use super::{
    Distortion, Grain, Options,
    forecast::{Patterns, expectation},
    packing::{self, BlockSize, Layout},
};
use crate::{
    analysis::{CodedRegion, Norm},
    bisect::last_where,
    tables::Cuts,
};

/// The share of losses that [`Distortion::TrimmedSquared`] leaves out.
const TRIMMED_SHARE: f64 = 0.01;
/// Long planes are cut into parts of at most this share of the packets, so that a choice can fill them.
const PARTS: usize = 64;
/// The budget that leaves room for the side information is found to one part in this many.
const BUDGET_STEPS: usize = 512;

pub(super) struct Planner {
    room: BlockSize,
    patterns: Patterns,
    loss: LossPmf,
    norm: Norm,
    /// The grains to try: the one asked for, and those coarser.
    grains: &'static [Grain],
    /// The models of the codes to try. What fragments really save lies between nothing and the paper's ideal, so both
    /// of those are tried.
    codes: Vec<Codes>,
}

impl Planner {
    pub(super) fn new(room: BlockSize, loss: &LossPmf, options: &Options) -> Result<Self, Error> {
        let (norm, loss) = match options.distortion {
            Distortion::Squared => (Norm::Squared, loss.clone()),
            Distortion::Absolute => (Norm::Absolute, loss.clone()),
            Distortion::TrimmedSquared => {
                (Norm::Squared, tables::without_rarest(loss, TRIMMED_SHARE)?)
            }
        };
        let grains: &[Grain] = match options.grain {
            Grain::Uniform => &[Grain::Uniform],
            Grain::Subband => &[Grain::Uniform, Grain::Subband],
            _ => &[Grain::Uniform, Grain::Subband, Grain::BitPlane],
        };
        let patterns = Patterns::new(loss.packets());
        let in_block = patterns.block_pmf(&loss, room.packets)?;
        let mut codes = vec![Codes::new(&in_block)];
        codes.extend(options.fragments.then(|| Codes::for_fragments(&in_block)));
        Ok(Self { room, patterns, loss, norm, grains, codes })
    }

    /// The blocks with the least expected distortion.
    pub(super) fn plan(&self, bands: &[Vec<CodedRegion>]) -> Result<Vec<Layout>, Error> {
        let part_bytes = self.capacity().div_ceil(PARTS);
        let cuts: Vec<Cuts<'_>> = bands.iter().map(|band| Cuts::new(band, part_bytes)).collect();
        let table: Vec<Vec<Plane>> = cuts.iter().map(|cuts| cuts.planes(self.norm)).collect();
        let is_blank = table.iter().all(Vec::is_empty);
        let mut best: Option<(f64, Vec<Layout>)> = None;
        for &grain in self.grains {
            for codes in &self.codes {
                let Some(blocks) = self.fit(&cuts, &table, codes, grain) else { continue };
                if !is_blank && blocks.iter().all(|block| block.pieces.is_empty()) {
                    continue;
                }
                let distortion =
                    expectation(&self.loss, self.patterns.distortions(bands, &blocks, self.norm));
                if best.as_ref().is_none_or(|(least, _)| distortion < *least) {
                    best = Some((distortion, blocks));
                }
            }
        }
        best.map(|(_, blocks)| blocks).ok_or_else(|| self.refusal())
    }

    fn capacity(&self) -> usize {
        self.room.format.blocks * self.room.packets * self.room.streams
    }

    /// The layout of the largest budget whose choice fits beside its own side information.
    fn fit(
        &self,
        cuts: &[Cuts<'_>],
        table: &[Vec<Plane>],
        codes: &Codes,
        grain: Grain,
    ) -> Option<Vec<Layout>> {
        let mut fitting = self.room.pack(&[])?;
        last_where(0, BUDGET_STEPS, |steps| {
            let budget = self.capacity() as f64 * steps as f64 / BUDGET_STEPS as f64;
            let Ok(choice) = tables::allocate(table, codes, grain, budget) else { return false };
            let Some(packed) = self.room.pack(&packing::items(cuts, &choice)) else { return false };
            fitting = packed;
            true
        });
        Some(fitting)
    }

    fn refusal(&self) -> Error {
        let BlockSize { packets, streams, .. } = self.room;
        let side_bytes = self.room.lay_out(Vec::new(), packets).directory.to_bytes().len();
        Error::refused(format!(
            "on this link, a code over {packets} packets with {streams} bytes of payload delivers none of the \
             picture beside the `subband` scheme's side information of {side_bytes} bytes or more: use more or \
             larger packets, or longer codes"
        ))
    }
}
