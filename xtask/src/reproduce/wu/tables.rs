//! Tables 1 and 2: quality when nothing is lost.

use anyhow::{Context, Result};
use ulp_core::DecodeLimits;
use ulp_jpeg2k_lite::{
    EncodeOptions, encode,
    interleave::{Options, receive},
};
use ulp_raster::{Picture, psnr_db};

use super::settings::{BLOCK_SIZES, PACKETS, PAYLOAD_BYTES, PICTURES, send};
use crate::{
    jpeg2000::ours::decode,
    report::{Folders, Targets},
};

const ROWS: [&str; 5] = [
    "32×32, header twice",
    "16×16, header twice",
    "8×8, header twice",
    "64×64, ERTERM + RESTART",
    "64×64, 20 layers",
];

/// The paper's source rate and PSNR, by picture, row and total rate.
const PAPER: [[[(f64, f64); 3]; 5]; 2] = [
    [
        [(0.95, 39.80), (0.47, 36.65), (0.19, 32.50)],
        [(0.91, 39.07), (0.45, 35.91), (0.18, 31.88)],
        [(0.85, 37.87), (0.42, 34.66), (0.18, 30.65)],
        [(1.00, 40.25), (0.50, 37.17), (0.21, 33.05)],
        [(1.00, 40.33), (0.50, 37.26), (0.21, 33.13)],
    ],
    [
        [(0.95, 35.95), (0.47, 32.68), (0.19, 29.52)],
        [(0.91, 35.19), (0.45, 32.09), (0.18, 29.13)],
        [(0.85, 33.77), (0.42, 31.06), (0.17, 28.38)],
        [(1.00, 36.45), (0.50, 33.14), (0.21, 29.94)],
        [(1.00, 36.53), (0.50, 33.19), (0.21, 29.99)],
    ],
];

pub(super) fn run(folders: &Folders, targets: &mut Targets) -> Result<()> {
    for (number, (name, table)) in (1..).zip(PICTURES.iter().zip(PAPER)) {
        let picture = folders.picture(&format!("{name}.pgm"))?;
        println!(
            "\nTable {number}, {name}: source bits a pixel / dB, ours (the paper's), in {PACKETS:?} packets"
        );
        let mut least_lead_db = f64::INFINITY;
        for (row, (title, entries)) in ROWS.iter().zip(table).enumerate() {
            print!("{title:24}");
            for (packets, (paper_rate, paper_db)) in PACKETS.into_iter().zip(entries) {
                let (bytes, decoded) = measure(&picture, row, packets)?;
                let rate = 8.0 * bytes as f64 / picture.shape().pixels() as f64;
                let quality_db = psnr_db(&picture, &decoded)?;
                print!(" | {rate:.2}/{quality_db:.2} ({paper_rate:.2}/{paper_db:.2})");
                least_lead_db = least_lead_db.min(quality_db - paper_db);
            }
            println!();
        }
        targets.at_least(&format!("table {number}, least dB over the paper"), least_lead_db, -0.15);
    }
    Ok(())
}

/// The length of an entry's codestream, and its picture.
fn measure(picture: &Picture, row: usize, packets: usize) -> Result<(usize, Picture)> {
    if let Some(&side) = BLOCK_SIZES.get(row) {
        let options = Options::default().block_size(side);
        let sent = send(picture, packets, options, 0.0)?;
        let received =
            receive(sent.payloads.iter().enumerate(), &options, DecodeLimits::default())?;
        return Ok((sent.source_bytes, received.context("all payloads give no picture")?));
    }
    let plain = EncodeOptions::new(packets * PAYLOAD_BYTES);
    let options =
        if row == BLOCK_SIZES.len() { plain.erterm(true).restart(true) } else { plain.layers(20) };
    let codestream = encode(picture, &options)?;
    Ok((codestream.len(), decode(&codestream)?))
}
