//! The paper's figures, computed as it computes them: from the allocator's output, with no side information.

use std::fmt;

use anyhow::Result;
use ulp_allocators::tables::{Choice, Codes, Grain, allocate, without_rarest};
use ulp_channel_models::{Binomial, Gilbert};
use ulp_cli::plot::Plot;
use ulp_core::{Error, LossEstimator};
use ulp_raster::{Picture, Shape};
use ulp_subband::Tables;

use super::settings::{GRAINS, LOSS_RATE, PAPER_GAIN_DB, PAYLOAD_BYTES};
use crate::report::{Folders, Targets};

const MOST_PACKETS: usize = 64;
const SHORT_CODE: usize = 8;
const BUDGET: &str = "Total bytes";

/// One value for each budget and grain.
type Rows = Vec<[f64; 3]>;

/// The results on one channel.
struct Sweep {
    psnr_db: Rows,
    fec_percent: Rows,
}

pub(super) struct Study<'a> {
    shape: Shape,
    pub(super) tables: Tables,
    folders: &'a Folders,
}

fn packet_counts() -> impl Iterator<Item = usize> {
    (SHORT_CODE..=MOST_PACKETS).step_by(2)
}

pub(super) fn fec_percent(choice: &Choice) -> f64 {
    100.0 * (1.0 - choice.source_bytes as f64 / choice.bytes)
}

/// A figure over all budgets.
struct Spread {
    least: f64,
    most: f64,
    mean: f64,
}

impl Spread {
    fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        Self {
            least: values.clone().fold(f64::MAX, f64::min),
            most: values.clone().fold(f64::MIN, f64::max),
            mean: values.clone().sum::<f64>() / values.count() as f64,
        }
    }
}

impl fmt::Display for Spread {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2} to {:.2}, mean {:.2}", self.least, self.most, self.mean)
    }
}

pub(super) fn run(study: &Study<'_>, targets: &mut Targets) -> Result<()> {
    let (steady, gilbert) = (Binomial::new(LOSS_RATE)?, Gilbert::new(0.1, 0.6)?);
    let independent = study.sweep(|packets| Ok(Codes::new(&steady.pmf(packets)?)))?;
    let bursty = study.sweep(|packets| Ok(Codes::new(&gilbert.pmf(packets)?)))?;
    let short = study.sweep(|_| Ok(Codes::new(&steady.pmf(SHORT_CODE)?)))?;
    let fragments = study.sweep(|packets| Ok(Codes::for_fragments(&gilbert.pmf(packets)?)))?;
    let trimmed =
        study.sweep(|packets| Ok(Codes::new(&without_rarest(&gilbert.pmf(packets)?, 0.01)?)))?;

    println!();
    let psnr = "PSNR of the expected squared error, dB";
    let fec = "Share of channel coding, %";
    study.draw(
        "1-quality",
        "Figure 1: 10% independent loss",
        psnr,
        &[("", &independent.psnr_db)],
    )?;
    study.draw(
        "1-fec",
        "Figure 1: 10% independent loss",
        fec,
        &[("", &independent.fec_percent)],
    )?;
    study.draw("2-bursts", "Figure 2: 20% loss in bursts", psnr, &[("", &bursty.psnr_db)])?;
    study.draw(
        "2-short",
        "Figure 2: 10% loss, codes of length 8",
        psnr,
        &[("", &short.psnr_db)],
    )?;
    let with = |name, other| [("", &bursty.psnr_db), (name, other)];
    study.draw(
        "4-fragments",
        "Figure 4: bursts, with fragments",
        psnr,
        &with(", fragments", &fragments.psnr_db),
    )?;
    study.draw(
        "4-trimmed",
        "Figure 4: bursts, the rarest 1% left out",
        psnr,
        &with(", 99%", &trimmed.psnr_db),
    )?;
    study.figure_5(&Codes::new(&steady.pmf(MOST_PACKETS)?))?;

    judge([&independent, &bursty, &short, &fragments, &trimmed], targets);
    Ok(())
}

