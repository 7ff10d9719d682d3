//! Mean PSNR against loss, for one picture and rate.

use anyhow::Result;
use ulp::{Profile, Scheme, Sender};
use ulp_channel_models::Binomial;
use ulp_core::{DecodeLimits, ProgressiveSource};
use ulp_jpeg2k_lite::{
    EncodeOptions, Jpeg2000, encode,
    interleave::{
        HeaderProtection, Options, receive,
        study::{Experiment, Horizontal, Rule, Tally},
    },
};

use super::{
    settings::{BLOCK_SIZES, PAYLOAD_BYTES, send},
    trials::{CHANCES, Channel, Curve, Estimate, Precision},
};

/// The most erasures in a pass that the receiver searches for.
pub(super) const EFFORTS: [u8; 3] = [10, 15, 20];

/// The fewest trials with each chance of loss, for a main curve. Fewer would too often miss a rare failure.
const FEWEST_TRIALS: usize = 50;

/// How well one receiver is measured.
#[derive(Clone, Copy)]
struct Study {
    rule: Rule,
    /// For the least of [`EFFORTS`].
    least: Precision,
    /// For the gain of each longer search over that, on the same losses. Without it, they are measured like the least.
    gains: Option<[Precision; 2]>,
}

impl Study {
    fn new(rule: Rule, margin_db: f64) -> Self {
        let within = |trials, share: f64| Precision { trials, margin_db: share * margin_db };
        let (share, gains) = match rule {
            // The gains vary far less than the quality. The two margins add in squares, to less than `margin_db`.
            Rule::FirstMatch => (0.85, Some([within(8, 0.5); 2])),
            // A longer search takes seconds here, so only the means over all pictures and rates are of use.
            Rule::Rivals => (1.0, Some([4, 2].map(|trials| within(trials, f64::INFINITY)))),
            Rule::Ideal => (1.0, None),
        };
        Self { rule, least: within(FEWEST_TRIALS, share), gains }
    }
}

/// A curve and its name.
pub(super) type Line = (String, Curve);

/// One receiver with one block size, whose header is taken as intact.
pub(super) struct Efforts {
    /// For each of [`EFFORTS`].
    pub(super) curves: [Curve; 3],
    /// With the least effort.
    pub(super) tally: Tally,
}

/// Everything measured for one picture and rate. Lists of [`Efforts`] follow [`BLOCK_SIZES`].
pub(super) struct Panel {
    pub(super) packets: usize,
    /// The paper's receiver, which takes the first guess that passes the check.
    pub(super) first_match: Vec<Efforts>,
    /// Ours, which keeps the rivals.
    pub(super) rivals: Vec<Efforts>,
    /// The paper's premise: a check that is never wrong.
    pub(super) ideal: Vec<Efforts>,
    /// The paper's two baselines.
    pub(super) baselines: [Line; 2],
    pub(super) pzw: Line,
    /// The scheme as a user gets it, with the header exposed and the block size chosen, and then unequal protection.
    pub(super) as_sent: [Line; 3],
}

impl Panel {
    pub(super) fn measure(channel: &Channel<'_>, margin_db: f64) -> Result<Self> {
        let main = Precision { trials: FEWEST_TRIALS, margin_db };
        let experiment = |side| {
            let options = Options::default().block_size(side);
            Ok(Experiment::new(send(channel.picture, channel.packets, options, 0.0)?))
        };
        let experiments = BLOCK_SIZES.into_iter().map(experiment).collect::<Result<Vec<_>>>()?;
        let by_size = |rule| -> Result<Vec<_>> {
            let study = Study::new(rule, margin_db);
            experiments.iter().map(|experiment| efforts(channel, experiment, study)).collect()
        };
        let protected = |protection| interleaved(channel, protection, main);
        Ok(Self {
            packets: channel.packets,
            first_match: by_size(Rule::FirstMatch)?,
            rivals: by_size(Rule::Rivals)?,
            ideal: by_size(Rule::Ideal)?,
            baselines: [
                ("laid across packets".into(), laid_across(channel, main)?),
                ("20 layers".into(), layered(channel)?),
            ],
            pzw: ("pzw".into(), by_facade(channel, Scheme::Pzw, main)?),
            as_sent: [
                ("header twice".into(), protected(HeaderProtection::Repeat)?),
                ("Reed–Solomon header".into(), protected(HeaderProtection::ReedSolomon)?),
                ("unequal protection".into(), by_facade(channel, Scheme::Ulp, main)?),
            ],
        })
    }

    /// The widest margin of the main curves: all but the longer searches that keep rivals.
    pub(super) fn widest_margin_db(&self) -> f64 {
        let paper = self.first_match.iter().chain(&self.ideal).flat_map(|size| &size.curves);
        let ours = self.rivals.iter().map(|size| &size.curves[0]);
        let lines = self.baselines.iter().chain(&self.as_sent).chain([&self.pzw]);
        let curves = paper.chain(ours).chain(lines.map(|line| &line.1));
        curves.flatten().map(|point| point.margin_db).fold(0.0, f64::max)
    }
}

