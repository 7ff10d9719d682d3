//! Packetized zerotrees, after Rogers and Cosman, "Robust wavelet zerotree image compression with fixed-length
//! packetization".
//!
//! Each payload holds whole trees of coefficients and decodes alone, so there is no error correction: a lost
//! payload costs its own trees, whose brightness and colour the receiver guesses from their neighbours.
//!
//! ```
//! use ulp_core::DecodeLimits;
//! use ulp_raster::{Color, Picture, psnr_db};
//! use ulp_spiht::pzw;
//!
//! let ramp: Vec<u8> = (0..96 * 64).map(|i| (i % 96 + i / 96) as u8).collect();
//! let picture = Picture::from_u8(96, 64, Color::Grey, &ramp)?;
//! let payloads = pzw::send(&picture, 12, 48)?;
//!
//! let arrived = payloads.iter().enumerate().filter(|(index, _)| index % 4 != 0);
//! let received = pzw::receive(arrived, DecodeLimits::default())?.expect("nine payloads arrived");
//! assert!(psnr_db(&picture, &received)? > 30.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod conceal;
mod costs;
mod cuts;
mod header;
mod order;

use alloc::{format, vec, vec::Vec};

use ulp_core::{DecodeLimits, MAX_PACKETS, MAX_STREAMS, SourceError};
use ulp_range_coder::{Decoder, Encoder};
use ulp_raster::{Picture, Shape, squared_error};

use self::{
    costs::Costs,
    header::{Layout, Run},
    order::Order,
};
use crate::{
    forest::Forest,
    model::Model,
    oracle::{DecoderOracle, EncoderOracle, Oracle},
    passes::{PassCoder, Passes},
    priors,
    quantizer::LOWEST_PLANE,
};

/// No sender makes more trees than this. It stays within two levels of a depth that has under 1.5 trees for each
/// packet.
const MAX_TREES: usize = 24 * MAX_PACKETS;

/// Codes a picture in `packets` payloads of `payload_bytes` bytes each.
///
/// A picture with fewer pixels than there are packets has its payloads repeated.
///
/// # Errors
/// [`SourceError::BudgetTooSmall`] if a payload cannot hold the longest header and one more byte, and
/// [`SourceError::Unsupported`] for no packets, or more packets or payload bytes than `ulp` allows.
pub fn send(
    picture: &Picture,
    packets: usize,
    payload_bytes: usize,
) -> Result<Vec<Vec<u8>>, SourceError> {
    if !(1..=MAX_PACKETS).contains(&packets) || payload_bytes > MAX_STREAMS {
        return Err(SourceError::unsupported(format!(
            "{packets} payloads of {payload_bytes} bytes: use 1 to {MAX_PACKETS}, of at most {MAX_STREAMS} bytes"
        )));
    }
    // Deeper trees compress better, but there are fewer of them, so they fill the payloads less evenly. Try two depths.
    let shape = picture.shape();
    let deepest = deepest_levels(shape, packets);
    let depths = deepest.saturating_sub(1)..=deepest;
    let needed = 1 + header::max_bytes(Layout { shape, levels: *depths.start() });
    if payload_bytes < needed {
        return Err(SourceError::BudgetTooSmall { budget: payload_bytes, needed });
    }
    let mut best = None;
    for levels in depths {
        let forest = Forest::new(shape, levels);
        let payloads =
            pack(picture, &forest, packets, payload_bytes, &mut Model::fixed(priors::PACKETS));
        let received = receive(payloads.iter().enumerate(), DecodeLimits::new(u64::MAX))?;
        let error = received.and_then(|received| squared_error(picture, &received).ok());
        if best.as_ref().is_none_or(|(least, _)| error < *least) {
            best = Some((error, payloads));
        }
    }
    Ok(best.expect("there is at least one trial").1)
}

/// The most levels that leave three trees for every two packets.
pub(crate) fn deepest_levels(shape: Shape, packets: usize) -> usize {
    let enough = |&levels: &usize| 2 * Layout { shape, levels }.trees() >= 3 * packets;
    (0..=Forest::full_depth(shape)).rfind(enough).unwrap_or(0)
}

