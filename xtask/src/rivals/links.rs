//! The link benchmark: the expected PSNR at the receiver, from N real packets of 256 bytes.
//!
//! Random draws of a channel would need thousands of decodes to settle the second decimal, since a rare total loss
//! costs 15 dB. So every count of losses is tried once, on random packets, and weighted by its probability.
//! The receptions that matter most are decoded, and the others are placed between them by the bytes that they recover.

use std::sync::Arc;

use anyhow::{Context, Result};
use rand::{Rng, seq::SliceRandom};
use ulp::{
    Codec, LossEstimator, Picture, Receiver, Reception, Sender,
    loss::{Binomial, Exponential, Gilbert, Uniform},
};
use ulp_simulation::Score;

use super::setup::{self, Record, mean, on_line};
use crate::report::Targets;

pub(super) const PACKET_BYTES: usize = 256;
/// Rarer counts of losses are taken to leave no picture.
const LEAST_PROBABILITY: f64 = 1e-6;
/// A reception is decoded if its probability, times how far its size lies from any decoded one, passes this.
const LEAST_DOUBT: f64 = 3e-4;
/// The columns of links.csv and their titles, the strongest last.
pub(super) const PEERS: [(&str, &str); 4] = [
    ("ssdv", "SSDV"),
    ("ssdv_mds", "SSDV + MDS"),
    ("jpeg2000_mds", "JPEG 2000 + MDS"),
    ("avif_mds", "AVIF + MDS"),
];

pub(super) type Loss = Arc<dyn LossEstimator + Send + Sync>;

#[derive(clap::Args, Debug)]
#[group(skip)]
pub(crate) struct Args {
    /// Send with the visual tuning. It aims for no lead in PSNR, so only its prediction is judged
    #[arg(long)]
    visual: bool,
    /// Send as `ulp send --quick` does
    #[arg(long)]
    quick: bool,
    #[command(flatten)]
    setup: setup::Args,
}

/// PSNR in dB.
struct Quality {
    expected: f64,
    received: f64,
}

