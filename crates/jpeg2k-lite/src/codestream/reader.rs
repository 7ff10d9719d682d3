//! Splits a codestream, whole or cut short, into its headers and each tile's bytes.
//!
//! ```text
//! │ SOC │ SIZ │ COD, QCD, … │ SOT │ tile's segments │ SOD │ packets │ SOT │ … │ EOC │
//! └────── main header ──────┴──────────── one tile-part ────────────┘
//! ```

use alloc::{collections::BTreeMap, vec::Vec};

use ulp_core::{DecodeLimits, SourceError};

use super::{
    SIGNATURE, Settings, Size,
    fields::{Fields, take_number},
    jp2, marker,
};
use crate::{
    Result,
    packet::{self, Piece},
    tile::Tile,
};

/// The parts of one tile, joined.
#[derive(Debug, Default)]
pub(crate) struct TileData<'a> {
    pub(crate) settings: Settings<'a>,
    packed_headers: Option<Vec<u8>>,
    pub(crate) body: Vec<u8>,
}

/// As much of a codestream as there is.
#[derive(Debug)]
pub(crate) struct Codestream<'a> {
    pub(crate) size: Size,
    pub(crate) settings: Settings<'a>,
    pub(crate) comments: Vec<&'a [u8]>,
    /// What the PPM segments hold: for each tile-part, a length and that many bytes of packet headers.
    pub(crate) packed_headers: Option<Vec<u8>>,
    pub(crate) tiles: BTreeMap<usize, TileData<'a>>,
    /// Whether EOC was reached.
    pub(crate) is_whole: bool,
}

/// A main header or a tile-part's.
#[derive(Default)]
struct Header<'a> {
    comments: Vec<&'a [u8]>,
    packed_headers: Option<Vec<u8>>,
    is_whole: bool,
}

impl<'a> Header<'a> {
    /// Takes marker segments from `rest`, up to and with the marker `last`.
    fn take(rest: &mut &'a [u8], last: u16, settings: &mut Settings<'a>) -> Result<Self> {
        let (mut header, mut packed) = (Self::default(), Vec::new());
        while let Some(marker) = take_number(rest, 2).map(|marker| marker as u16) {
            match marker {
                _ if marker == last => {
                    header.is_whole = true;
                    break;
                }
                // Section A.1.3 reserves these for markers without a segment.
                0xFF30..=0xFF3F => continue,
                ..0xFF30 | marker::SOC | marker::SOT | marker::SOD | marker::EOC => {
                    return Err(SourceError::malformed(
                        "a header has other bytes where a marker segment should be",
                    ));
                }
                _ => {}
            }
            let Some(len) = take_number(rest, 2) else { break };
            let len = (len as usize)
                .checked_sub(2)
                .ok_or(SourceError::malformed("a marker segment has no length"))?;
            let segment = take_up_to(rest, len);
            match marker {
                marker::PPM | marker::PPT => packed.extend(segment.split_first()),
                _ if segment.len() < len => break,
                marker::COM => header.comments.push(segment),
                _ => settings.note(marker, segment)?,
            }
        }
        packed.sort_by_key(|&(index, _)| index);
        header.packed_headers =
            (!packed.is_empty()).then(|| packed.iter().flat_map(|part| part.1).copied().collect());
        Ok(header)
    }
}

fn take_up_to<'a>(rest: &mut &'a [u8], len: usize) -> &'a [u8] {
    rest.split_off(..len.min(rest.len())).unwrap_or_default()
}

impl<'a> Codestream<'a> {
    /// Reads a codestream or a .jp2 file. `None` if it ends before its coding is known.
    pub(crate) fn read(file: &'a [u8], limits: DecodeLimits) -> Result<Option<Self>> {
        let mut rest = jp2::codestream(file)?;
        if !SIGNATURE.starts_with(take_up_to(&mut rest, SIGNATURE.len())) {
            return Err(SourceError::malformed("it does not begin as JPEG 2000 does"));
        }
        let siz = take_number(&mut rest, 2)
            .and_then(|len| rest.split_off(..(len as usize).saturating_sub(2)));
        let Some(siz) = siz else { return Ok(None) };
        let (size, mut settings) = (Size::parse(siz, limits)?, Settings::default());
        let Header { comments, packed_headers, is_whole } =
            Header::take(&mut rest, marker::SOT, &mut settings)?;
        if !is_whole && !settings.suffice() {
            return Ok(None);
        }
        let mut codestream = Self {
            size,
            settings,
            comments,
            packed_headers,
            tiles: BTreeMap::new(),
            is_whole: false,
        };
        if is_whole {
            codestream.read_tile_parts(rest)?;
        }
        Ok(Some(codestream))
    }

    /// Section A.4.2. `rest` begins after the first SOT marker.
    fn read_tile_parts(&mut self, mut rest: &'a [u8]) -> Result<()> {
        let mut main_packed = self.packed_headers.as_deref();
        while let Some(sot) = rest.split_off(..10) {
            let mut fields = Fields { name: "SOT segment", rest: sot };
            let (sot_len, index, len) =
                (fields.number(2)?, fields.number(2)? as usize, fields.number(4)? as usize);
            if sot_len != 10 || index >= self.size.tile_count() || (1..12).contains(&len) {
                return Err(fields.damaged("has a wrong length or tile number"));
            }
            let up_to_eoc = rest.strip_suffix(&marker::EOC.to_be_bytes()).unwrap_or(rest).len();
            let mut part = take_up_to(&mut rest, len.checked_sub(12).unwrap_or(up_to_eoc));
            let tile = self.tiles.entry(index).or_default();
            let header = Header::take(&mut part, marker::SOD, &mut tile.settings)?;
            let from_main = main_packed.as_mut().map(take_tile_part_headers);
            if let Some(headers) = from_main.or(header.packed_headers.as_deref()) {
                tile.packed_headers.get_or_insert_default().extend_from_slice(headers);
            }
            if header.is_whole {
                tile.body.extend_from_slice(part);
            }
            match take_number(&mut rest, 2).map(|marker| marker as u16) {
                Some(marker::SOT) => continue,
                Some(marker::EOC) => self.is_whole = true,
                Some(_) => {
                    return Err(SourceError::malformed("neither SOT nor EOC follows a tile-part"));
                }
                None => {}
            }
            break;
        }
        Ok(())
    }

    /// The layout of a tile with these settings of its own.
    pub(crate) fn layout(&self, index: usize, settings: &Settings<'_>) -> Result<Tile> {
        let shape = self.size.shape;
        Tile::new(
            self.size.tile(index),
            shape.bit_depth(),
            settings.resolve(&self.settings, shape.planes())?,
        )
    }

    /// A tile's layout, and the pieces that its body holds.
    pub(crate) fn open(&self, index: usize, data: &TileData<'_>) -> Result<(Tile, Vec<Piece>)> {
        let tile = self.layout(index, &data.settings)?;
        let pieces = packet::read(&tile, &data.body, data.packed_headers.as_deref())?;
        Ok((tile, pieces))
    }
}

/// Takes one tile-part's packet headers, or what there is of them, from the contents of the PPM segments.
fn take_tile_part_headers<'a>(packed: &mut &'a [u8]) -> &'a [u8] {
    let len = take_number(packed, 4).unwrap_or(0);
    take_up_to(packed, len as usize)
}
