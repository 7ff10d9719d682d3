//! Measures how often each turbo code fails on the binary symmetric channel.

use std::{fmt::Write, fs, path::PathBuf};

use anyhow::{Context, Result, ensure};
use rand::Rng;
use ulp_channel_models::BinarySymmetric;
use ulp_turbo::{Chain, Code, Decoder, MAX_BIT_ERROR_RATE, PACKET_BYTES, Rate};

const BIT_ERROR_RATES: [f64; 18] = [
    0.001,
    0.002,
    0.003,
    0.005,
    0.007,
    0.01,
    0.015,
    0.02,
    0.03,
    0.04,
    0.05,
    0.06,
    0.07,
    0.08,
    0.09,
    0.1,
    0.11,
    MAX_BIT_ERROR_RATE,
];
/// The links of Stankovic et al., which get more trials with the paper's longest packets.
pub(crate) const PAPER_BIT_ERROR_RATES: [f64; 3] = [0.01, 0.05, 0.1];
/// A measurement ends at this many failures, which fix a probability to about a tenth of itself.
const ENOUGH_FAILURES: u32 = 100;
/// Stronger codes are not tried once one has failed this seldom: the trials could not tell them apart.
const FEW_FAILURES: u32 = 1;

#[derive(clap::Args, Debug)]
pub(crate) struct Args {
    /// The most packets tried for one code on one link; five times as many on the paper's links
    #[arg(long, default_value_t = 50_000, value_parser = clap::value_parser!(u32).range(1000..=100_000_000))]
    trials: u32,
    /// The table to write
    #[arg(short, long, default_value = "crates/turbo/data/packet_errors.csv")]
    output: PathBuf,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let mut table = String::from("packet_bytes,bit_error_rate,rate,trials,failures\n");
    for &packet_bytes in PACKET_BYTES {
        let weakest_first = Rate::family(packet_bytes)?.into_iter().rev();
        let codes = weakest_first.map(|rate| Code::new(packet_bytes, rate));
        let codes = codes.collect::<Result<Vec<_>, _>>()?;
        for bit_error_rate in BIT_ERROR_RATES {
            let favoured = packet_bytes == 256 && PAPER_BIT_ERROR_RATES.contains(&bit_error_rate);
            let most = args.trials * if favoured { 5 } else { 1 };
            for code in &codes {
                let (trials, failures) = measure(code, bit_error_rate, most)?;
                if failures < trials {
                    let rate = code.rate();
                    writeln!(table, "{packet_bytes},{bit_error_rate},{rate},{trials},{failures}")?;
                }
                if failures <= FEW_FAILURES {
                    break;
                }
            }
            eprintln!("measured {packet_bytes} bytes at a bit error rate of {bit_error_rate}");
        }
    }
    fs::write(&args.output, table).with_context(|| format!("writing {}", args.output.display()))
}

/// The packets tried and those that failed. Each code and link has a seed of its own.
fn measure(code: &Code, bit_error_rate: f64, most: u32) -> Result<(u32, u32)> {
    let link = BinarySymmetric::new(bit_error_rate)?;
    let seed =
        bit_error_rate.to_bits() ^ (code.packet_bytes() << 8 | code.rate().denominator()) as u64;
    let (mut rng, mut decoder) = (ulp_testkit::rng(seed), Decoder::new());
    let (mut trials, mut failures) = (0, 0);
    while trials < most && failures < ENOUGH_FAILURES {
        trials += 1;
        failures += u32::from(!arrives(&mut decoder, code, link, &mut rng)?);
    }
    Ok((trials, failures))
}

/// Whether a random packet survives the link. It is an error if a wrong one is accepted.
pub(crate) fn arrives(
    decoder: &mut Decoder,
    code: &Code,
    link: BinarySymmetric,
    rng: &mut impl Rng,
) -> Result<bool> {
    let mut payload = vec![0; code.payload_bytes()];
    rng.fill_bytes(&mut payload);
    let mut packet = code.encode(&payload, &mut Chain::new())?;
    link.flip(&mut packet, rng);
    let decoded = decoder.decode(code, &packet, &mut Chain::new())?;
    ensure!(
        decoded.as_ref().is_none_or(|decoded| decoded.payload == payload),
        "{code:?} accepted a wrong packet"
    );
    Ok(decoded.is_some())
}
