use alloc::{format, vec, vec::Vec};

use ulp_core::{Error, Layer, LossEstimator, MAX_STREAMS};
use ulp_raster::Picture;

use super::{
    FIELD, MAX_PACKETS, Options, block_packets,
    directory::{Format, Piece},
    packing::{BlockSize, Layout},
    planner::Planner,
    prediction,
};
use crate::{
    analysis::{self, CodedRegion},
    bands::Bands,
};

/// Slices are about half a payload long, but no shorter than this: each restart costs several bytes.
const MIN_SLICE_BYTES: usize = 64;

/// The payloads of a picture, and what they promise.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sent {
    /// The payloads, in order of index.
    pub payloads: Vec<Vec<u8>>,
    /// The predicted mean squared error of a sample at the receiver, averaged over all losses, whichever distortion was
    /// minimised. A reception that gives no picture is scored as a mid-grey picture. With fragments or short codes, the
    /// prediction ignores that losses may come in bursts.
    pub expected_mse: f64,
    /// That error as a PSNR. It is lower than the expected PSNR, as rare failures weigh more in it.
    pub psnr_db: f64,
    /// The bytes of coded coefficients in all payloads.
    pub source_bytes: usize,
    /// The bytes of side information, without their protection.
    pub side_bytes: usize,
}

/// Codes a picture as `packets` payloads of `payload_bytes` bytes, with the least expected distortion on this link.
///
/// # Errors
/// There are no packets or more than [`MAX_PACKETS`]; the code length is under 2; the payloads are too long, or too
/// short for any of the picture; or the loss model refuses.
pub fn send(
    picture: &Picture,
    packets: usize,
    payload_bytes: usize,
    loss: &dyn LossEstimator,
    options: &Options,
) -> Result<Sent, Error> {
    let room = room(picture, packets, payload_bytes, options)?;
    // The second call fails if the model has answered for a different number of packets.
    let pmf = loss.pmf(packets)?.pmf(packets)?;
    let planner = Planner::new(room, &pmf, options)?;
    // Code whole bands, and plan for them.
    let mut bands = analysis::code_bands(picture, packets * payload_bytes, |_| 1);
    let mut layouts = planner.plan(&bands)?;
    // That plan says how many bytes of each band are sent, and so into how many slices to cut it for a second plan.
    if options.fragments {
        let slice_bytes = (payload_bytes / 2).max(MIN_SLICE_BYTES);
        let slices = |band| {
            let own = pieces(&layouts).filter(|piece| piece.region.band == band);
            own.map(|piece| piece.len).sum::<usize>() / slice_bytes
        };
        bands = analysis::code_bands(picture, packets * payload_bytes, slices);
        layouts = planner.plan(&bands)?;
    }
    let payloads = fill(&bands, &layouts, packets, payload_bytes)?;
    let error = prediction::squared_error(picture, &bands, &layouts, &payloads, &pmf);
    Ok(Sent {
        payloads,
        expected_mse: error / picture.shape().samples() as f64,
        psnr_db: picture.shape().psnr_db(error),
        source_bytes: pieces(&layouts).map(|piece| piece.len).sum(),
        side_bytes: layouts.iter().map(side_bytes).sum(),
    })
}

fn pieces(layouts: &[Layout]) -> impl Iterator<Item = Piece> {
    layouts.iter().flat_map(|layout| &layout.pieces).map(|&(_, piece)| piece)
}

fn side_bytes(layout: &Layout) -> usize {
    layout.directory.to_bytes().len()
        + layout.pieces.iter().map(|(tag, _)| tag.len()).sum::<usize>()
}

