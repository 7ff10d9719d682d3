//! Table 2: Lena over three links at three total rates.
//!
//! The paper minimises the expected squared error, so every PSNR here is that of a mean squared error. It is never
//! above the mean PSNR.

use std::collections::{BTreeMap, btree_map::Entry};

use anyhow::{Context, Result, ensure};
use ulp::{
    DecodeLimits, Encoded, Picture, ProgressiveSource, Receiver, Scheme, Sender, Transmission,
    Turbo,
    allocators::{
        Objective,
        rates::{FastOptimal, FewRates, LocalSearch, RateAllocator},
    },
    loss::BinarySymmetric,
    turbo::Rate,
};
use ulp_simulation::Score;

use super::settings::{PACKET_BYTES, packets};
use crate::{report::Targets, reproduce::coder::Coder, turbo_table::PAPER_BIT_ERROR_RATES};

/// For each total rate, the paper's PSNR on each of its links.
const TABLE_2: [(f64, [f64; 3]); 3] =
    [(0.25, [32.54, 31.27, 29.75]), (0.5, [35.67, 34.26, 32.64]), (1.0, [38.72, 37.34, 35.69])];
const TRANSMISSIONS: u64 = 100;

/// One entry of table 2.
#[derive(Clone, Copy)]
struct Case {
    bits_per_pixel: f64,
    link: Turbo,
    paper_db: f64,
}

impl Case {
    fn all() -> Result<Vec<Self>> {
        let cases = TABLE_2.into_iter().flat_map(|(bits_per_pixel, row)| {
            let case = move |(rate, paper_db)| {
                Ok(Self { bits_per_pixel, link: Turbo::new(rate)?, paper_db })
            };
            PAPER_BIT_ERROR_RATES.into_iter().zip(row).map(case)
        });
        cases.collect()
    }

    fn packets(self) -> usize {
        packets(self.bits_per_pixel, PACKET_BYTES)
    }

    fn print(self, cells: &[String]) {
        println!(
            "| {} | {} | {} |",
            self.bits_per_pixel,
            self.link.bit_error_rate(),
            cells.join(" | ")
        );
    }
}

/// A picture, its stream, and the squared error of each prefix that has been decoded.
struct Subject<'a> {
    picture: &'a Picture,
    coder: Coder,
    stream: Encoded,
    errors: BTreeMap<usize, u64>,
}

pub(super) fn table_2(lena: &Picture, targets: &mut Targets) -> Result<()> {
    let cases = Case::all()?;
    for coder in [Coder::Papers, Coder::SpihtAc, Coder::ContextMix] {
        let stream = coder.source().encode(lena, packets(1.0, PACKET_BYTES) * PACKET_BYTES)?;
        let mut subject = Subject { picture: lena, coder, stream, errors: BTreeMap::new() };
        let least_gain_db = subject.table(&cases)?;
        let what = format!("{coder}, least gain in dB over table 2, expected or measured");
        if coder == Coder::Papers {
            targets.claim(&format!("{what}: {least_gain_db:.2}"), least_gain_db >= 0.0);
            subject.compare_allocators(&cases)?;
        } else {
            targets.at_least(&what, least_gain_db, 0.0);
        }
    }
    Ok(())
}

