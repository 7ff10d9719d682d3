//! Figures 2 to 4: mean PSNR against loss, for one picture and rate.

use anyhow::Result;
use ulp::{Profile, Receiver, Scheme, Sender};
use ulp_channel_models::Binomial;
use ulp_cli::plot::Plot;
use ulp_core::{DecodeLimits, ProgressiveSource};
use ulp_jpeg2k_lite::{
    EncodeOptions, Jpeg2000, encode,
    interleave::{
        HeaderProtection, Options, receive,
        study::{Experiment, Horizontal, Rule, Tally},
    },
};
use ulp_raster::Picture;

use super::{
    settings::{BLOCK_SIZES, FEWEST_TRIALS, PAYLOAD_BYTES, send},
    trials::{Channel, Estimate, chances},
};
use crate::report::Folders;

pub(super) const EFFORTS: [u8; 3] = [10, 15, 20];

/// An estimate for each chance of loss.
pub(super) type Curve = Vec<Estimate>;

/// One block size, with its header taken as intact.
#[derive(Default)]
pub(super) struct BlockCurves {
    /// By effort.
    pub(super) rivals: [Curve; 3],
    /// With the least effort, in just the trials that the higher ones get.
    pub(super) rivals_few: Curve,
    /// With the most effort, if the check were never wrong.
    pub(super) ideal: Curve,
    /// With the least effort, taking the first guess that passes.
    pub(super) first_match: Curve,
    /// Both with the least effort.
    pub(super) rivals_tally: Tally,
    pub(super) first_match_tally: Tally,
}

