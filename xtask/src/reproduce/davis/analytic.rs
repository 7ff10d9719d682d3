//! The paper's figures, computed as it computes them: from the allocator's output, with no side information.

use anyhow::Result;
use ulp_allocators::tables::{Choice, Codes, Grain, allocate, without_rarest};
use ulp_channel_models::{Binomial, Gilbert};
use ulp_cli::plot::Plot;
use ulp_core::{Error, LossEstimator};
use ulp_raster::{Picture, Shape};
use ulp_subband::Tables;

use super::settings::{GRAINS, LOSS_RATE, ORDER_TOLERANCE_DB, PAYLOAD_BYTES, worst_disorder};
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

struct Study<'a> {
    shape: Shape,
    tables: Tables,
    folders: &'a Folders,
}

fn packet_counts() -> impl Iterator<Item = usize> {
    (SHORT_CODE..=MOST_PACKETS).step_by(2)
}

fn fec_percent(choice: &Choice) -> f64 {
    100.0 * (1.0 - choice.source_bytes as f64 / choice.bytes)
}

/// "LEAST to MOST, mean MEAN".
fn spread(values: impl Iterator<Item = f64> + Clone) -> String {
    let (least, most) =
        (values.clone().fold(f64::MAX, f64::min), values.clone().fold(f64::MIN, f64::max));
    format!(
        "{least:.2} to {most:.2}, mean {:.2}",
        values.clone().sum::<f64>() / values.count() as f64
    )
}

pub(super) fn run(lena: &Picture, folders: &Folders, targets: &mut Targets) -> Result<()> {
    let tables = Tables::new(lena, MOST_PACKETS * PAYLOAD_BYTES);
    let study = Study { shape: lena.shape(), tables, folders };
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

    println!(
        "\nAnalytic, {SHORT_CODE} to {MOST_PACKETS} packets of {PAYLOAD_BYTES} bytes: claim | paper | ours"
    );
    let channels = [
        ("10% loss", "up to 1.2", &independent),
        ("bursts", "larger", &bursty),
        ("codes of length 8", "larger", &short),
        ("bursts, rarest 1% left out", "much reduced", &trimmed),
    ];
    for (channel, paper, sweep) in channels {
        let gain = |grain: usize| spread(sweep.psnr_db.iter().map(move |row| row[grain] - row[0]));
        println!(
            "dB over one code, {channel} | {paper} | by subband {}; by bit plane {}",
            gain(1),
            gain(2)
        );
    }
    let saved = |grain: usize| {
        spread(independent.fec_percent.iter().map(move |row| 100.0 * (1.0 - row[grain] / row[0])))
    };
    println!(
        "% less FEC than one code | 15 to 25 | by subband {}; by bit plane {}",
        saved(1),
        saved(2)
    );
    let salvaged =
        fragments.psnr_db.iter().zip(&bursty.psnr_db).map(|(with, without)| with[1] - without[1]);
    println!("dB from fragments, bursts, by subband | small | {}", spread(salvaged));
    study.other_packet_sizes(&steady)?;

    let rows = [independent, bursty, short, fragments, trimmed]
        .into_iter()
        .flat_map(|sweep| sweep.psnr_db);
    let what = "analytic: most dB by which a finer grain falls short, at any budget";
    targets.at_most(what, worst_disorder(rows), ORDER_TOLERANCE_DB);
    Ok(())
}

impl Study<'_> {
    /// The choice at each grain, for squared error.
    fn choices(&self, codes: &Codes, budget: usize) -> Result<[Choice; 3]> {
        let bands = &self.tables.squared.bands;
        let [one, subband, plane] =
            GRAINS.map(|(grain, _)| allocate(bands, codes, grain, budget as f64));
        Ok([one?, subband?, plane?])
    }

    fn psnr_db(&self, choice: &Choice) -> f64 {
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

    /// The choices of figure 5, at the largest budget.
    fn norms(&self, codes: &Codes) -> Result<Vec<(&str, Choice)>> {
        let Tables { squared, absolute, .. } = &self.tables;
        let cases = [
            ("L1, by subband", absolute, Grain::Subband),
            ("L2, by subband", squared, Grain::Subband),
            ("L2, one code", squared, Grain::Uniform),
            ("L1, one code", absolute, Grain::Uniform),
        ];
        let budget = (MOST_PACKETS * PAYLOAD_BYTES) as f64;
        let choices = cases
            .map(|(name, table, grain)| Ok((name, allocate(&table.bands, codes, grain, budget)?)));
        choices.into_iter().collect()
    }

    fn figure_5(&self, codes: &Codes) -> Result<()> {
        let title = "Figure 5: protection of each subband at 10% loss";
        let mut plot =
            Plot::new(title, "Subband, from coarsest to finest", "Share of channel coding, %");
        for (name, choice) in self.norms(codes)? {
            let share = |(band, data): (usize, &Vec<usize>)| {
                Some((band as f64, 100.0 * (1.0 - *data.first()? as f64 / MOST_PACKETS as f64)))
            };
            plot.line(name, choice.data.iter().enumerate().filter_map(share));
        }
        self.folders.save("davis-5-subbands", &plot)
    }

    /// The paper does not say how many packets it sent, and two of its figures depend on that.
    fn other_packet_sizes(&self, link: &Binomial) -> Result<()> {
        for packets in [MOST_PACKETS, 128, 256] {
            let choices = self.norms(&Codes::new(&link.pmf(packets)?))?;
            let shares = choices[..3]
                .iter()
                .map(|(name, choice)| format!("{name} {:.1}", fec_percent(choice)));
            let shares = shares.collect::<Vec<_>>().join("; ");
            println!("% FEC, the largest budget in {packets} packets | 14; 20; 22 | {shares}");
        }
        for packets in [2, 4] {
            let choices =
                self.choices(&Codes::new(&link.pmf(packets)?), SHORT_CODE * PAYLOAD_BYTES)?;
            let [one, subband, plane] = choices.each_ref().map(|choice| self.psnr_db(choice));
            println!(
                "dB over one code, the smallest budget in {packets} packets | up to 1.2 | by subband {:.2}; by bit plane {:.2}",
                subband - one,
                plane - one
            );
        }
        Ok(())
    }
}
