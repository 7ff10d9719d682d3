//! Follows the segments of a JPEG as far as they go (annex B of ITU-T T.81), and gathers its coefficients.

use std::sync::LazyLock;

use image::{ExtendedColorType, codecs::jpeg::JpegEncoder};

use super::{
    entropy::HuffmanTable,
    marker,
    scan::{Frame, Plane, Scan},
};
use crate::{ErrorKind, read::decoded::Budget};

/// Each scan may take a pass over all the blocks, and encoders write a dozen or so.
const MAX_SCANS: usize = 256;
/// So many zeros at the end of a file with no end marker are the unused part of a camera's buffer.
const PADDING_BYTES: usize = 8;

/// The DC tables in their four slots, and then the AC tables.
type HuffmanTables = [[Option<HuffmanTable>; 4]; 2];

/// The tables of annex K.3, which Motion JPEG takes for granted. The image crate's encoder writes just those.
static USUAL_TABLES: LazyLock<HuffmanTables> = LazyLock::new(|| {
    let (mut file, mut tables) = (Vec::new(), HuffmanTables::default());
    _ = JpegEncoder::new(&mut file).encode(&[0; 3], 1, 1, ExtendedColorType::Rgb8);
    let mut rest = file.get(2..).unwrap_or_default();
    while let Some((code, body)) = marker::take(&mut rest).zip(marker::take_body(&mut rest)) {
        if code == marker::DHT {
            define_huffman_tables(&mut tables, body);
        }
    }
    tables
});

