//! What repair gives on a link that loses packets and flips bits: 64 packets of 256 bytes, on the Kodak pictures.

mod link;
mod quality;
mod soak;

use std::time::Duration;

use anyhow::{Context, Result};
use rayon::prelude::*;
use ulp::{Codec, Encoded, Picture, ProgressiveSource, Sender, Transmission, loss::Binomial};

use self::link::Noise;
use crate::{
    report::{Folders, Targets},
    timing::race,
};

const PACKETS: usize = 64;
const PACKET_BYTES: usize = 256;
/// The Kodak pictures on which SSDV was measured with wrong bits.
const FIVE_PICTURES: [usize; 5] = [3, 5, 15, 21, 23];
const PLANNED_RATE: f64 = 0.005;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Part {
    /// What wrong bits cost under the default plan
    Unplanned,
    /// A plan that is made for wrong bits
    Planned,
    /// Many abused receptions, none of which may give a wrong byte
    Soak,
    /// The time of repair beside that of decoding
    Speed,
}

#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The parts to run [default: all]
    parts: Vec<Part>,
    /// Draws of the link for each picture and error rate
    #[arg(long, value_name = "COUNT", default_value_t = 12)]
    draws: u64,
    /// Receptions in the soak
    #[arg(long, value_name = "COUNT", default_value_t = 100_000)]
    receptions: u64,
    #[command(flatten)]
    folders: Folders,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let wanted = |part| args.parts.is_empty() || args.parts.contains(&part);
    let pictures = args.folders.kodak()?;
    let five: Vec<_> = FIVE_PICTURES.iter().map(|number| &pictures[number - 1]).collect();
    let default = Sender::new(PACKETS, PACKET_BYTES)?;
    let planned = default.clone().loss(Binomial::new(link::LOSS)?).bit_error_rate(PLANNED_RATE);

    let mut targets = Targets::default();
    if wanted(Part::Unplanned) {
        quality::unplanned(&pictures, &default, args.draws, &mut targets)?;
    }
    if wanted(Part::Planned) {
        quality::planned(&five, &planned, PLANNED_RATE, &mut targets)?;
    }
    if wanted(Part::Soak) {
        let jobs: Vec<_> =
            five.iter().flat_map(|&one| [(one, &default), (one, &planned)]).collect();
        let sent = jobs.par_iter().map(|(picture, sender)| send(picture, sender));
        soak::run(&sent.collect::<Result<Vec<_>>>()?, args.receptions, &mut targets)?;
    }
    if wanted(Part::Speed) {
        speed(&five, &default, &mut targets)?;
    }
    targets.finish()
}

fn send(picture: &Picture, sender: &Sender) -> Result<(Encoded, Transmission)> {
    let stream = sender.encode(picture)?;
    let sent = sender.send_stream(Codec::ALL[0].id(), &stream)?;
    Ok((stream, sent))
}

/// Times all that comes before the picture's decoder, from the raw capture on, beside that decoder.
fn speed(pictures: &[&Picture], sender: &Sender, targets: &mut Targets) -> Result<()> {
    let mut worst: f64 = 0.0;
    for (seed, picture) in (0..).zip(pictures) {
        let (sent, rng) = (sender.send(picture)?, &mut ulp_testkit::rng(seed));
        let capture = link::carry(&sent, Noise::Independent(0.003), rng)?.concat();
        let repair = || {
            let receiver = link::receive(&link::find_packets(&capture), true);
            Ok::<_, anyhow::Error>(receiver.receptions().next().context("no packet")?.snapshot())
        };
        let repaired = repair()?;
        let [repairing, decoding] = race(
            Duration::from_secs(1),
            [&mut || repair().map(drop), &mut || {
                repaired.picture()?.map(drop).context("no picture")
            }],
        )?;
        println!("repair {:.1} ms, decoding {:.0} ms", 1e3 * repairing, 1e3 * decoding);
        worst = worst.max(repairing / decoding);
    }
    targets.at_most("time of repair over that of decoding at 0.003, worst picture", worst, 0.2);
    Ok(())
}
