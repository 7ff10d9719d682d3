//! Unpacking an unequal plan beside reed-solomon-simd called for each layer, and the wavelet beside a copy.

use std::{hint::black_box, time::Duration};

use anyhow::{Context, Result, ensure};
use rand::seq::SliceRandom;
use reed_solomon_simd::ReedSolomonDecoder;
use ulp::{Codec, Receiver, Sender};
use ulp_raster::ColorAxes;
use ulp_wavelet97::Pyramid;

use crate::{
    report::{Folders, Targets},
    timing::race,
};

const PACKETS: usize = 192;
const BUDGET: Duration = Duration::from_millis(500);

pub(crate) fn run(folders: &Folders, targets: &mut Targets) -> Result<()> {
    let photo = folders.picture("kodim23.png")?;
    let sent = Sender::new(PACKETS, 256)?.codec(Codec::SPIHT_AC).send(&photo)?;
    let plan = sent.plan.as_ref().context("the scheme ulp has a plan")?;
    let mut heard: Vec<usize> = (0..PACKETS).collect();
    heard.shuffle(&mut ulp_testkit::rng(1));
    heard.truncate(PACKETS * 4 / 5);

    // Ours starts from whole packets, so it also checks their CRCs and reads the layer table.
    let mut ours = || {
        let mut receiver = Receiver::new();
        heard.iter().try_for_each(|&index| receiver.push(&sent[index]).map(drop))?;
        let message = receiver.receptions().next().context("no reception")?.message()?;
        ensure!(message.is_some_and(|message| message.bytes.len() >= plan.prefix_len(heard.len())));
        Ok(())
    };
    // The peer's time does not depend on the bytes, and it takes only even widths.
    let layers: Vec<_> =
        plan.assignment().layers().filter(|layer| layer.data <= heard.len()).collect();
    let mut decoder = ReedSolomonDecoder::new(1, 1, 2)?;
    let mut theirs = || {
        for layer in &layers {
            let width = layer.streams.next_multiple_of(2);
            decoder.reset(layer.data, PACKETS - layer.data, width)?;
            for &index in &heard {
                match index.checked_sub(layer.data) {
                    None => decoder.add_original_shard(index, &sent[index][..width])?,
                    Some(parity) => decoder.add_recovery_shard(parity, &sent[index][..width])?,
                }
            }
            black_box(decoder.decode()?);
        }
        Ok(())
    };
    let [ours, theirs] = race(BUDGET, [&mut ours, &mut theirs])?;
    targets.at_least(
        &format!("unpacking {} layers, speed over reed-solomon-simd", layers.len()),
        theirs / ours,
        20.0,
    );

    let (pyramid, samples) =
        (Pyramid::new(photo.width(), photo.height(), 6), ColorAxes::OPPONENT.to_signal(&photo));
    let (mut planes, mut copy) = (samples.clone(), samples.clone());
    let mut both_ways = || {
        pyramid.forward(&mut planes);
        pyramid.inverse(&mut planes);
        Ok(())
    };
    let mut copying = || {
        black_box(&mut copy).copy_from_slice(&samples);
        Ok(())
    };
    let [both_ways, copying] = race(BUDGET, [&mut both_ways, &mut copying])?;
    println!(
        "       six levels of 9/7 one way, time over a copy of the planes: {:.1}",
        both_ways / 2.0 / copying
    );
    Ok(())
}
