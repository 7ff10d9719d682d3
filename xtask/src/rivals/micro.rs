//! The link benchmark for the microcontroller's sender. It starts from JPEGs, with the ready plans, and is scored
//! against the originals.

use std::{fs, process::Command};

use anyhow::{Context, Result};
use ulp::Picture;
use ulp_micro::{Link, Plan, Sender};

use super::{
    links::{PACKET_BYTES, PEERS, channels, print_peers, received_db},
    setup::{Args, mean},
};
use crate::{
    board,
    program::{succeed, to_pnm},
    report::Targets,
};

/// The links of [`channels`], in their order.
const LINKS: [Link; 4] = [Link::Steady, Link::Bursty, Link::Variable, Link::Unknown];
/// The least lead over JPEG 2000 + MDS.
const LEAST_LEAD_DB: f64 = -0.75;

pub(crate) fn run(args: &Args) -> Result<()> {
    let records = args.records("links.csv")?;
    // The last peer is AVIF.
    let peers = &PEERS[..PEERS.len() - 1];
    let titles = peers.iter().map(|(_, title)| *title).collect::<Vec<_>>().join(" | ");
    println!("| N | Loss | {titles} | micro | Lead | Pictures won |\n{}|", "|---".repeat(8));
    let mut leads = Vec::new();
    for packets in [64, 192] {
        for ((name, loss), link) in channels()?.iter().zip(LINKS) {
            let peer = print_peers(args, &records, peers, packets.into(), name)?;
            let plan = Plan::ready(packets, link).context("there is no ready plan")?;
            let sender = Sender::new(plan, PACKET_BYTES as u16);
            let ours = args.for_each_picture(|picture| {
                received_db(picture, &board::send(sender, &camera_jpeg(picture)?)?.packets, loss)
            })?;
            let lead = mean(&ours) - mean(&peer);
            let won = ours.iter().zip(&peer).filter(|(ours, peer)| ours > peer).count();
            println!(" {:.2} | {lead:+.2} | {won} |", mean(&ours));
            leads.push((format!("lead over JPEG 2000 + MDS, {packets} packets, {name}, dB"), lead));
        }
    }
    let mut targets = Targets::default();
    leads.iter().for_each(|(what, lead)| targets.at_least(what, *lead, LEAST_LEAD_DB));
    targets.finish()
}

/// The picture as libjpeg saves it at quality 90, in 4:2:0.
fn camera_jpeg(picture: &Picture) -> Result<Vec<u8>> {
    let file = tempfile::NamedTempFile::new()?;
    fs::write(&file, to_pnm(picture))?;
    let saved =
        succeed(Command::new("cjpeg").args(["-quality", "90", "-sample", "2x2"]).arg(file.path()));
    Ok(saved.context("cjpeg is in Debian's libjpeg-turbo-progs")?.stdout)
}
