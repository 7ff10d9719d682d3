//! The source coders on Lena, with no loss.

use anyhow::Result;
use ulp::{
    Codec, DecodeLimits, Limits, Picture, Profile, ProgressiveSource, Receiver, Scheme, Sender,
};
use ulp_spiht::training::Untrained;

use super::{
    experiment::quality_db,
    table::{heading, row},
};
use crate::{report::Targets, reproduce::coder::Coder};

/// The PSNR of a bare stream of this length, headers included.
fn bare_db(codec: Codec, picture: &Picture, bytes: usize) -> Result<f64> {
    let stream = codec.encode_bare(picture, bytes)?.bytes;
    quality_db(picture, Codec::decode_bare(&stream, Limits::default())?)
}

pub(super) fn spiht(lena: &Picture, targets: &mut Targets) -> Result<()> {
    for (codec, floors) in
        [(Codec::SPIHT, [33.6, 36.75, 39.9]), (Codec::SPIHT_AC, [34.0, 37.1, 40.3])]
    {
        for (bits, floor) in [0.25, 0.5, 1.0].into_iter().zip(floors) {
            let db = bare_db(codec, lena, (bits * lena.shape().pixels() as f64 / 8.0) as usize)?;
            targets.at_least(&format!("Lena, {codec} at {bits} bits a pixel in dB"), db, floor);
        }
    }
    for bits in [0.25, 0.5, 1.0] {
        let stream =
            Untrained.encode(lena, (bits * lena.shape().pixels() as f64 / 8.0) as usize)?;
        let db = quality_db(lena, Untrained.decode(&stream.bytes, DecodeLimits::default())?)?;
        println!("Lena, {} at {bits} bits a pixel in dB: {db:.2}", Coder::Papers);
    }
    Ok(())
}

/// Section II-C: what it costs to make packets independent. 143 payloads of 48 bytes are 0.209 bits a pixel.
pub(super) fn zerotrees(lena: &Picture, targets: &mut Targets) -> Result<()> {
    let (packets, payload_bytes) = (143, 48);
    let sender =
        Sender::new(packets, payload_bytes + 1)?.profile(Profile::Compact).scheme(Scheme::Pzw);
    let mut receiver = Receiver::new().profile(Profile::Compact).scheme(Scheme::Pzw);
    for packet in sender.send(lena)? {
        receiver.push(packet)?;
    }
    let pzw_db = quality_db(lena, receiver.picture()?)?;
    let spiht_db = bare_db(Codec::SPIHT_AC, lena, packets * payload_bytes)?;

    heading("Lena at 0.209 bits a pixel of payload, no loss");
    row("spiht-ac, dB", "", spiht_db);
    row("PZW, dB", "", pzw_db);
    row("cost of PZW, dB", "1.1", spiht_db - pzw_db);
    targets.at_most("Lena, pzw under spiht-ac in dB", spiht_db - pzw_db, 1.3);
    Ok(())
}
