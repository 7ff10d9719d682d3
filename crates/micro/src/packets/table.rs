//! The layer table, as `docs/format/README.md` specifies it.

use super::checks::crc32;
use crate::{codec, leb128, plan::Layer};

const SOURCE_ORDER: u32 = 12;
const PACKETS_ORDER: u32 = 4;
const MOST_ORDER: u32 = 16;

/// What the table says beside the layers.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) packets: usize,
    pub(super) payload_bytes: u16,
    pub(super) source_bytes: usize,
}

/// Writes bits, top bit first. Those that do not fit are only counted.
struct Writer<'a> {
    bytes: &'a mut [u8],
    bits: usize,
}

impl Writer<'_> {
    fn counter() -> Self {
        Self { bytes: &mut [], bits: 0 }
    }

    #[inline(never)]
    fn field(&mut self, value: u32, bits: u32) {
        for bit in (0..bits).rev() {
            if let Some(byte) = self.bytes.get_mut(self.bits / 8) {
                *byte = *byte << 1 | value.checked_shr(bit).unwrap_or(0) as u8 & 1;
            }
            self.bits += 1;
        }
    }

    #[inline(never)]
    fn golomb(&mut self, value: u32, order: u32) {
        let shifted = value + (1 << order);
        self.field(shifted, 2 * (shifted | 1).ilog2() + 1 - order);
    }

    /// Writes a number for each layer but the last, in the code that suits the numbers best.
    #[inline(never)]
    fn list(
        &mut self,
        layers: &(impl Iterator<Item = Layer> + Clone),
        number: fn(Layer, Layer) -> u16,
    ) {
        let write = |writer: &mut Writer<'_>, order: u32| {
            writer.golomb(order, 0);
            for (layer, next) in layers.clone().zip(layers.clone().skip(1)) {
                writer.golomb(u32::from(number(layer, next)) - 1, order);
            }
        };
        let bits = |&order: &u32| {
            let mut counter = Writer::counter();
            write(&mut counter, order);
            counter.bits
        };
        write(self, (0..MOST_ORDER + 1).min_by_key(bits).unwrap_or(0));
    }
}

/// Writes as much of the table as `output` holds, and returns its whole length.
pub(super) fn write(
    shape: Shape,
    layers: impl Iterator<Item = Layer> + Clone,
    output: &mut [u8],
) -> usize {
    let data = |layer: Option<Layer>| layer.map_or(1, |layer| u32::from(layer.data));
    let (first, last, packets) =
        (data(layers.clone().next()), data(layers.clone().last()), shape.packets as u32);
    let (first_symbol, spare) =
        if first == packets { (0xFF, packets) } else { (first - 1, packets - last) };
    let changes = layers.clone().skip(1).count() as u32;
    let write_body = |writer: &mut Writer<'_>| {
        // The format's version, less 1.
        writer.golomb(0, 0);
        writer.field(codec::NUMBER.into(), 8);
        writer.golomb(shape.source_bytes as u32, SOURCE_ORDER);
        writer.golomb(spare, PACKETS_ORDER);
        writer.golomb(changes, 0);
        if changes > 0 {
            writer.list(&layers, |layer, _| layer.streams);
            writer.list(&layers, |layer, next| next.data - layer.data);
        }
        writer.field(0, (writer.bits.wrapping_neg() % 8) as u32);
    };
    let (mut counter, mut writer) = (Writer::counter(), Writer { bytes: output, bits: 0 });
    write_body(&mut counter);
    writer.field(first_symbol, 8);
    leb128::write(counter.bits / 8, &mut |byte| writer.field(byte.into(), 8));
    write_body(&mut writer);
    let written = writer.bytes.get(..writer.bits / 8).unwrap_or_default();
    writer.field(u32::from_be_bytes(crc32(&[written, &shape.payload_bytes.to_be_bytes()])), 32);
    writer.bits / 8
}
