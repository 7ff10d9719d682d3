//! What the paper says of plans alone: table 1, figure 1 and the example of 406 packets.

use std::{hint::black_box, time::Duration};

use anyhow::Result;
use ulp::{
    Turbo,
    allocators::rates::{DynamicProgram, Family, FastOptimal, FewRates, RateAllocator, RatePlan},
    turbo::Rate,
};
use ulp_cli::plot::Plot;

use super::settings::{PACKET_BYTES, packets};
use crate::{report::Targets, timing::race};

/// The links of table 1 and figure 1.
const BIT_ERROR_RATES: [f64; 2] = [0.05, 0.1];
const EXAMPLE_PACKETS: usize = 406;
/// For each total rate, the speed-ups with packets of 256, 128 and 64 bytes.
const TABLE_1: [(f64, [f64; 3]); 4] = [
    (0.25, [1.2, 1.61, 2.33]),
    (0.5, [1.6, 2.15, 3.45]),
    (0.75, [1.85, 3.13, 4.83]),
    (1.0, [2.3, 4.0, 6.0]),
];

/// A cell of table 1.
pub(crate) struct SpeedUp {
    pub(crate) bits_per_pixel: f64,
    pub(crate) packet_bits: usize,
    pub(crate) paper: f64,
    pub(crate) ours: f64,
}

/// Times the fast algorithm against the dynamic program.
pub(crate) fn speed_ups() -> Result<Vec<SpeedUp>> {
    let mut cells = Vec::new();
    for (bits_per_pixel, row) in TABLE_1 {
        for (packet_bytes, paper) in [256, 128, 64].into_iter().zip(row) {
            let mut ours = 0.0;
            for bit_error_rate in BIT_ERROR_RATES {
                let family = Turbo::new(bit_error_rate)?.family(packet_bytes)?;
                let packets = packets(bits_per_pixel, packet_bytes);
                // One plan takes too little time for the clock.
                let lap = |allocator: &dyn RateAllocator| {
                    for _ in 0..100 {
                        black_box(allocator.allocate(black_box(&family), packets)?);
                    }
                    Ok(())
                };
                let rivals: [&mut dyn FnMut() -> _; 2] =
                    [&mut || lap(&DynamicProgram), &mut || lap(&FastOptimal)];
                let [slow, fast] = race(Duration::from_millis(40), rivals)?;
                ours += slow / fast / BIT_ERROR_RATES.len() as f64;
            }
            cells.push(SpeedUp { bits_per_pixel, packet_bits: 8 * packet_bytes, paper, ours });
        }
    }
    Ok(cells)
}

pub(super) fn table_1() -> Result<()> {
    println!("Table 1: the fast algorithm's speed-up, ours (the paper's)\n");
    println!("| Bits a pixel | L = 2048 | L = 1024 | L = 512 |\n|---|---|---|---|");
    for row in speed_ups()?.chunks(3) {
        let cells: Vec<_> =
            row.iter().map(|cell| format!("{:.2} ({})", cell.ours, cell.paper)).collect();
        println!("| {} | {} |", row[0].bits_per_pixel, cells.join(" | "));
    }
    Ok(())
}

pub(super) fn example(targets: &mut Targets) -> Result<()> {
    let (family, rates) = (Turbo::new(0.1)?.family(PACKET_BYTES)?, Rate::family(PACKET_BYTES)?);
    println!("\nThe example: {EXAMPLE_PACKETS} packets at a bit error rate of 0.1\n");
    println!(
        "| Plan | Packets × rate, in the order of sending | Expected bits | Size in bits |\n|---|---|---|---|"
    );
    println!("| The paper's optimum | 365 × 20/52, 30 × 20/50, 11 × 20/48 | | under 30 |");
    let allocators: [(&str, &dyn RateAllocator); 5] = [
        ("One rate", &FewRates::ONE),
        ("Two rates", &FewRates::TWO),
        ("Three rates", &FewRates::THREE),
        ("Dynamic program", &DynamicProgram),
        ("Fast algorithm", &FastOptimal),
    ];
    for (name, allocator) in allocators {
        let plan = allocator.allocate(&family, EXAMPLE_PACKETS)?;
        let (bits, size) = (8.0 * family.expected_bytes(&plan), plan.to_bits(rates.len()).len());
        println!("| {name} | {} | {bits:.0} | {size} |", describe(&plan, &rates));
    }

    let single = |packets| Ok((packets, FewRates::ONE.allocate(&family, packets)?.runs()[0].code));
    let singles = (1..=EXAMPLE_PACKETS).map(single).collect::<Result<Vec<_>>>()?;
    let range =
        |run: &[(usize, usize)]| format!("{} up to {}", rates[run[0].1], run[run.len() - 1].0);
    let ranges: Vec<_> = singles.chunk_by(|a, b| a.1 == b.1).map(range).collect();
    println!("\nThe best single rate by N, ours: {}", ranges.join(", "));
    println!("In the paper: 20/48 up to 24, 20/50 up to 86, 20/52 up to 406\n");
    let same = |packets| {
        FastOptimal.allocate(&family, packets) == DynamicProgram.allocate(&family, packets)
    };
    targets.check(
        "both optimal algorithms give the same plan for every N",
        (1..=EXAMPLE_PACKETS).all(same),
    );
    Ok(())
}

fn describe(plan: &RatePlan, rates: &[Rate]) -> String {
    let runs = plan.runs().iter().map(|run| format!("{} × {}", run.packets, rates[run.code]));
    runs.collect::<Vec<_>>().join(", ")
}

pub(super) fn figure_1() -> Result<Plot> {
    let title = "Optimal unequal protection over the best single rate";
    let mut plot = Plot::new(title, "Packets of 2,048 bits", "Gain in expected source bits");
    for bit_error_rate in BIT_ERROR_RATES {
        let family = Turbo::new(bit_error_rate)?.family(PACKET_BYTES)?;
        let point = |packets| Ok((packets as f64, gain_bits(&family, packets)?));
        let points = (1..=EXAMPLE_PACKETS).map(point).collect::<Result<Vec<_>>>()?;
        plot.line(&format!("Bit error rate {bit_error_rate}"), points);
    }
    Ok(plot)
}

fn gain_bits(family: &Family, packets: usize) -> Result<f64> {
    let (unequal, equal) =
        (FastOptimal.allocate(family, packets)?, FewRates::ONE.allocate(family, packets)?);
    Ok(8.0 * (family.expected_bytes(&unequal) - family.expected_bytes(&equal)))
}