/// Everything measured for one picture and rate.
pub(super) struct Panel {
    pub(super) blocks: Vec<BlockCurves>,
    /// The paper's baselines, and the first of them again with its header exposed to loss.
    pub(super) baselines: [(&'static str, Curve); 3],
    /// The scheme as a user gets it, with the header exposed and the block size chosen, and then other schemes.
    pub(super) as_sent: [(&'static str, Curve); 5],
}

impl Panel {
    pub(super) fn measure(
        picture: &Picture,
        packets: usize,
        trials: usize,
        seed: u64,
    ) -> Result<Self> {
        let channel = &Channel::new(picture, packets, trials, seed);
        let blocks =
            BLOCK_SIZES.iter().map(|&side| block_curves(channel, side)).collect::<Result<_>>()?;
        let as_sent = [
            ("Wu, header twice", interleaved(channel, HeaderProtection::Repeat)?),
            ("Wu, Reed–Solomon header", interleaved(channel, HeaderProtection::ReedSolomon)?),
            ("pzw", by_facade(channel, Scheme::Pzw, |sender| sender)?),
            (
                "unequal, jpeg2000",
                by_facade(channel, Scheme::default(), |sender| sender.codec(Jpeg2000))?,
            ),
            (
                "unequal, spiht-ac",
                by_facade(channel, Scheme::default(), |sender| sender.codec(ulp::Codec::SPIHT_AC))?,
            ),
        ];
        Ok(Self { blocks, baselines: baselines(channel)?, as_sent })
    }

    /// At each loss, the best block size's estimate.
    pub(super) fn best(&self, curve: impl Fn(&BlockCurves) -> &Curve) -> Curve {
        let best_at = |loss: usize| {
            self.blocks.iter().map(|block| curve(block)[loss]).max_by(|a, b| a.db.total_cmp(&b.db))
        };
        (0..chances().count()).filter_map(best_at).collect()
    }

    pub(super) fn report(&self, folders: &Folders, name: &str, packets: usize) -> Result<()> {
        let named = |(name, curve): &(&str, Curve)| ((*name).to_owned(), curve.clone());
        let by_size = BLOCK_SIZES.iter().zip(&self.blocks).flat_map(|(side, block)| {
            let titles = EFFORTS.map(|effort| format!("{side}×{side}, {effort} erasures"));
            titles.into_iter().zip(block.rivals.clone())
        });
        let best = [0, 1, 2].map(|effort| {
            (
                format!("header intact, {} erasures", EFFORTS[effort]),
                self.best(|block| &block.rivals[effort]),
            )
        });
        let figures: [Vec<_>; 3] = [
            by_size.collect(),
            best.iter().cloned().chain(self.as_sent.iter().map(named)).collect(),
            [best[0].clone(), named(&self.as_sent[0])]
                .into_iter()
                .chain(self.baselines.iter().map(named))
                .collect(),
        ];
        for (number, lines) in (2..).zip(figures) {
            let title = format!("Figure {number}: {name} in {packets} packets");
            println!("\n{title}: mean dB ± 95% margin at 1% to 10% loss");
            let mut plot = Plot::new(&title, "Packets lost (%)", "Mean PSNR (dB)");
            for (name, curve) in lines {
                let cells: Vec<_> = curve
                    .iter()
                    .map(|point| format!("{:.1}±{:.1}", point.db, point.margin_db))
                    .collect();
                println!("{name:28}{}", cells.join(" "));
                let points = chances()
                    .zip(curve)
                    .map(|(chance, point)| (100.0 * chance, point.db, point.margin_db));
                plot.line_with_errors(&name, points);
            }
            folders.save(&format!("wu-figure-{number}-{name}-{packets}"), &plot)?;
        }
        Ok(())
    }
}

fn block_curves(channel: &Channel<'_>, side: usize) -> Result<BlockCurves> {
    let experiment = Experiment::new(send(
        channel.picture,
        channel.packets,
        Options::default().block_size(side),
        0.0,
    )?);
    // The higher efforts take most of the time, so they get a quarter of the trials.
    let (many, few) = (channel.trials(), (channel.trials() / 4).max(FEWEST_TRIALS));
    let (mut curves, mut ignored) = (BlockCurves::default(), Tally::default());
    for chance in chances() {
        let run = |rule, effort, trials, tally: &mut Tally| {
            channel.run(chance, trials, experiment.sent.header_packets, |lost| {
                Ok(experiment.receive(lost, rule, effort, tally))
            })
        };
        let cheap = run(Rule::Rivals, EFFORTS[0], many, &mut curves.rivals_tally)?;
        curves.rivals[0].push(Estimate::of(&cheap));
        curves.rivals_few.push(Estimate::of(&cheap[..few]));
        for (curve, effort) in curves.rivals.iter_mut().zip(EFFORTS).skip(1) {
            curve.push(Estimate::of(&run(Rule::Rivals, effort, few, &mut ignored)?));
        }
        curves.ideal.push(Estimate::of(&run(Rule::Ideal, EFFORTS[2], many, &mut ignored)?));
        let hasty = run(Rule::FirstMatch, EFFORTS[0], few, &mut curves.first_match_tally)?;
        curves.first_match.push(Estimate::of(&hasty));
    }
    Ok(curves)
}

fn baselines(channel: &Channel<'_>) -> Result<[(&'static str, Curve); 3]> {
    let across = Horizontal::send(channel.picture, channel.packets, PAYLOAD_BYTES)?;
    let laid_across = |spared| {
        chances()
            .map(|chance| channel.estimate(chance, spared, |lost| Ok(across.receive(lost))))
            .collect::<Result<_>>()
    };
    let layered =
        encode(channel.picture, &EncodeOptions::new(channel.packets * PAYLOAD_BYTES).layers(20))?;
    let up_to_the_first_loss = |lost: &[bool]| {
        let len = lost.iter().take_while(|&&lost| !lost).count() * PAYLOAD_BYTES;
        Ok(Jpeg2000.decode(&layered[..len.min(layered.len())], DecodeLimits::default())?)
    };
    Ok([
        ("across, header intact", laid_across(across.header_packets())?),
        (
            "20 layers",
            chances()
                .map(|chance| channel.estimate(chance, 0, up_to_the_first_loss))
                .collect::<Result<_>>()?,
        ),
        ("across, header exposed", laid_across(0)?),
    ])
}

fn interleaved(channel: &Channel<'_>, protection: HeaderProtection) -> Result<Curve> {
    let options = Options::default().max_erasures(EFFORTS[0]).header_protection(protection);
    let at = |chance| {
        let payloads = send(channel.picture, channel.packets, options, chance)?.payloads;
        channel.estimate(chance, 0, |lost| {
            let arrived = payloads.iter().enumerate().filter(|&(index, _)| !lost[index]);
            Ok(receive(arrived, &options, DecodeLimits::default())?)
        })
    };
    chances().map(at).collect()
}

/// A scheme of the facade, with payloads as long as the paper's after the packet's index.
fn by_facade(
    channel: &Channel<'_>,
    scheme: Scheme,
    configure: fn(Sender) -> Sender,
) -> Result<Curve> {
    let (packets, index_bytes) = (channel.packets, if channel.packets > 256 { 2 } else { 1 });
    let sender = configure(
        Sender::new(packets, PAYLOAD_BYTES + index_bytes)?.profile(Profile::Compact).scheme(scheme),
    );
    let at = |chance| {
        let sent = sender.clone().loss(Binomial::new(chance)?).send(channel.picture)?;
        channel.estimate(chance, 0, |lost| {
            let mut receiver = Receiver::new()
                .profile(Profile::Compact)
                .packets(packets)
                .scheme(scheme)
                .codec(Jpeg2000);
            for (packet, _) in sent.packets.iter().zip(lost).filter(|&(_, &lost)| !lost) {
                receiver.push(packet)?;
            }
            Ok(receiver.picture()?)
        })
    };
    chances().map(at).collect()
}