/// Prints our figures for the paper's claims, and judges them by the finest grain that each is about.
fn judge([independent, bursty, short, fragments, trimmed]: [&Sweep; 5], targets: &mut Targets) {
    println!("\nAnalytic, {SHORT_CODE} to {MOST_PACKETS} packets of {PAYLOAD_BYTES} bytes");
    let by_grain = |what: &str, rows: &Rows, figure: fn(f64, f64) -> f64| {
        let [subband, plane] =
            [1, 2].map(|grain| Spread::of(rows.iter().map(|row| figure(row[0], row[grain]))));
        println!("{what}: by subband {subband}; by bit plane {plane}");
        plane
    };
    let gain = |channel: &str, sweep: &Sweep| {
        by_grain(&format!("dB over one code, {channel}"), &sweep.psnr_db, |one, finer| finer - one)
    };
    let steady = gain("10% loss", independent);
    targets.claim("the gain reaches 1.2 dB", steady.most >= PAPER_GAIN_DB - 0.1);
    let saved = by_grain("% less FEC than one code", &independent.fec_percent, |one, finer| {
        100.0 * (1.0 - finer / one)
    });
    targets.claim("it takes 15 to 25% less FEC on average", (15.0..=25.0).contains(&saved.mean));
    let in_bursts = gain("bursts", bursty);
    targets.claim("the gain is larger in bursts", in_bursts.mean > steady.mean);
    let with_short_codes = gain("codes of length 8", short);
    targets.claim("the gain is larger with short codes", with_short_codes.mean > steady.mean);
    let without_rarest = gain("bursts, rarest 1% left out", trimmed);
    targets.claim("that leaves at most half the gain", without_rarest.mean <= in_bursts.mean / 2.0);
    let pairs = fragments.psnr_db.iter().zip(&bursty.psnr_db);
    let salvaged = Spread::of(pairs.map(|(with, without)| with[1] - without[1]));
    println!("dB from fragments, bursts, by subband: {salvaged}");
    targets.claim("fragments gain less than 0.5 dB on average", salvaged.mean < 0.5);
}

impl<'a> Study<'a> {
    pub(super) fn new(picture: &Picture, folders: &'a Folders) -> Self {
        let tables = Tables::new(picture, MOST_PACKETS * PAYLOAD_BYTES);
        Self { shape: picture.shape(), tables, folders }
    }

    /// The choice at each grain, for squared error.
    pub(super) fn choices(&self, codes: &Codes, budget: usize) -> Result<[Choice; 3]> {
        let bands = &self.tables.squared.bands;
        let [one, subband, plane] =
            GRAINS.map(|(grain, _)| allocate(bands, codes, grain, budget as f64));
        Ok([one?, subband?, plane?])
    }

    pub(super) fn psnr_db(&self, choice: &Choice) -> f64 {
        self.shape.psnr_db(self.tables.squared.distortion - choice.reduction)
    }

    fn sweep(&self, codes: impl Fn(usize) -> Result<Codes, Error>) -> Result<Sweep> {
        let mut sweep = Sweep { psnr_db: Vec::new(), fec_percent: Vec::new() };
        for packets in packet_counts() {
            let choices = self.choices(&codes(packets)?, packets * PAYLOAD_BYTES)?;
            sweep.psnr_db.push(choices.each_ref().map(|choice| self.psnr_db(choice)));
            sweep.fec_percent.push(choices.each_ref().map(fec_percent));
        }
        Ok(sweep)
    }

    /// Draws a line for each grain of each set of rows.
    fn draw(&self, name: &str, title: &str, unit: &str, sets: &[(&str, &Rows)]) -> Result<()> {
        let mut plot = Plot::new(title, BUDGET, unit);
        for (suffix, rows) in sets {
            for (grain, (_, label)) in GRAINS.iter().enumerate() {
                let budgets = packet_counts().map(|packets| (packets * PAYLOAD_BYTES) as f64);
                plot.line(
                    &format!("{label}{suffix}"),
                    budgets.zip(rows.iter().map(|row| row[grain])),
                );
            }
        }
        self.folders.save(&format!("davis-{name}"), &plot)
    }

    /// The choices of figure 5.
    pub(super) fn norms(&self, codes: &Codes, budget: usize) -> Result<Vec<(&str, Choice)>> {
        let Tables { squared, absolute, .. } = &self.tables;
        let cases = [
            ("L1, by subband", absolute, Grain::Subband),
            ("L2, by subband", squared, Grain::Subband),
            ("L2, one code", squared, Grain::Uniform),
            ("L1, one code", absolute, Grain::Uniform),
        ];
        let budget = budget as f64;
        let choices = cases
            .map(|(name, table, grain)| Ok((name, allocate(&table.bands, codes, grain, budget)?)));
        choices.into_iter().collect()
    }

    fn figure_5(&self, codes: &Codes) -> Result<()> {
        let title = "Figure 5: protection of each subband at 10% loss";
        let mut plot =
            Plot::new(title, "Subband, from coarsest to finest", "Share of channel coding, %");
        for (name, choice) in self.norms(codes, MOST_PACKETS * PAYLOAD_BYTES)? {
            let share = |(band, data): (usize, &Vec<usize>)| {
                Some((band as f64, 100.0 * (1.0 - *data.first()? as f64 / MOST_PACKETS as f64)))
            };
            plot.line(name, choice.data.iter().enumerate().filter_map(share));
        }
        self.folders.save("davis-5-subbands", &plot)
    }
}
