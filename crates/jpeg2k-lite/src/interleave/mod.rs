//! Pictures over a lossy link with no erasure code on their data, after Wu, Bilgin, Pu and Marcellin, *Robust
//! Transmission of JPEG2000 Codestreams over Packet Erasure Channels*.
//!
//! The codestream's header, with all packet headers in it, goes twice into the first payloads. Its body is dealt bit
//! by bit to the others, so a lost payload erases a few bits in each of many coding passes. The receiver knows which
//! bits, and tries their values until the pass ends as ERTERM says it must.
//!
//! That check tests only a few bits, so some wrong values pass it too. The receiver keeps all that pass as *rivals*,
//! weights each by how typical its symbols are, and lets the checks of later passes remove the wrong ones. If several
//! rivals are left at the end, the picture shows their weighted mean, unless one gives a smoother picture.
//!
//! ```
//! use ulp_core::{DecodeLimits, LossPmf};
//! use ulp_jpeg2k_lite::interleave::{Options, receive, send};
//! use ulp_raster::{Color, Picture, psnr_db};
//!
//! let pixels: Vec<u8> = (0..96 * 96).map(|i| ((i % 96) * (i / 96) / 8) as u8).collect();
//! let picture = Picture::from_u8(96, 96, Color::Grey, &pixels)?;
//!
//! // Of 60 payloads, up to 3 are expected to be lost.
//! let loss = LossPmf::from_weights((0..=60).map(|lost| f64::from(lost <= 3)).collect())?;
//! let sent = send(&picture, 60, 48, &loss, &Options::default())?;
//!
//! let arrived = sent.payloads.iter().enumerate().filter(|&(index, _)| index != 0 && index != 50);
//! let received = receive(arrived, &Options::default(), DecodeLimits::default())?;
//! assert!(psnr_db(&picture, &received.expect("the header arrived"))? > 30.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod ambiguity;
mod block_state;
mod body;
mod choice;
mod damaged;
mod header;
mod list_decoder;
mod model;
mod options;
mod recover;
mod search;
mod segment;
#[cfg(any(test, feature = "unstable-study"))]
#[doc(hidden)]
pub mod study;

use alloc::{format, vec::Vec};

use body::Body;
use header::{HeaderSection, ReceivedHeader};
use list_decoder::ListDecoder;
pub use options::{HeaderProtection, Options};
use recover::DamagedCodestream;
use ulp_core::{DecodeLimits, LossPmf, SourceError};
use ulp_raster::Picture;

use crate::Result;

/// The smallest payload that holds some header whatever the number of packets.
const MIN_PAYLOAD_BYTES: usize = 7;

/// The payloads of a picture, and how they are spent.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sent {
    /// The payloads, in order of index.
    pub payloads: Vec<Vec<u8>>,
    /// How many of the first payloads the header takes with its protection.
    pub header_packets: usize,
    /// The length of the codestream.
    pub source_bytes: usize,
}

/// Codes a picture into `packets` payloads of `payload_bytes` each.
///
/// `loss` decides the block size, unless the options fix it, and the strength of a Reed–Solomon header. Only the
/// share of packets that it loses counts, so it may describe another number of them.
///
/// # Errors
/// [`SourceError::BudgetTooSmall`] if the payloads together cannot hold the header with its protection.
/// [`SourceError::Unsupported`] if an option is out of range, `packets` is over 65,535, or `payload_bytes` is not from
/// 7 to 65,535.
pub fn send(
    picture: &Picture,
    packets: usize,
    payload_bytes: usize,
    loss: &LossPmf,
    options: &Options,
) -> Result<Sent> {
    options.check()?;
    let (Ok(count), MIN_PAYLOAD_BYTES..=65_535) = (u16::try_from(packets), payload_bytes) else {
        return Err(SourceError::unsupported(format!(
            "interleaving {packets} payloads of {payload_bytes} bytes: use at most 65,535, \
             of {MIN_PAYLOAD_BYTES} to 65,535 bytes"
        )));
    };
    let (assembled, section) = choice::code_for(picture, packets, payload_bytes, options, loss)?;
    let (header, body) = assembled.bytes.split_at(assembled.header_bytes);
    let mut payloads = section.send(count, header);
    payloads.extend(body::send(body, packets - section.packets(), payload_bytes));
    Ok(Sent { payloads, header_packets: section.packets(), source_bytes: assembled.bytes.len() })
}

/// Decodes the payloads that arrived, given with their indices in any order. Of the options it reads only
/// [`max_erasures`](Options::max_erasures).
///
/// `None` means that too little arrived for a picture: not the start of the header, or no pass that can be restored.
/// The work is bounded by the options, the bytes given and the limits, whatever those bytes are.
///
/// # Errors
/// The payloads are not those of one call of [`send`], the picture passes the limits, or an option is out of range.
pub fn receive(
    payloads: impl IntoIterator<Item = (usize, impl AsRef<[u8]>)>,
    options: &Options,
    limits: DecodeLimits,
) -> Result<Option<Picture>> {
    let payloads: Vec<_> = payloads.into_iter().collect();
    let slices = payloads.iter().map(|(index, payload)| (*index, payload.as_ref()));
    receive_slices(slices.collect(), options, limits)
}

/// Whether part of the header is missing though the body has begun to arrive, as when both copies of one of its
/// payloads are lost. [`receive`] then decodes only as far as the header reaches, which can cost 20 dB.
pub fn lacks_header(payloads: impl IntoIterator<Item = (usize, impl AsRef<[u8]>)>) -> bool {
    let payloads: Vec<_> = payloads.into_iter().collect();
    let mut arrived: Vec<_> =
        payloads.iter().map(|(index, bytes)| (*index, bytes.as_ref())).collect();
    arrived.sort_unstable();
    arrived.dedup_by_key(|payload| payload.0);
    HeaderSection::is_incomplete(&arrived)
}

/// Not generic, so that the search is compiled in this crate and once.
fn receive_slices(
    arrived: Vec<(usize, &[u8])>,
    options: &Options,
    limits: DecodeLimits,
) -> Result<Option<Picture>> {
    options.check()?;
    let Some((header, body)) = unpack(arrived)? else { return Ok(None) };
    let mut decoder = ListDecoder::new(options.max_erasures, body.bytes.len());
    let codestream = DamagedCodestream::read(&header, &body, limits)?;
    Ok(codestream.and_then(|codestream| codestream.picture(|block| decoder.resolve(block))))
}

/// The codestream's header as far as it reaches, and its body.
fn unpack(mut arrived: Vec<(usize, &[u8])>) -> Result<Option<(Vec<u8>, Body)>> {
    arrived.sort_unstable();
    arrived.dedup();
    if arrived.windows(2).any(|pair| pair[0].0 == pair[1].0 || pair[0].1.len() != pair[1].1.len()) {
        return Err(SourceError::malformed(
            "two payloads differ in length, or share an index and differ",
        ));
    }
    let Some(ReceivedHeader { section, packets, bytes: header }) =
        HeaderSection::receive(&arrived)?
    else {
        return Ok(None);
    };
    if section.packets() >= packets || arrived.last().is_some_and(|&(index, _)| index >= packets) {
        return Err(SourceError::malformed(format!(
            "its payloads do not fit the count of {packets} in its header"
        )));
    }
    let of_body = &arrived[arrived.partition_point(|&(index, _)| index < section.packets())..];
    Ok(Body::receive(of_body, section.packets()..packets).map(|body| (header, body)))
}
