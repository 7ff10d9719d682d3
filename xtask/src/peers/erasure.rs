//! Erasure coding beside ISA-L and reed-solomon-simd.

use std::{fmt, hint::black_box, path::Path, process::Command, time::Duration};

use anyhow::{Result, ensure};
use reed_solomon_simd::{ReedSolomonDecoder, ReedSolomonEncoder};
use ulp_rs_erasure::Code;
use ulp_testkit::random_bytes;

use crate::{
    program::{driver, succeed},
    report::{Folders, Targets},
    timing::race,
};

#[derive(Clone, Copy)]
struct Shape {
    data: usize,
    parity: usize,
    bytes: usize,
}

/// Each shape, and how many times as fast as the faster peer we must decode it.
const SHAPES: [(Shape, f64); 4] = [
    (Shape { data: 10, parity: 4, bytes: 65_536 }, 1.0),
    (Shape { data: 48, parity: 16, bytes: 256 }, 3.0),
    (Shape { data: 128, parity: 64, bytes: 256 }, 3.0),
    (Shape { data: 128, parity: 64, bytes: 1408 }, 1.0),
];

/// Calls in one lap, so that the caches are warm and the clock's grain does not count.
const REPEATS: u32 = 16;

const BUDGET: Duration = Duration::from_millis(400);

impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} + {} × {}", self.data, self.parity, self.bytes)
    }
}

pub(crate) fn run(_: &Folders, targets: &mut Targets) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let isal = driver(folder.path(), "isal.c", "isal", "libisal-dev")?;
    for (shape, decoding_target) in SHAPES {
        let [ours, isal_time, simd] = time_encoding(&isal, shape)?;
        targets.at_least(&format!("encoding {shape}, speed over ISA-L"), isal_time / ours, 1.0);
        println!("       encoding {shape}, speed over reed-solomon-simd: {:.3}", simd / ours);

        let [ours, isal_time, simd] = time_decoding(&isal, shape)?;
        let what = format!("decoding {shape}, speed over the faster peer");
        targets.at_least(&what, isal_time.min(simd) / ours, decoding_target);
    }
    Ok(())
}

fn time_encoding(isal: &Path, shape: Shape) -> Result<[f64; 3]> {
    let Shape { data, parity, bytes } = shape;
    let code = Code::new(data, parity)?;
    let mut packets = random_bytes(code.packets() * bytes, 1);
    let originals = packets[..data * bytes].to_vec();
    let mut encoder = ReedSolomonEncoder::new(data, parity, bytes)?;
    let ours = || Ok(code.encode(black_box(&mut packets))?);
    let simd = || {
        originals.chunks(bytes).try_for_each(|packet| encoder.add_original_shard(packet))?;
        black_box(encoder.encode()?);
        Ok(())
    };
    compare(isal, "encode", shape, ours, simd)
}

/// The first data packets are lost, as many as there are parity packets. Nobody keeps anything from the call before.
fn time_decoding(isal: &Path, shape: Shape) -> Result<[f64; 3]> {
    let Shape { data, parity, bytes } = shape;
    let code = Code::new(data, parity)?;
    let mut packets = random_bytes(code.packets() * bytes, 2);
    code.encode(&mut packets)?;
    let known: Vec<_> = packets.chunks(bytes).enumerate().skip(parity).collect();
    let lost: Vec<_> = (0..parity).collect();
    let mut restored = vec![0; parity * bytes];
    let ours = || Ok(code.field().interpolate(&known, &lost, black_box(&mut restored))?);

    let recovery = reed_solomon_simd::encode(data, parity, packets.chunks(bytes).take(data))?;
    let mut decoder = ReedSolomonDecoder::new(data, parity, bytes)?;
    let simd = || {
        for &(index, packet) in &known[..data - parity] {
            decoder.add_original_shard(index, packet)?;
        }
        for (index, packet) in recovery.iter().enumerate() {
            decoder.add_recovery_shard(index, packet)?;
        }
        black_box(decoder.decode()?);
        Ok(())
    };
    let times = compare(isal, "decode", shape, ours, simd)?;
    ensure!(packets.starts_with(&restored), "we decoded {shape} wrongly");
    Ok(times)
}

/// Prints and returns the microseconds of one call: ours, ISA-L's and reed-solomon-simd's.
fn compare(
    isal: &Path,
    work: &str,
    shape: Shape,
    mut ours: impl FnMut() -> Result<()>,
    mut simd: impl FnMut() -> Result<()>,
) -> Result<[f64; 3]> {
    // The driver takes its turn with the others, but reads its own clock, so that starting it is not counted.
    let mut isal_seconds = f64::INFINITY;
    let mut run_isal = || {
        let numbers = [shape.data, shape.parity, shape.bytes, REPEATS as usize];
        let output = succeed(Command::new(isal).arg(work).args(numbers.map(|n| n.to_string())))?;
        isal_seconds = isal_seconds.min(str::from_utf8(&output.stdout)?.trim().parse()?);
        Ok(())
    };
    let mut run_ours = || (0..REPEATS).try_for_each(|_| ours());
    let mut run_simd = || (0..REPEATS).try_for_each(|_| simd());
    let [ours, _, simd] = race(BUDGET, [&mut run_ours, &mut run_isal, &mut run_simd])?;
    let times = [ours, isal_seconds, simd].map(|seconds| 1e6 * seconds / f64::from(REPEATS));
    let [ours, isal, simd] = times;
    println!("{work} {shape}: {ours:.1} µs; ISA-L {isal:.1} µs; reed-solomon-simd {simd:.1} µs");
    Ok(times)
}
