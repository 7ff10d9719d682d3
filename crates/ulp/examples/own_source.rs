//! A progressive source of one's own, and not of pictures.

use ulp::{
    CodecId, DecodeLimits, Encoded, ProgressiveSource, QualityCurve, Receiver, Sender, SourceError,
};

/// A flight's temperatures, the high bytes of all readings before the low ones.
struct Readings;
const COUNT: usize = 500;

impl ProgressiveSource for Readings {
    type Item = [u16; COUNT];

    fn id(&self) -> CodecId {
        CodecId(128)
    }

    fn encode(&self, readings: &Self::Item, max_bytes: usize) -> Result<Encoded, SourceError> {
        let planes = [8, 0].into_iter().flat_map(|shift| readings.map(|r| (r >> shift) as u8));
        let bytes: Vec<u8> = planes.take(max_bytes).collect();
        // A high byte is worth twenty low ones.
        let worth = (0..=bytes.len()).map(|len| (len + 19 * len.min(COUNT)) as f64).collect();
        Ok(Encoded::new(bytes, QualityCurve::from_every_byte(worth)?))
    }

    fn decode(&self, prefix: &[u8], _: DecodeLimits) -> Result<Option<Self::Item>, SourceError> {
        let byte = |place| prefix.get(place).copied().unwrap_or(128);
        Ok(Some(std::array::from_fn(|i| u16::from_be_bytes([byte(i), byte(COUNT + i)]))))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let readings = std::array::from_fn(|i| 29_315 - 13 * i as u16);
    let stream = Readings.encode(&readings, 30 * 60)?;
    let mut receiver = Receiver::new();
    for packet in Sender::new(30, 60)?.send_stream(Readings.id(), &stream)?.iter().skip(12) {
        receiver.push(packet)?;
    }
    let message =
        receiver.receptions().next().ok_or("nothing heard")?.message()?.ok_or("too few")?;
    let decoded = Readings.decode(&message.bytes, DecodeLimits::default())?.ok_or("too short")?;
    let (bytes, sent, got) = (message.bytes.len(), readings[COUNT - 1], decoded[COUNT - 1]);
    println!("{bytes} bytes came; the last reading, {sent}, reads {got}");
    Ok(())
}