/// The payloads for one depth of trees.
pub(crate) fn pack(
    picture: &Picture,
    forest: &Forest,
    packets: usize,
    payload_bytes: usize,
    model: &mut Model,
) -> Vec<Vec<u8>> {
    let (layout, order) = (Layout::of(forest), Order::new(forest));
    let distinct = packets.min(order.len());
    let header_bytes = header::typical_bytes(layout, order.len() / distinct);

    let known = EncoderOracle::new(forest, forest.analyse(picture));
    let room_bits = 8.0 * (payload_bytes - header_bytes) as f64;
    let costs = Costs::measure(&order, &known, model, room_bits * distinct as f64);
    let mut passes = Passes::new(forest, &known, model, Encoder::new(0));
    let mut payloads = Vec::with_capacity(packets);
    for trees in cuts::choose_runs(&costs, distinct, room_bits) {
        let run = Run { top: known.top_plane(order.roots(trees.clone())), trees };
        passes.coder = Encoder::new(payload_bytes);
        header::write(&mut passes.coder, layout, &run);
        code_run(&mut passes, &order, &run);
        passes.reset(order.roots(run.trees));
        let mut payload = core::mem::replace(&mut passes.coder, Encoder::new(0)).finish();
        payload.resize(payload_bytes, 0);
        payloads.push(payload);
    }
    for index in distinct..packets {
        payloads.push(payloads[index - distinct].clone());
    }
    payloads
}

/// Codes a run's trees together, until the payload ends.
fn code_run<'a>(
    passes: &mut Passes<'a, impl Oracle, impl PassCoder>,
    order: &'a Order<'_>,
    run: &Run,
) {
    passes.add_roots(order.roots(run.trees.clone()));
    (LOWEST_PLANE..=run.top).rev().try_for_each(|plane| passes.code_plane(plane));
}

/// The picture that some of [`send`]'s payloads give, each with its index. `None` if there are none.
///
/// Any one payload is enough for a picture. Neither their order nor repeats change it.
///
/// # Errors
/// A payload is damaged, belongs to another picture, or claims more pixels than `limits` allows. The error names
/// its index.
pub fn receive(
    payloads: impl IntoIterator<Item = (usize, impl AsRef<[u8]>)>,
    limits: DecodeLimits,
) -> Result<Option<Picture>, SourceError> {
    let payloads: Vec<_> = payloads.into_iter().collect();
    let payloads = payloads.iter().map(|(index, payload)| (*index, payload.as_ref()));
    receive_slices(&payloads.collect::<Vec<_>>(), limits)
}

/// A payload whose header has been read.
struct Part<'a> {
    index: usize,
    payload: &'a [u8],
    layout: Layout,
    run: Run,
    /// It stands at the end of the header.
    decoder: Decoder<'a>,
}

fn receive_slices(
    payloads: &[(usize, &[u8])],
    limits: DecodeLimits,
) -> Result<Option<Picture>, SourceError> {
    // Phase 1: read the headers.
    let damaged = |index, fault| SourceError::malformed(format!("payload {index} {fault}"));
    let mut parts = Vec::with_capacity(payloads.len());
    for &(index, payload) in payloads {
        let mut decoder = Decoder::new(payload);
        let header = header::read(&mut decoder);
        let (layout, run) = header.ok_or_else(|| damaged(index, "has no valid header"))?;
        limits.check(layout.shape.pixels() as u64)?;
        if layout.trees() > MAX_TREES {
            return Err(damaged(index, "claims more trees than any sender makes"));
        }
        parts.push(Part { index, payload, layout, run, decoder });
    }

    // Phase 2: drop repeats, and check that the rest are different parts of one picture.
    parts.sort_by_key(|part| part.run.trees.start);
    parts.dedup_by_key(|part| part.payload);
    let Some(&Part { layout, .. }) = parts.first() else { return Ok(None) };
    for [before, part] in parts.array_windows() {
        if part.layout != layout || part.run.trees.start < before.run.trees.end {
            let fault =
                format!("payloads {} and {} are not of the same picture", before.index, part.index);
            return Err(SourceError::malformed(fault));
        }
    }

    // Phase 3: decode each payload's trees.
    let forest = Forest::new(layout.shape, layout.levels);
    let (order, mut model) = (Order::new(&forest), Model::fixed(priors::PACKETS));
    let mut passes = Passes::new(&forest, &DecoderOracle, &mut model, Decoder::new(&[]));
    let mut coefficients = vec![0.0; layout.shape.samples()];
    let mut arrived = vec![false; order.len()];
    for Part { run, decoder, .. } in parts {
        passes.coder = decoder;
        code_run(&mut passes, &order, &run);
        for (place, entry) in (0..).zip(&passes.lsp) {
            coefficients[entry.index as usize] = passes.position().value(place, entry.value);
        }
        passes.reset(order.roots(run.trees.clone()));
        order.places(run.trees).for_each(|place| arrived[place] = true);
    }

    // Phase 4: estimate the trees that were lost, and undo the transform.
    conceal::fill_lost_trees(&forest, &arrived, &mut coefficients);
    Ok(Some(forest.synthesise(coefficients)))
}
