//! Real packets through a made-up loss, judged in pixels.

use std::{collections::HashMap, sync::Mutex};

use anyhow::Result;
use ulp::{
    Picture, Receiver, psnr_db,
    rand::{SeedableRng, rngs::Xoshiro256PlusPlus, seq::SliceRandom},
};

use crate::sheet::Tile;

/// A seeded order in which to lose `packets` packets.
pub(crate) fn loss_order(packets: usize, seed: u64) -> Vec<usize> {
    let mut order: Vec<usize> = (0..packets).collect();
    order.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
    order
}

/// A copy of `receiver` that has taken these packets.
pub(crate) fn hear<'a>(
    receiver: &Receiver,
    packets: impl IntoIterator<Item = &'a Vec<u8>>,
) -> Result<Receiver> {
    let mut receiver = receiver.clone();
    for packet in packets {
        receiver.push(packet)?;
    }
    Ok(receiver)
}

/// Compares what receivers show with one original. No picture counts as mid-grey.
pub(crate) struct Judge<'a> {
    original: &'a Picture,
    /// The PSNR of each prefix decoded so far, by its length and checksum.
    known: Mutex<HashMap<(usize, u32), f64>>,
}

impl<'a> Judge<'a> {
    pub(crate) fn new(original: &'a Picture) -> Self {
        Self { original, known: Mutex::default() }
    }

    fn shown(&self, receiver: &Receiver) -> Result<(Option<Picture>, f64)> {
        let picture = receiver.picture()?;
        let grey = Picture::mid_grey(self.original.shape());
        let psnr = psnr_db(self.original, picture.as_ref().unwrap_or(&grey))?;
        Ok((picture, psnr))
    }

    pub(crate) fn psnr_db(&self, receiver: &Receiver) -> Result<f64> {
        let message =
            receiver.receptions().next().map(ulp::Reception::message).transpose()?.flatten();
        let key = message.map(|message| (message.bytes.len(), crc32fast::hash(&message.bytes)));
        if let Some(psnr) = key.and_then(|key| self.known.lock().ok()?.get(&key).copied()) {
            return Ok(psnr);
        }
        let (_, psnr) = self.shown(receiver)?;
        if let (Some(key), Ok(mut known)) = (key, self.known.lock()) {
            known.insert(key, psnr);
        }
        Ok(psnr)
    }

    /// The picture with its PSNR as the caption, and that PSNR.
    pub(crate) fn tile(&self, receiver: &Receiver) -> Result<(Tile, f64)> {
        let (picture, psnr) = self.shown(receiver)?;
        let caption = if picture.is_some() { format!("{psnr:.1} dB") } else { "no picture".into() };
        Ok((
            Tile::new(
                &picture.unwrap_or_else(|| Picture::mid_grey(self.original.shape())),
                caption,
            )?,
            psnr,
        ))
    }
}