pub(super) fn channels() -> Result<[(&'static str, Loss); 4]> {
    Ok([
        ("binomial:0.1", Arc::new(Binomial::new(0.1)?)),
        ("gilbert:0.1,0.6", Arc::new(Gilbert::new(0.1, 0.6)?)),
        ("exponential:0.2", Arc::new(Exponential::new(0.2)?)),
        ("uniform:0.8", Arc::new(Uniform::new(0.8)?)),
    ])
}

pub(crate) fn run(Args { visual, quick, setup: args }: &Args) -> Result<()> {
    let records = args.records("links.csv")?;
    let titles = PEERS.map(|(_, title)| title).join(" | ");
    println!("| N | Loss | {titles} | ulp | Lead | Pictures won |\n{}|", "|---".repeat(9));
    let (mut leads, mut misses) = (Vec::new(), Vec::new());
    for packets in [64, 192] {
        for (name, loss) in &channels()? {
            let peer = print_peers(args, &records, &PEERS, packets, name)?;
            let codec = if *visual { Codec::VISUAL } else { Codec::CONTEXT_MIX };
            let sender = Sender::new(packets, PACKET_BYTES)?
                .loss(Arc::clone(loss))
                .codec(codec)
                .quick(*quick);
            let scores = args.for_each_picture(|picture| score(picture, &sender, loss))?;
            let ours: Vec<_> = scores.iter().map(|score| score.received).collect();
            let lead = mean(&ours) - mean(&peer);
            let won = ours.iter().zip(&peer).filter(|(ours, peer)| ours > peer).count();
            println!(" {:.2} | {lead:+.2} | {won} |", mean(&ours));
            leads.push((format!("lead over AVIF + MDS, {packets} packets, {name}, dB"), lead));
            for (picture, score) in args.names().zip(&scores) {
                let miss = (score.expected - score.received).abs();
                misses.push((miss, format!("{picture} in {packets} packets, {name}")));
            }
        }
    }

    let mut targets = Targets::default();
    if !visual {
        leads.iter().for_each(|(what, lead)| targets.at_least(what, *lead, 0.0));
    }
    let gaps: Vec<_> = misses.iter().map(|(gap, _)| *gap).collect();
    println!("mean gap between expected and received: {:.3} dB", mean(&gaps));
    let (gap, case) = misses.iter().max_by(|a, b| a.0.total_cmp(&b.0)).context("no picture")?;
    targets.at_most(&format!("largest gap ({case}), dB"), *gap, 0.1);
    targets.finish()
}

/// Starts a row with the link and the peers' means. Returns the last peer's figure for each picture.
pub(super) fn print_peers(
    args: &setup::Args,
    records: &[Record],
    peers: &[(&str, &str)],
    packets: usize,
    channel: &str,
) -> Result<Vec<f64>> {
    let wanted =
        |r: &Record| r.text("channel") == channel && r.text("packets") == packets.to_string();
    print!("| {packets} | `{channel}` |");
    let mut peer = Vec::new();
    for (column, _) in peers {
        peer = args.figures(records, column, wanted)?;
        print!(" {:.2} |", mean(&peer));
    }
    Ok(peer)
}

/// A reception that recovered something.
struct Outcome {
    probability: f64,
    /// The logarithm of the bytes recovered.
    size: f64,
    receiver: Receiver,
}

fn score(picture: &Picture, sender: &Sender, loss: &Loss) -> Result<Quality> {
    let sent = sender.send(picture)?;
    let expected = sent.expected_quality.context("the sender made no prediction")?;
    Ok(Quality { expected, received: received_db(picture, &sent.packets, loss)? })
}

/// The mean PSNR at a receiver of these packets.
pub(super) fn received_db(picture: &Picture, packets: &[Vec<u8>], loss: &Loss) -> Result<f64> {
    let rng = &mut ulp_testkit::rng(1);
    let mut outcomes = Vec::new();
    for (lost, &probability) in loss.pmf(packets.len())?.probabilities().iter().enumerate() {
        if probability < LEAST_PROBABILITY {
            continue;
        }
        let receiver = receive(packets, lost, rng)?;
        let message = receiver.receptions().next().map_or(Ok(None), Reception::message)?;
        if let Some(message) = message.filter(|message| !message.bytes.is_empty()) {
            outcomes.push(Outcome {
                probability,
                size: (message.bytes.len() as f64).ln(),
                receiver,
            });
        }
    }

    let mut points = Vec::new();
    while let Some(outcome) = least_known(&outcomes, &points) {
        let decoded = outcome.receiver.picture()?;
        points.push((outcome.size, Score::new(picture, decoded.as_ref())?.psnr_db));
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    let nothing_db = Score::new(picture, None)?.psnr_db;
    let gains = outcomes.iter().map(|o| o.probability * (on_line(&points, o.size) - nothing_db));
    Ok(nothing_db + gains.sum::<f64>())
}

/// The next outcome to decode: a likely one, of a size far from those of the `points` so far.
fn least_known<'a>(outcomes: &'a [Outcome], points: &[(f64, f64)]) -> Option<&'a Outcome> {
    let distance =
        |o: &Outcome| points.iter().map(|point| (point.0 - o.size).abs()).fold(20.0, f64::min);
    let doubt = |o: &Outcome| o.probability * distance(o);
    let open = outcomes.iter().filter(|o| distance(o) > 0.005 && doubt(o) > LEAST_DOUBT);
    open.max_by(|a, b| doubt(a).total_cmp(&doubt(b)))
}

fn receive(packets: &[Vec<u8>], lost: usize, rng: &mut impl Rng) -> Result<Receiver> {
    let mut arrivals: Vec<_> = packets.iter().collect();
    arrivals.shuffle(rng);
    let mut receiver = Receiver::new();
    for packet in &arrivals[lost..] {
        receiver.push(packet)?;
    }
    Ok(receiver)
}
