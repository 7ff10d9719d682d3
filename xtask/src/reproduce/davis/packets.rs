//! The scheme through real packets, with its side information paid for.
//!
//! Rare failures rule the expected squared error, and random transmissions would miss them. So every count or
//! pattern of losses is received, and weighted by its probability.

use std::collections::HashMap;

use anyhow::Result;
use ulp_channel_models::{Binomial, Gilbert};
use ulp_core::{DecodeLimits, LossEstimator};
use ulp_raster::Picture;
use ulp_simulation::Score;
use ulp_subband::scheme::{Options, Sent, receive, send};

use super::settings::{GRAINS, LOSS_RATE, PAYLOAD_BYTES};
use crate::report::Targets;

const PREDICTION_TOLERANCE_DB: f64 = 0.05;
/// By how much a finer grain may fall short of a coarser one.
const ORDER_TOLERANCE_DB: f64 = 0.02;

/// The most by which a grain falls short of the one before it, in rows of PSNRs.
fn worst_disorder(rows: impl IntoIterator<Item = [f64; 3]>) -> f64 {
    rows.into_iter()
        .flat_map(|[one, subband, plane]| [one - subband, subband - plane])
        .fold(0.0, f64::max)
}

pub(super) fn run(lena: &Picture, targets: &mut Targets) -> Result<()> {
    let (steady, bursty) = (Binomial::new(LOSS_RATE)?, Gilbert::new(0.1, 0.6)?);
    let (mut rows, mut worst_miss) = (Vec::new(), 0.0f64);
    let mut show = |what: &str, sent: &Sent, error: f64| {
        let (measured_db, packets) = (lena.shape().psnr_db(error), sent.payloads.len());
        println!(
            "{packets:7}  {what:32}  {:9.3}  {measured_db:8.3}  {:12}  {:10}",
            sent.psnr_db, sent.source_bytes, sent.side_bytes
        );
        worst_miss = worst_miss.max((measured_db - sent.psnr_db).abs());
        measured_db
    };
    println!("\nReal packets of {PAYLOAD_BYTES} bytes");
    println!("packets  {:32}  predicted  measured  source bytes  side bytes", "link and options");
    for (name, link) in [("10% loss", &steady as &dyn LossEstimator), ("bursts", &bursty)] {
        for packets in [8, 16, 32, 64] {
            let mut row = [0.0; 3];
            for (measured_db, (grain, label)) in row.iter_mut().zip(GRAINS) {
                let sent =
                    send(lena, packets, PAYLOAD_BYTES, link, &Options::default().grain(grain))?;
                *measured_db =
                    show(&format!("{name}, {label}"), &sent, over_counts(lena, &sent, link)?);
            }
            rows.push(row);
        }
    }

    let sent = send(lena, 8, PAYLOAD_BYTES, &steady, &Options::default().fragments(true))?;
    show("10% loss, fragments", &sent, over_patterns(lena, &sent, |lost| lost)?);
    // Packets take turns between two codes, and only the count that each loses matters.
    let sent = send(lena, 16, PAYLOAD_BYTES, &steady, &Options::default().code_length(8))?;
    let counts = |lost: u32| (lost & 0x5555).count_ones() << 8 | (lost & 0xAAAA).count_ones();
    show("10% loss, codes of length 8", &sent, over_patterns(lena, &sent, counts)?);

    targets.at_most(
        "real packets: most dB between prediction and measurement",
        worst_miss,
        PREDICTION_TOLERANCE_DB,
    );
    let what = "real packets: most dB by which a finer grain falls short";
    targets.at_most(what, worst_disorder(rows), ORDER_TOLERANCE_DB);
    Ok(())
}

fn error(picture: &Picture, sent: &Sent, is_lost: impl Fn(usize) -> bool) -> Result<f64> {
    let arrived = sent.payloads.iter().enumerate().filter(|&(index, _)| !is_lost(index));
    let received = receive(arrived, DecodeLimits::default())?;
    Ok(Score::new(picture, received.as_ref())?.squared_error as f64)
}

/// The expected squared error, from one random pattern for each count of losses.
fn over_counts(picture: &Picture, sent: &Sent, link: &dyn LossEstimator) -> Result<f64> {
    let mut places: Vec<usize> = (0..sent.payloads.len()).collect();
    let (rng, mut expected) = (&mut ulp_testkit::rng(1), 0.0);
    for (lost, p) in link.pmf(places.len())?.probabilities().iter().enumerate() {
        rand::seq::SliceRandom::shuffle(&mut places[..], rng);
        expected += p * error(picture, sent, |index| places[index] < lost)?;
    }
    Ok(expected)
}

/// The expected squared error over every pattern of independent losses. Of the patterns that have the same `class`,
/// one is received.
fn over_patterns(picture: &Picture, sent: &Sent, class: impl Fn(u32) -> u32) -> Result<f64> {
    let (packets, mut errors, mut expected) = (sent.payloads.len() as i32, HashMap::new(), 0.0);
    for pattern in 0..1u32 << packets {
        let error = match errors.get(&class(pattern)) {
            Some(&known) => known,
            None => error(picture, sent, |index| pattern >> index & 1 == 1)?,
        };
        errors.insert(class(pattern), error);
        let lost = pattern.count_ones() as i32;
        expected += LOSS_RATE.powi(lost) * (1.0 - LOSS_RATE).powi(packets - lost) * error;
    }
    Ok(expected)
}
