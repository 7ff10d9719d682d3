//! The vector decoder beside its oracle, on the same noisy packets.

use anyhow::Result;
use ulp_channel_models::BinarySymmetric;
use ulp_turbo::{Code, Decoder, Rate};

use crate::{report::Targets, turbo_table::arrives};

/// Packet size, rate, bit error rate and trials. Each link is so bad for its code that decoders would part there.
const CASES: [(usize, usize, f64, u64); 3] =
    [(64, 24, 0.02, 600), (128, 30, 0.05, 300), (256, 43, 0.1, 200)];
/// The share of packets that one decoder may repair and the other not.
const MARGIN: f64 = 0.01;

pub(super) fn compare(targets: &mut Targets) -> Result<()> {
    println!("\nThe decoders on the same packets\n");
    println!(
        "| Bits | Rate | Bit error rate | Packets | Vector fails | Oracle fails | Only one fails |"
    );
    println!("|---|---|---|---|---|---|---|");
    let mut worst = 0.0_f64;
    for (packet_bytes, denominator, bit_error_rate, trials) in CASES {
        let code = Code::new(packet_bytes, Rate::new(denominator)?)?;
        let link = BinarySymmetric::new(bit_error_rate)?;
        let outcomes = |mut decoder| {
            let outcome = |seed| arrives(&mut decoder, &code, link, &mut ulp_testkit::rng(seed));
            (0..trials).map(outcome).collect::<Result<Vec<bool>>>()
        };
        let (vector, oracle) = (outcomes(Decoder::new())?, outcomes(Decoder::oracle())?);
        let parted = vector.iter().zip(&oracle).filter(|(a, b)| a != b).count();
        let [vector, oracle] =
            [vector, oracle].map(|all| all.iter().filter(|&arrived| !arrived).count());
        let (bits, rate) = (8 * packet_bytes, code.rate());
        println!(
            "| {bits} | {rate} | {bit_error_rate} | {trials} | {vector} | {oracle} | {parted} |"
        );
        worst = worst.max(parted as f64 / trials as f64);
    }
    println!();
    targets.at_most("share of packets on which the decoders part", worst, MARGIN);
    Ok(())
}