/// All that could be read of a JPEG.
pub(super) struct Coefficients<'a> {
    pub(super) frame: Frame,
    /// For each plane, its table as a DQT segment has it after the slot: 64 steps of one or two bytes.
    pub(super) quantizers: [Option<&'a [u8]>; 4],
    /// The segments with EXIF data and with the colour space.
    pub(super) metadata: Vec<(u8, &'a [u8])>,
    pub(super) scans: usize,
    pub(super) lacks_huffman_tables: bool,
    /// For each plane, a bit for each coefficient that a whole scan has given to its last bit.
    finished: [u64; 4],
    /// The largest share of a plane's blocks that any scan has given a DC coefficient.
    shown: f64,
    is_damaged: bool,
}

/// What the segments so far have defined.
#[derive(Default)]
struct Definitions<'a> {
    huffman: HuffmanTables,
    quantizers: [Option<&'a [u8]>; 4],
    restart_units: usize,
    metadata: Vec<(u8, &'a [u8])>,
}

impl<'a> Coefficients<'a> {
    pub(super) fn read(file: &'a [u8], budget: Budget) -> Result<Self, ErrorKind> {
        let mut rest = without_padding(file);
        let mut defined = Definitions::default();
        let (mut found, mut ends_in_padding) = (None::<Self>, false);
        while let Some(code) = marker::take(&mut rest).filter(|&code| code != marker::EOI) {
            if !marker::has_length(code) {
                continue;
            }
            let Some(body) = marker::take_body(&mut rest) else { break };
            let has_scans = found.as_ref().is_some_and(|found| found.scans > 0);
            if let Some(kind) = marker::unsupported_kind(code).filter(|_| !has_scans) {
                return Err(ErrorKind::unsupported(kind));
            }
            let understood = match &mut found {
                None if marker::starts_frame(code) => {
                    found = Some(Self::new(read_frame(code, body, budget)?));
                    Some(())
                }
                Some(found) if code == marker::SOS => {
                    let understood = found.read_scan(body, &defined, &mut rest);
                    ends_in_padding = is_padding_and_end(rest) && file.ends_with(rest);
                    understood
                }
                _ => defined.note(code, body),
            };
            match understood {
                Some(()) => {}
                None if has_scans => break,
                None => return Err(ErrorKind::damaged("the JPEG's tables are wrong or missing")),
            }
        }
        // An end marker was added behind the unused part of a buffer, whose zeros may have been read as blocks.
        if ends_in_padding {
            drop(found);
            return Self::read(&file[..file.len() - 2], budget);
        }
        let no_frame = || ErrorKind::damaged("the JPEG is cut short before its first pixels");
        Ok(Self { metadata: defined.metadata, ..found.ok_or_else(no_frame)? })
    }

    fn new(frame: Frame) -> Self {
        Self {
            frame,
            quantizers: [None; 4],
            metadata: Vec::new(),
            scans: 0,
            lacks_huffman_tables: false,
            finished: [0; 4],
            shown: 0.0,
            is_damaged: false,
        }
    }

    pub(super) fn is_whole(&self) -> bool {
        let finished = &self.finished[..self.frame.planes.len()];
        !self.is_damaged && finished.iter().all(|&coefficients| coefficients == u64::MAX)
    }

    /// The share of the picture that shows something.
    pub(super) fn share_shown(&self) -> f64 {
        self.shown
    }

    /// Section B.2.3. `None` if the header is wrong.
    fn read_scan(
        &mut self,
        header: &[u8],
        defined: &Definitions<'a>,
        rest: &mut &[u8],
    ) -> Option<()> {
        let (&count, header) = header.split_first().filter(|_| self.scans < MAX_SCANS)?;
        let (members, progression) = header.split_at_checked(2 * usize::from(count))?;
        let &[first, last, bits] = progression.first_chunk()?;
        let is_progressive = self.frame.is_progressive;
        let [first, last, bits] = if is_progressive { [first, last, bits] } else { [0, 63, 0] };
        if count == 0 || first > last || last > 63 || bits & 15 > 13 {
            return None;
        }
        let mut scan = Scan {
            planes: Vec::new(),
            tables: Vec::new(),
            band: [first.into(), last.into()],
            refines: bits >> 4 > 0,
            lowest_bit: bits & 15,
            restart_units: defined.restart_units,
        };
        for &[id, slots] in members.as_chunks().0 {
            // Some cameras give every component the same number.
            let is_it =
                |plane: &usize| self.frame.planes[*plane].id == id && !scan.planes.contains(plane);
            let plane = (0..self.frame.planes.len()).find(is_it)?;
            let quantizer = defined.quantizers[self.frame.planes[plane].quantizer_slot]?;
            self.quantizers[plane].get_or_insert(quantizer);
            let needs = [first == 0 && !scan.refines, last > 0];
            let mut tables = [None; 2];
            for (class, slot) in
                [slots >> 4, slots & 15].into_iter().enumerate().filter(|(class, _)| needs[*class])
            {
                let own = defined.huffman[class].get(usize::from(slot))?.as_ref();
                self.lacks_huffman_tables |= own.is_none();
                tables[class] =
                    Some(own.or_else(|| USUAL_TABLES[class][usize::from(slot)].as_ref())?);
            }
            scan.planes.push(plane);
            scan.tables.push(tables);
        }

        let outcome = scan.read(&mut self.frame, rest);
        self.scans += 1;
        self.is_damaged |= outcome.is_damaged || outcome.share < 1.0;
        if first == 0 {
            self.shown = self.shown.max(outcome.share);
        }
        for &plane in scan.planes.iter().filter(|_| scan.lowest_bit == 0) {
            self.finished[plane] |= u64::MAX << first & u64::MAX >> (63 - last);
        }
        Some(())
    }
}

/// Zeros decode as blocks, and would hide that a file is cut short. One may be the last byte of the data.
fn without_padding(file: &[u8]) -> &[u8] {
    let zeros = file.iter().rev().take_while(|&&byte| byte == 0).count();
    if zeros >= PADDING_BYTES { &file[..=file.len() - zeros] } else { file }
}

fn is_padding_and_end(rest: &[u8]) -> bool {
    let before_end = rest.strip_suffix(&[0xFF, marker::EOI]).unwrap_or_default();
    before_end.len() >= PADDING_BYTES && before_end.iter().all(|&byte| byte == 0)
}

impl<'a> Definitions<'a> {
    /// `None` if the segment is wrong.
    fn note(&mut self, code: u8, mut body: &'a [u8]) -> Option<()> {
        match code {
            marker::DHT => define_huffman_tables(&mut self.huffman, body)?,
            marker::DRI => self.restart_units = u16::from_be_bytes(*body.first_chunk()?).into(),
            marker::DQT => {
                while let Some(&kind) = body.split_off_first() {
                    let steps = body.split_off(..if kind >> 4 == 0 { 64 } else { 128 })?;
                    *self.quantizers.get_mut(usize::from(kind & 15))? = Some(steps);
                }
            }
            marker::APP1 if body.starts_with(b"Exif\0") => self.metadata.push((code, body)),
            marker::APP14 if body.starts_with(b"Adobe") => self.metadata.push((code, body)),
            _ => {}
        }
        Some(())
    }
}

fn define_huffman_tables(tables: &mut HuffmanTables, mut body: &[u8]) -> Option<()> {
    while let Some(&kind) = body.split_off_first() {
        let slot = tables.get_mut(usize::from(kind >> 4))?.get_mut(usize::from(kind & 15))?;
        *slot = Some(HuffmanTable::take(&mut body)?);
    }
    Some(())
}

/// Section B.2.2.
fn read_frame(code: u8, header: &[u8], budget: Budget) -> Result<Frame, ErrorKind> {
    let wrong = || ErrorKind::damaged("the JPEG's frame header is wrong");
    let (&[precision, h1, h0, w1, w0, count], components) =
        header.split_first_chunk().ok_or_else(wrong)?;
    let size = [[w1, w0], [h1, h0]].map(u16::from_be_bytes);
    if precision != 8 {
        return Err(ErrorKind::unsupported(format!("{precision}-bit JPEG")));
    }
    if size[1] == 0 {
        return Err(ErrorKind::unsupported("a JPEG that gives its height after its pixels (DNL)"));
    }
    budget.check(size[0].into(), size[1].into())?;
    let components = components.as_chunks::<3>().0.get(..count.into()).ok_or_else(wrong)?;
    let sampling = |&[_, factors, _]: &[u8; 3]| match count {
        1 => [1, 1],
        _ => [factors >> 4, factors & 15].map(usize::from),
    };
    let is_valid = |component: &[u8; 3]| {
        component[2] < 4 && sampling(component).iter().all(|factor| (1..=4).contains(factor))
    };
    if !(1..=4).contains(&count) || !components.iter().all(is_valid) {
        return Err(wrong());
    }
    let unit_pixels =
        [0, 1].map(|axis| 8 * components.iter().map(|c| sampling(c)[axis]).fold(1, usize::max));
    let units = [0, 1].map(|axis| usize::from(size[axis]).div_ceil(unit_pixels[axis]));
    let plane = |component: &[u8; 3]| {
        let sampling = sampling(component);
        Plane {
            id: component[0],
            sampling,
            quantizer_slot: component[2].into(),
            used: [0, 1]
                .map(|axis| (usize::from(size[axis]) * sampling[axis]).div_ceil(unit_pixels[axis])),
            blocks: vec![[0; 64]; units[0] * sampling[0] * units[1] * sampling[1]],
        }
    };
    let is_progressive = code == marker::SOF_PROGRESSIVE;
    Ok(Frame { size, is_progressive, units, planes: components.iter().map(plane).collect() })
}
