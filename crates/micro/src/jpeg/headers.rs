//! The marker segments of a JPEG file: annex B of ITU-T T.81.

use super::{
    bytes::Bytes,
    huffman::{Codes, TOO_MANY_TABLES},
};
use crate::{
    Error,
    codec::{ZIGZAG, frame::checked_size, source::mix, steps::MAX_STEP},
};

pub(super) const START_OF_IMAGE: u8 = 0xD8;
pub(super) const END_OF_IMAGE: u8 = 0xD9;
pub(super) const FIRST_RESTART: u8 = 0xD0;

/// A camera's FIFO may give stray bytes before the file, or padding after the one before.
const MOST_STRAY_BYTES: usize = 4096;

pub(super) const ENDS_EARLY: Error = Error::Damaged("it ends before its first block");

/// The quantizer's tables by number. One that the file has not defined holds zeros.
pub(super) type Quantizers = [[u16; 64]; 4];

/// The tables that a reading has a use for. The others are skipped.
pub(super) enum Tables<'a> {
    Quantizers(&'a mut Quantizers),
    Codes(&'a mut Codes),
}

/// What the headers say of a component.
#[derive(Clone, Copy, Default)]
pub(super) struct Declared {
    id: u8,
    pub(super) doubled: [bool; 2],
    pub(super) quantizer: u8,
    pub(super) dc_code: u8,
    pub(super) ac_code: u8,
}

/// What the segments so far have said.
#[derive(Default)]
pub(super) struct Headers {
    pub(super) size: [u16; 2],
    /// 0 before the frame's header, and then 1 or 3.
    pub(super) component_count: usize,
    pub(super) components: [Declared; 3],
    /// The components of the scans so far.
    pub(super) scanned: usize,
    /// The minimum coded units between restart markers, or 0.
    pub(super) restart_interval: u16,
    /// A hash of the segments, by which a changed input shows.
    pub(super) hash: u32,
    /// Whether Adobe's segment says that the components are red, green and blue.
    untransformed: bool,
}

/// The body of one segment.
struct Segment<'a, 'b> {
    bytes: &'a mut Bytes<'b>,
    left: u16,
    hash: u32,
}

impl Segment<'_, '_> {
    #[inline(never)]
    fn byte(&mut self) -> Result<u8, Error> {
        self.left = self.left.checked_sub(1).ok_or(Error::Damaged("a header is too short"))?;
        let byte = self.bytes.byte().ok_or(ENDS_EARLY)?;
        self.hash = mix(self.hash, byte.into());
        Ok(byte)
    }

    #[inline(never)]
    fn number(&mut self) -> Result<u16, Error> {
        Ok(u16::from_be_bytes([self.byte()?, self.byte()?]))
    }
}

impl Headers {
    /// Goes back to the start of the input, and reads the file's first marker.
    pub(super) fn start(bytes: &mut Bytes<'_>) -> Result<Self, Error> {
        bytes.rewind();
        let mut last_two = [0; 2];
        for _ in 0..MOST_STRAY_BYTES + 2 {
            last_two = [last_two[1], bytes.byte().ok_or(Error::NotJpeg)?];
            if last_two == [0xFF, START_OF_IMAGE] && bytes.peek().first() == Some(&0xFF) {
                return Ok(Self::default());
            }
        }
        Err(Error::NotJpeg)
    }

    /// Skips what is left of a scan, and reads up to the data of the next. Says whether there is one.
    pub(super) fn next_scan(
        &mut self,
        bytes: &mut Bytes<'_>,
        tables: &mut Tables<'_>,
    ) -> Result<bool, Error> {
        loop {
            let marker = match bytes.find_marker() {
                None | Some(START_OF_IMAGE | END_OF_IMAGE) => return Ok(false),
                Some(marker) => marker,
            };
            bytes.pass_marker();
            if matches!(marker, 0x01 | FIRST_RESTART..START_OF_IMAGE) {
                continue;
            }
            let segment = &mut Segment { bytes, left: 2, hash: self.hash };
            match self.read_segment(marker, segment, tables) {
                Ok(false) => {}
                Err(_) if bytes.peek().is_empty() => return Ok(false),
                result => return result,
            }
        }
    }

    /// Says whether the segment starts a scan.
    fn read_segment(
        &mut self,
        marker: u8,
        segment: &mut Segment<'_, '_>,
        tables: &mut Tables<'_>,
    ) -> Result<bool, Error> {
        segment.left = segment.number()?.saturating_sub(2);
        match (marker, tables) {
            (0xC0 | 0xC1, _) => self.read_frame(segment)?,
            (0xC2, _) => return Err(Error::Unsupported("a progressive JPEG")),
            (0xC3, _) => return Err(Error::Unsupported("a lossless JPEG")),
            (0xC5..=0xC7 | 0xDE, _) => return Err(Error::Unsupported("a hierarchical JPEG")),
            (0xC9..=0xCF, _) => return Err(Error::Unsupported("an arithmetic-coded JPEG")),
            (0xF7, _) => return Err(Error::Unsupported("JPEG-LS")),
            (0xC4, Tables::Codes(codes)) => {
                while segment.left > 0 {
                    codes.read(&mut || segment.byte())?;
                }
            }
            (0xDB, Tables::Quantizers(quantizers)) => {
                while segment.left > 0 {
                    read_quantizer(segment, quantizers)?;
                }
            }
            (0xDA, _) => self.read_scan(segment)?,
            (0xDD, _) => self.restart_interval = segment.number()?,
            (0xEE, _) if segment.left >= 12 => {
                let mut start = [0; 12];
                start.iter_mut().try_for_each(|byte| segment.byte().map(|read| *byte = read))?;
                self.untransformed |= matches!(start, [b'A', b'd', b'o', b'b', b'e', .., 0]);
            }
            _ => {}
        }
        while segment.left > 0 {
            segment.byte()?;
        }
        self.hash = segment.hash;
        Ok(marker == 0xDA)
    }

    fn read_frame(&mut self, segment: &mut Segment<'_, '_>) -> Result<(), Error> {
        if self.component_count != 0 {
            return Err(Error::Damaged("it has two frame headers"));
        }
        if segment.byte()? != 8 {
            return Err(Error::Unsupported("a JPEG whose samples do not have 8 bits"));
        }
        let (height, width) = (segment.number()?, segment.number()?);
        self.size = checked_size(width.into(), height.into()).map_err(Error::Unsupported)?;
        let count = usize::from(segment.byte()?);
        if count != 1 && count != 3 {
            return Err(Error::Unsupported(
                "a JPEG with other than 1 or 3 components, such as CMYK",
            ));
        }
        for component in self.components.iter_mut().take(count) {
            let (id, sampling, quantizer) = (segment.byte()?, segment.byte()?, segment.byte()?);
            let doubled = match sampling {
                // The sampling of a lone component means nothing.
                _ if count == 1 => [false; 2],
                0x11 | 0x12 | 0x21 | 0x22 => [sampling >> 4 == 2, sampling & 15 == 2],
                _ => {
                    return Err(Error::Unsupported(
                        "a JPEG with sampling factors other than 1 and 2, such as 4:1:1",
                    ));
                }
            };
            *component = Declared { id, doubled, quantizer, dc_code: 0, ac_code: 0 };
        }
        self.component_count = count;
        Ok(())
    }

    fn read_scan(&mut self, segment: &mut Segment<'_, '_>) -> Result<(), Error> {
        if self.component_count == 0 {
            return Err(Error::Damaged("a scan comes before the frame header"));
        }
        let named_rgb =
            matches!(self.components.each_ref().map(|component| component.id), [b'R', b'G', b'B']);
        if self.component_count == 3 && (self.untransformed || named_rgb) {
            return Err(Error::Unsupported("a JPEG that holds RGB and not YCbCr"));
        }
        let count = usize::from(segment.byte()?);
        if count == 0 || self.scanned + count > self.component_count {
            return Err(Error::Damaged("a scan has no components, or too many"));
        }
        for component in self.components.iter_mut().skip(self.scanned).take(count) {
            if segment.byte()? != component.id {
                return Err(Error::Unsupported(
                    "a JPEG whose scans do not take its components in order",
                ));
            }
            let codes = segment.byte()?;
            if codes & !0x11 != 0 {
                return Err(TOO_MANY_TABLES);
            }
            (component.dc_code, component.ac_code) = (codes >> 4, codes & 1);
        }
        self.scanned += count;
        Ok(())
    }
}

/// Reads one table of a DQT segment.
fn read_quantizer(segment: &mut Segment<'_, '_>, quantizers: &mut Quantizers) -> Result<(), Error> {
    let kind = segment.byte()?;
    if kind & !0x13 != 0 {
        return Err(Error::Damaged("a quantization table has an impossible number"));
    }
    for &position in &ZIGZAG {
        let step = if kind & 0x10 == 0 { segment.byte()?.into() } else { segment.number()? };
        quantizers[usize::from(kind % 4)][usize::from(position % 64)] = step.min(MAX_STEP);
    }
    Ok(())
}
