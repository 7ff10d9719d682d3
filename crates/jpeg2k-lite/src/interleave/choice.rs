//! The sender's choices that depend on the loss model: the parity of the header, and the size of the code blocks.

use alloc::vec::Vec;

use ulp_core::LossPmf;
use ulp_raster::Picture;

use super::{HeaderProtection, Options, header::HeaderSection, list_decoder::resolvable_passes};
use crate::{
    EncodeOptions, Result,
    encode::{Assembled, CostModel, code},
};

const BLOCK_SIZES: [usize; 5] = [4, 8, 16, 32, 64];
/// The loss patterns on which each block size is tried.
const PATTERNS: usize = 64;

struct Link {
    packets: usize,
    payload_bytes: usize,
    /// The share of lost packets that a Reed–Solomon header is to survive, if there is one.
    header_loss: Option<f64>,
}

impl Link {
    fn parity(&self, chunks: usize) -> usize {
        let Some(loss) = self.header_loss else { return 0 };
        // The n packets of which `chunks` arrive even two deviations under the mean: n(1 − p) − 2√(np(1 − p)).
        let root = libm::sqrt(loss) + libm::sqrt(loss + chunks as f64);
        (libm::ceil(root * root / (1.0 - loss)) as usize).saturating_sub(chunks).max(1)
    }

    fn section(&self, header_bytes: usize) -> HeaderSection {
        HeaderSection::holding(header_bytes, self.payload_bytes, |chunks| self.parity(chunks))
    }

    /// The mean PSNR by the encoder's estimates, if the receiver restores just the passes that it should be able to.
    fn expected_db(
        &self,
        picture: &Picture,
        assembled: &Assembled,
        options: &Options,
        loss: &LossPmf,
    ) -> f64 {
        let section = self.section(assembled.header_bytes);
        let energy =
            assembled.squared_error + assembled.pieces.iter().map(|(_, gain)| gain).sum::<f64>();
        let qualities = loss_patterns(self.packets, loss).map(|lost| {
            let running = lost[section.packets()..].iter().scan(0, |count, &lost| {
                *count += usize::from(lost);
                Some(*count)
            });
            let lost_before: Vec<usize> = [0].into_iter().chain(running).collect();
            let body_packets = lost_before.len() - 1;
            let erased_before = |byte: usize| {
                let bit = 8 * (byte - assembled.header_bytes);
                bit / body_packets * lost_before[body_packets] + lost_before[bit % body_packets]
            };
            let announced = (section.reach(&lost) * assembled.pieces.len() as f64) as usize;
            let gains = assembled.pieces[..announced].chunk_by(|a, b| a.0.block == b.0.block).map(
                |passes| {
                    let damage = passes.iter().map(|(piece, _)| {
                        (erased_before(piece.bytes().end) - erased_before(piece.start), piece.len)
                    });
                    let restored = resolvable_passes(damage, options.max_erasures, SETTLED_BITS);
                    passes[..restored].iter().map(|(_, gain)| gain).sum::<f64>()
                },
            );
            picture.shape().psnr_db(energy - gains.sum::<f64>())
        });
        qualities.sum::<f64>() / PATTERNS as f64
    }
}

/// A pass counts as restored if the uncertainty that is left after it is at most this many bits.
const SETTLED_BITS: f64 = 2.0;

impl CostModel for Link {
    fn cost(&self, header_bytes: usize, body_bytes: usize) -> usize {
        self.section(header_bytes)
            .packets()
            .saturating_mul(self.payload_bytes)
            .saturating_add(body_bytes)
    }

    fn header_price(&self) -> f64 {
        let typical = (self.packets / 8 + 1) * self.payload_bytes;
        self.cost(typical, 0) as f64 / typical as f64
    }
}

/// Patterns at evenly spaced quantiles of the loss. They are always the same, so that sending needs no generator.
fn loss_patterns(packets: usize, loss: &LossPmf) -> impl Iterator<Item = Vec<bool>> {
    let mut state = 0u64;
    (0..PATTERNS).map(move |pattern| {
        let lost = loss.quantile((pattern as f64 + 0.5) / PATTERNS as f64) as u64;
        let draw = |_| {
            // Knuth's linear congruential generator.
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            ((state >> 32) * loss.packets() as u64) >> 32 < lost
        };
        (0..packets).map(draw).collect()
    })
}

/// The codestream that fills the payloads best, and the section for its header.
pub(super) fn code_for(
    picture: &Picture,
    packets: usize,
    payload_bytes: usize,
    options: &Options,
    loss: &LossPmf,
) -> Result<(Assembled, HeaderSection)> {
    // Where over half is lost no body can be restored, so the header need not survive.
    let heavy_loss = (loss.quantile(0.95) as f64 / loss.packets() as f64).min(0.5);
    let header_loss =
        (options.header_protection == HeaderProtection::ReedSolomon).then_some(heavy_loss);
    let link = Link { packets, payload_bytes, header_loss };
    // A small LL band has short passes, which can be restored, and no other block matters as much.
    let levels = picture.width().max(picture.height()).ilog2().saturating_sub(2).min(10) as u8;
    let modes = EncodeOptions::new(packets * payload_bytes)
        .levels(levels)
        .erterm(true)
        .restart(true)
        .packed_headers(true);
    let code_with = |side| code(picture, &modes.block_size(side, side), &link);

    let mut assembled = code_with(options.block_size.unwrap_or(BLOCK_SIZES[0]))?;
    if options.block_size.is_none() {
        let mut best_db = link.expected_db(picture, &assembled, options, loss);
        for side in &BLOCK_SIZES[1..] {
            let larger = code_with(*side)?;
            let expected_db = link.expected_db(picture, &larger, options, loss);
            if expected_db > best_db {
                (assembled, best_db) = (larger, expected_db);
            }
        }
    }
    let section = link.section(assembled.header_bytes);
    Ok((assembled, section))
}
