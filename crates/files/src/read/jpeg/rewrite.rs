//! Writes coefficients as a JPEG of one scan, the kind that every decoder reads best.
//!
//! The file is only decoded, so its size does not matter. Each DC symbol has a code of 4 bits, and each AC symbol one
//! of 8.

use super::{coefficients::Coefficients, marker, scan::Block};

/// The largest coefficient of 8-bit samples (table F.2 of ITU-T T.81). Only damage gives more.
const MAX_AC: i16 = 1023;
const AC_SIZES: u8 = 11;
const DC_SIZES: u8 = 12;

pub(super) fn as_baseline(found: &Coefficients<'_>) -> Vec<u8> {
    let mut writer = Writer { file: vec![0xFF, marker::SOI], window: 0, count: 0 };
    writer.headers(found);
    let frame = &found.frame;
    let planes = Vec::from_iter(0..frame.planes.len());
    let (mut places, mut last_dc) = (Vec::new(), [0; 4]);
    for unit in 0..frame.unit_count(&planes) {
        frame.unit(&planes, unit, &mut places);
        for &(plane, place) in &places {
            writer.block(&frame.planes[plane].blocks[place], &mut last_dc[plane]);
        }
    }
    writer.bits(0x7F, 7);
    writer.file.extend([0xFF, marker::EOI]);
    writer.file
}

struct Writer {
    file: Vec<u8>,
    /// Its lowest `count` bits are not yet in the file.
    window: u32,
    count: u8,
}

impl Writer {
    fn segment(&mut self, code: u8, body: &[u8]) {
        self.file.extend([0xFF, code]);
        self.file.extend((body.len() as u16 + 2).to_be_bytes());
        self.file.extend(body);
    }

    fn headers(&mut self, found: &Coefficients<'_>) {
        for &(code, body) in &found.metadata {
            self.segment(code, body);
        }
        let planes = &found.frame.planes;
        let [width, height] = found.frame.size.map(u16::to_be_bytes);
        let mut frame = [&[8][..], &height, &width, &[planes.len() as u8]].concat();
        let mut scan = vec![planes.len() as u8];
        // The numbers of the components matter only where they spell the colour space.
        let spells_rgb = planes.iter().map(|plane| plane.id).eq(*b"RGB");
        let mut kind = marker::SOF_BASELINE;
        for ((slot, plane), steps) in (0..).zip(planes).zip(found.quantizers) {
            let steps = steps.unwrap_or(&[1; 64]);
            let is_wide = steps.len() > 64;
            if is_wide {
                kind = marker::SOF_EXTENDED;
            }
            self.segment(marker::DQT, &[&[u8::from(is_wide) << 4 | slot], steps].concat());
            let id = if spells_rgb { plane.id } else { slot + 1 };
            frame.extend([id, (plane.sampling[0] << 4 | plane.sampling[1]) as u8, slot]);
            scan.extend([id, 0]);
        }
        self.segment(kind, &frame);
        self.huffman_table(0x00, 4, (0..DC_SIZES).collect());
        let ac_symbols = (0..AC_SIZES).flat_map(|size| (0..16).map(move |zeros| zeros << 4 | size));
        self.huffman_table(0x10, 8, ac_symbols.collect());
        scan.extend([0, 63, 0]);
        self.segment(marker::SOS, &scan);
    }

    /// A table in which each symbol's code is its place in the list.
    fn huffman_table(&mut self, class: u8, code_bits: usize, symbols: Vec<u8>) {
        let mut counts = [0; 16];
        counts[code_bits - 1] = symbols.len() as u8;
        self.segment(marker::DHT, &[&[class][..], &counts, &symbols].concat());
    }

    fn block(&mut self, block: &Block, last_dc: &mut i16) {
        let dc = block[0].clamp(-MAX_AC - 1, MAX_AC);
        let difference = dc - std::mem::replace(last_dc, dc);
        self.bits(magnitude_bits(difference).into(), 4);
        self.value(difference);
        let mut zeros = 0;
        for coefficient in block[1..].iter().map(|&value| value.clamp(-MAX_AC, MAX_AC)) {
            if coefficient == 0 {
                zeros += 1;
                continue;
            }
            for _ in 0..zeros / 16 {
                self.ac_symbol(15, 0);
            }
            self.ac_symbol(std::mem::take(&mut zeros) % 16, magnitude_bits(coefficient));
            self.value(coefficient);
        }
        if zeros > 0 {
            self.ac_symbol(0, 0);
        }
    }

    fn ac_symbol(&mut self, zeros: u8, size: u8) {
        self.bits((size << 4 | zeros).into(), 8);
    }

    fn value(&mut self, value: i16) {
        self.bits((value - i16::from(value < 0)) as u32, magnitude_bits(value));
    }

    /// The lowest `len` bits of the number.
    fn bits(&mut self, number: u32, len: u8) {
        self.window = self.window << len | number & ((1 << len) - 1);
        self.count += len;
        while self.count >= 8 {
            self.count -= 8;
            let byte = (self.window >> self.count) as u8;
            self.file.push(byte);
            if byte == 0xFF {
                self.file.push(0);
            }
        }
    }
}

fn magnitude_bits(value: i16) -> u8 {
    (u16::BITS - value.unsigned_abs().leading_zeros()) as u8
}