/// At each loss, the estimate of the best block size with one of [`EFFORTS`].
pub(super) fn best(sizes: &[Efforts], effort: usize) -> Curve {
    let best_at = |loss: usize| {
        sizes.iter().map(|size| size.curves[effort][loss]).max_by(|a, b| a.db.total_cmp(&b.db))
    };
    (0..CHANCES.len()).filter_map(best_at).collect()
}

fn efforts(
    channel: &Channel<'_>,
    experiment: &Experiment,
    Study { rule, least, gains }: Study,
) -> Result<Efforts> {
    let (spared, mut tally) = (experiment.sent.header_packets, Tally::default());
    let quality = |lost: &[bool], effort, tally: &mut Tally| {
        channel.psnr_db(experiment.receive(lost, rule, effort, tally))
    };
    let first =
        channel.estimate(&CHANCES, spared, least, |lost| quality(lost, EFFORTS[0], &mut tally))?;
    let longer = |index: usize| -> Result<Curve> {
        let (effort, ignored) = (EFFORTS[index], &mut Tally::default());
        let Some(precisions) = gains else {
            return channel
                .estimate(&CHANCES, spared, least, |lost| quality(lost, effort, ignored));
        };
        let gains = channel.estimate(&CHANCES, spared, precisions[index - 1], |lost| {
            Ok(quality(lost, effort, ignored)? - quality(lost, EFFORTS[0], ignored)?)
        })?;
        Ok(first.iter().zip(gains).map(|(&first, gain)| first + gain).collect())
    };
    Ok(Efforts { curves: [first.clone(), longer(1)?, longer(2)?], tally })
}

/// One layer, cut into packets in the order of its bytes. Its header is spared, like that of the paper's scheme.
fn laid_across(channel: &Channel<'_>, main: Precision) -> Result<Curve> {
    let across = Horizontal::send(channel.picture, channel.packets, PAYLOAD_BYTES)?;
    let quality = |lost: &[bool]| channel.psnr_db(across.receive(lost));
    channel.estimate(&CHANCES, across.header_packets(), main, quality)
}

/// Twenty layers, decoded up to the first loss. Every place of that loss is tried, so the means are exact.
fn layered(channel: &Channel<'_>) -> Result<Curve> {
    let options = EncodeOptions::new(channel.packets * PAYLOAD_BYTES).layers(20);
    let codestream = encode(channel.picture, &options)?;
    let quality = |packets: usize| {
        let prefix = &codestream[..codestream.len().min(packets * PAYLOAD_BYTES)];
        channel.psnr_db(Jpeg2000.decode(prefix, DecodeLimits::default())?)
    };
    let qualities = (0..=channel.packets).map(quality).collect::<Result<Vec<_>>>()?;
    let mean = |chance: f64| {
        let mix = |later: f64, &here: &f64| chance * here + (1.0 - chance) * later;
        let db = qualities.iter().rfold(qualities[channel.packets], mix);
        Estimate { db, margin_db: 0.0 }
    };
    Ok(CHANCES.map(mean).into())
}

/// A scheme whose sender is told the chance of loss. Chances that lead to the same packets share their trials.
fn adaptive(
    channel: &Channel<'_>,
    main: Precision,
    send: impl Fn(f64) -> Result<Vec<Vec<u8>>>,
    receive: impl Fn(Vec<(usize, &Vec<u8>)>) -> Result<Option<ulp::Picture>>,
) -> Result<Curve> {
    let sent = CHANCES.into_iter().map(|chance| Ok((chance, send(chance)?)));
    let mut curve = Curve::new();
    for alike in sent.collect::<Result<Vec<_>>>()?.chunk_by(|a, b| a.1 == b.1) {
        let chances: Vec<_> = alike.iter().map(|(chance, _)| *chance).collect();
        curve.extend(channel.estimate(&chances, 0, main, |lost| {
            let arrived = alike[0].1.iter().enumerate().filter(|&(index, _)| !lost[index]);
            channel.psnr_db(receive(arrived.collect())?)
        })?);
    }
    Ok(curve)
}

fn interleaved(
    channel: &Channel<'_>,
    protection: HeaderProtection,
    main: Precision,
) -> Result<Curve> {
    let options = Options::default().max_erasures(EFFORTS[0]).header_protection(protection);
    adaptive(
        channel,
        main,
        |chance| Ok(send(channel.picture, channel.packets, options, chance)?.payloads),
        |arrived| Ok(receive(arrived, &options, DecodeLimits::default())?),
    )
}

/// A scheme of the facade, with payloads as long as the paper's after the packet's index.
fn by_facade(channel: &Channel<'_>, scheme: Scheme, main: Precision) -> Result<Curve> {
    let (packets, index_bytes) = (channel.packets, if channel.packets > 256 { 2 } else { 1 });
    let sender = Sender::new(packets, PAYLOAD_BYTES + index_bytes)?.profile(Profile::Compact);
    let sender = sender.scheme(scheme).codec(Jpeg2000);
    let send =
        |chance| Ok(sender.clone().loss(Binomial::new(chance)?).send(channel.picture)?.packets);
    adaptive(channel, main, send, |arrived| {
        let mut receiver = sender.receiver().repair(false);
        for (_, packet) in arrived {
            receiver.push(packet)?;
        }
        Ok(receiver.picture()?)
    })
}