fn room(
    picture: &Picture,
    packets: usize,
    streams: usize,
    options: &Options,
) -> Result<BlockSize, Error> {
    if !(1..=MAX_PACKETS).contains(&packets) {
        return Err(Error::refused(format!(
            "the `subband` scheme sends 1 to {MAX_PACKETS} packets, not {packets}: for more, use larger \
             packets or the `ulp` scheme"
        )));
    }
    if !(1..=MAX_STREAMS).contains(&streams) {
        return Err(Error::StreamCount(streams));
    }
    if options.code_length < 2 {
        let value = options.code_length as f64;
        return Err(Error::Parameter { name: "the code length", value, allowed: "2 or more" });
    }
    let blocks = packets.div_ceil(options.code_length);
    let format = Format { shape: picture.shape(), blocks, fragments: options.fragments };
    Ok(BlockSize { format, bands: Bands::new(format.shape), packets: packets / blocks, streams })
}

/// Lays out every packet, and adds the parity.
fn fill(
    bands: &[Vec<CodedRegion>],
    layouts: &[Layout],
    packets: usize,
    payload_bytes: usize,
) -> Result<Vec<Vec<u8>>, Error> {
    let mut payloads = vec![Vec::new(); packets];
    for (block, Layout { directory, pieces }) in layouts.iter().enumerate() {
        let (own, width) = (directory.own, directory.streams());
        let mut grid = vec![0; block_packets(packets, layouts.len(), block) * width];
        for (at, byte) in directory.to_bytes().into_iter().enumerate() {
            grid[at % own.data * width + at / own.data] = byte;
        }
        let mut sequence = pieces.iter().flat_map(|(tag, piece)| {
            let slices = &bands[piece.region.band];
            let stream = &slices[slices.partition_point(|slice| slice.region < piece.region)];
            tag.iter().chain(&stream.bytes[piece.start..][..piece.len])
        });
        for cell in directory.cells() {
            let row = &mut grid[cell.packet * width..][cell.columns];
            row.iter_mut().zip(&mut sequence).for_each(|(out, &byte)| *out = byte);
        }
        let layers: Vec<Layer> =
            [own].into_iter().chain(directory.layers.iter().copied()).collect();
        FIELD.encode(&layers, &mut grid).map_err(|error| Error::refused(format!("{error}")))?;
        let own_payloads = payloads[block..].iter_mut().step_by(layouts.len());
        for (payload, row) in own_payloads.zip(grid.chunks(width)) {
            *payload = row.to_vec();
            payload.resize(payload_bytes, 0);
        }
    }
    Ok(payloads)
}

#[cfg(test)]
mod tests {
    use ulp_channel_models::Binomial;
    use ulp_testkit::pictures;

    use super::*;
    use crate::{analysis::Norm, scheme::forecast::Patterns};

    #[test]
    fn the_forecast_counts_what_a_receiver_recovers() {
        let picture = pictures::crop(&pictures::camera(), 96, 96);
        let pmf = Binomial::new(0.1).unwrap().pmf(8).unwrap();
        let bands = analysis::code_bands(&picture, 3200, |band| 1 + band / 6);
        for code_length in [3, 8] {
            let options = &Options::default().code_length(code_length).fragments(true);
            let planner = Planner::new(room(&picture, 8, 400, options).unwrap(), &pmf, options);
            let layouts = planner.unwrap().plan(&bands).unwrap();
            let payloads = fill(&bands, &layouts, 8, 400).unwrap();
            let forecast = Patterns::new(8).distortions(&bands, &layouts, Norm::Squared);
            for (lost, forecast) in (0..).zip(forecast) {
                let patterns = (0..=u8::MAX).filter(|pattern| pattern.count_ones() == lost);
                let error = |pattern: u8| {
                    let arrived =
                        payloads.iter().enumerate().filter(|(at, _)| pattern >> at & 1 == 0);
                    prediction::measure(&picture, &bands, arrived).0
                };
                let mean = patterns.clone().map(error).sum::<f64>() / patterns.count() as f64;
                assert!((mean / forecast - 1.0).abs() < 1e-9, "{lost} lost, length {code_length}");
            }
        }
    }
}
