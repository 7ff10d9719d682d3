//! The fast rate allocator beside the dynamic program, and the turbo decoder beside that of IT++.

use std::{
    hint::black_box,
    io::{BufRead, BufReader, Write},
    path::Path,
    process::{Command, Stdio},
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use ulp_channel_models::BinarySymmetric;
use ulp_turbo::{Chain, Code, Decoder, PACKET_BYTES, Rate};

use crate::{
    program::driver,
    report::{Folders, Targets},
    reproduce::stankovic,
    timing::race,
};

const BIT_ERROR_RATE: f64 = 0.1;
/// The strongest code of the paper's example.
const DENOMINATOR: usize = 52;

pub(crate) fn run(_: &Folders, targets: &mut Targets) -> Result<()> {
    for cell in stankovic::speed_ups()? {
        let what = format!("{} bpp in {}-bit packets", cell.bits_per_pixel, cell.packet_bits);
        targets.at_least(&format!("{what}, the fast algorithm's speed-up"), cell.ours, cell.paper);
    }
    let folder = tempfile::tempdir()?;
    let itpp = driver(folder.path(), "itpp.cpp", "itpp", "libitpp-dev")?;
    for &packet_bytes in PACKET_BYTES {
        let [ours, theirs] =
            time_decoding(&itpp, &Code::new(packet_bytes, Rate::new(DENOMINATOR)?)?)?;
        let what =
            format!("{} rounds on {} bits, speed over IT++", Decoder::MAX_ROUNDS, 8 * packet_bytes);
        targets.at_least(&what, theirs / ours, 10.0);
    }
    Ok(())
}

/// The seconds that each decoder takes for all its rounds on the same noisy packet.
fn time_decoding(itpp: &Path, code: &Code) -> Result<[f64; 2]> {
    let payload = ulp_testkit::random_bytes(code.payload_bytes(), 1);
    let mut next_place = Chain::new();
    let mut packet = code.encode(&payload, &mut next_place)?;
    BinarySymmetric::new(BIT_ERROR_RATE)?.flip(&mut packet, &mut ulp_testkit::rng(2));
    let mut decoder = Decoder::new();
    let decoded = decoder.decode(code, &packet, &mut Chain::new())?;
    ensure!(
        decoded.is_some_and(|decoded| decoded.payload == payload),
        "we decoded {code:?} wrongly"
    );

    let mut child = Command::new(itpp).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let (mut requests, answers) =
        child.stdin.take().zip(child.stdout.take()).context("no pipes to IT++")?;
    let mut answers = BufReader::new(answers).lines();
    writeln!(requests, "{}", describe(code, &packet))?;
    let expected: String = payload.iter().map(|byte| format!("{byte:08b}")).collect();
    let mut theirs = || {
        writeln!(requests, "1")?;
        let bits = answers.next().context("the IT++ driver ended early")??;
        ensure!(bits.starts_with(&expected), "IT++ decoded {code:?} wrongly");
        Ok(())
    };
    // At the wrong place in the chain the CRC never matches, so no round is saved.
    let mut ours = || {
        ensure!(decoder.decode(code, black_box(&packet), &mut next_place)?.is_none());
        Ok(())
    };
    let times = race(Duration::from_millis(500), [&mut ours, &mut theirs]);
    drop(requests);
    child.wait()?;
    times
}

/// The code and the packet as the driver reads them, with 0 for each punctured bit.
fn describe(code: &Code, packet: &[u8]) -> String {
    let steps = code.interleaver().len();
    let llr = ((1.0 - BIT_ERROR_RATE) / BIT_ERROR_RATE).ln();
    let mut mother = vec![0.0; 3 * steps + 16];
    for (bit, &place) in code.puncturing().iter().enumerate() {
        mother[usize::from(place)] +=
            if packet[bit / 8] << (bit % 8) & 0x80 == 0 { llr } else { -llr };
    }
    let numbers = [Decoder::MAX_ROUNDS as f64, steps as f64].into_iter();
    let numbers = numbers.chain(code.interleaver().iter().copied().map(f64::from)).chain(mother);
    numbers.map(|number| format!("{number} ")).collect()
}