impl Subject<'_> {
    fn psnr_db(&self, mean_squared_error: f64) -> f64 {
        let shape = self.picture.shape();
        shape.psnr_db(mean_squared_error * shape.samples() as f64)
    }

    /// Prints the table, and returns the least by which we pass the paper.
    fn table(&mut self, cases: &[Case]) -> Result<f64> {
        println!(
            "\nTable 2 with {}: PSNR in dB, measured over {TRANSMISSIONS} transmissions\n",
            self.coder
        );
        println!(
            "| Bits a pixel | Bit error rate | Paper | Expected | Measured | Cut short | Plan in bits |"
        );
        println!("|---|---|---|---|---|---|---|");
        let mut least_gain_db = f64::INFINITY;
        for &case in cases {
            let sender =
                Sender::new(case.packets(), PACKET_BYTES)?.scheme(Scheme::Turbo(case.link));
            // The paper's coder goes with the paper's algorithm. The others get the scheme's local search.
            let is_papers = self.coder == Coder::Papers;
            let sender = if is_papers { sender.rate_allocator(FastOptimal) } else { sender };
            let sent = sender
                .objective(Objective::SquaredError)
                .send_stream(self.coder.source().id(), &self.stream)?;
            let (expected, plan) = sent.expected.zip(sent.rate_plan.as_ref()).context("no plan")?;
            let plan_bits = plan.to_bits(Rate::family(PACKET_BYTES)?.len()).len();
            let errors = (0..TRANSMISSIONS).map(|seed| self.transmit(&sent, case, seed));
            let errors = errors.collect::<Result<Vec<_>>>()?;
            let cut_short =
                errors.iter().filter(|&error| Some(error) > errors.iter().min()).count();
            let mean = errors.iter().sum::<u64>() as f64 / TRANSMISSIONS as f64;
            let (expected_db, measured_db) =
                (self.psnr_db(expected), self.picture.shape().psnr_db(mean));
            let decibels = [case.paper_db, expected_db, measured_db].map(|db| format!("{db:.2}"));
            case.print(&[decibels.join(" | "), cut_short.to_string(), plan_bits.to_string()]);
            least_gain_db = least_gain_db.min(expected_db.min(measured_db) - case.paper_db);
        }
        println!();
        Ok(least_gain_db)
    }

    /// The squared error after one crossing of the noisy link. With no picture, mid-grey stands in.
    fn transmit(&mut self, sent: &Transmission, case: Case, seed: u64) -> Result<u64> {
        let link = BinarySymmetric::new(case.link.bit_error_rate())?;
        let mut rng = ulp_testkit::rng(seed << 16 | sent.len() as u64);
        let mut receiver = Receiver::new().scheme(Scheme::Turbo(case.link)).packets(sent.len());
        for mut packet in sent.iter().cloned() {
            link.flip(&mut packet, &mut rng);
            receiver.push(packet)?;
        }
        let message = receiver.receptions().next().context("no reception")?.message()?;
        let prefix = message.map(|message| message.bytes).unwrap_or_default();
        ensure!(self.stream.bytes.starts_with(&prefix), "a wrong packet was accepted");
        Ok(match self.errors.entry(prefix.len()) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(new) => {
                let decoded = self.coder.source().decode(&prefix, DecodeLimits::default())?;
                *new.insert(Score::new(self.picture, decoded.as_ref())?.squared_error)
            }
        })
    }

    fn compare_allocators(&self, cases: &[Case]) -> Result<()> {
        println!(
            "\nThe allocators with {}: expected PSNR in dB, before the header is paid for\n",
            self.coder
        );
        println!(
            "| Bits a pixel | Bit error rate | One rate | Two | Three | Fast algorithm | Local search |"
        );
        println!("|---|---|---|---|---|---|---|");
        let curve = Objective::SquaredError.curve(&self.stream.curve)?;
        let local = LocalSearch::new(&curve);
        let allocators: [&dyn RateAllocator; 5] =
            [&FewRates::ONE, &FewRates::TWO, &FewRates::THREE, &FastOptimal, &local];
        for &case in cases {
            let family = case.link.family(PACKET_BYTES)?;
            let cell = |allocator: &dyn RateAllocator| {
                let expected =
                    family.expected_quality(&allocator.allocate(&family, case.packets())?, &curve);
                Ok(format!("{:.2}", self.psnr_db(Objective::SquaredError.value(expected))))
            };
            case.print(&allocators.into_iter().map(cell).collect::<Result<Vec<_>>>()?);
        }
        Ok(())
    }
}
