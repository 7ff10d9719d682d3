//! `ulp lose`: a simulated link.

use std::time::Duration;

use anyhow::{Result, ensure};
use ulp::{
    LossEstimator, MAX_PACKETS,
    loss::BinarySymmetric,
    packer::{Boundaries, Framing, MAX_PACKET_BYTES},
    rand::{SeedableRng, rngs::Xoshiro256PlusPlus},
};

use crate::{
    link::{Endpoint, Listener, Sink},
    loss_model::{self, Model},
    options,
};

const EXAMPLES: &str = "\
Examples:
  ulp lose sent.ulp -o heard.ulp --packet-size 256 --loss gilbert:0.1,0.6 --seed 7
  ulp lose sent.ulp -o heard.ulp --packet-size 256 --ber 0.05
  ulp lose udp://127.0.0.1:7355 -o udp://127.0.0.1:7356 --packet-size 256 --loss binomial:20%";

/// The packets of one transmission over UDP, unless `--packets` says otherwise.
const UDP_PACKETS: usize = 64;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group = clap::ArgGroup::new("channel").args(["loss", "ber"]).required(true))]
pub(crate) struct Lose {
    /// The packets: a file, -, or udp://HOST:PORT
    #[arg(value_name = "IN")]
    input: Endpoint,
    /// Where the survivors go: a file, -, or udp://HOST:PORT
    #[arg(short, long, value_name = "OUT")]
    output: Endpoint,
    /// Bytes in a packet, header included
    #[arg(long, value_name = "B", default_value_t = options::PACKET_BYTES as u16,
        value_parser = clap::value_parser!(u16).range(1..=MAX_PACKET_BYTES as i64))]
    packet_size: u16,
    #[arg(long, value_name = "MODEL", help = loss_model::HELP)]
    loss: Option<String>,
    /// Flip each bit with this probability instead
    #[arg(long, value_name = "P", value_parser = options::fraction)]
    ber: Option<f64>,
    /// The same seed gives the same damage
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Draw the losses anew for every N packets, and pass each on at once [default: the whole input; 64 from UDP]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    packets: Option<u16>,
    /// How the packets are written, on both sides
    #[arg(long, value_name = "F", value_parser = options::framing(), default_value = "raw")]
    framing: Framing,
    /// End when no packet has come for this long
    #[arg(long, value_name = "SECONDS", value_parser = options::seconds)]
    idle_timeout: Option<Duration>,
}

impl Lose {
    pub(crate) fn run(self) -> Result<()> {
        let from_udp = matches!(self.input, Endpoint::Udp(_));
        let group = self.packets.map(usize::from).or(from_udp.then_some(UDP_PACKETS));
        let mut link = Link {
            spelling: self.loss.as_deref(),
            model: None,
            noise: self.ber.map(BinarySymmetric::new).transpose()?,
            rng: Xoshiro256PlusPlus::seed_from_u64(self.seed),
            fates: Vec::new().into_iter(),
            sink: Sink::open(&self.output, self.framing, None)?,
            tally: Tally::default(),
        };
        if let Some(packets) = group {
            link.draw(packets)?;
        }
        let size = usize::from(self.packet_size);
        let listener = Listener::open(
            std::slice::from_ref(&self.input),
            self.framing,
            Boundaries::Size(size),
        )?;
        // The loss models need N, which only the end of the input tells.
        let mut waiting = Vec::new();
        let skipped = listener.run(self.idle_timeout, |_, packet| {
            waiting.push(packet.to_vec());
            if group.is_some() || link.spelling.is_none() || waiting.len() == MAX_PACKETS {
                link.carry(std::mem::take(&mut waiting), group)?;
            }
            Ok(())
        })?;
        let whole = skipped == 0 || from_udp || self.framing != Framing::Raw;
        ensure!(
            whole,
            "{} is not a whole number of {size}-byte packets: check --packet-size",
            self.input
        );
        link.carry(waiting, group)?;
        let Tally { packets, lost, flipped_bits } = link.tally;
        ensure!(
            packets > 0 || skipped == 0,
            "{} has no packet of {size} bytes: check --packet-size",
            self.input
        );
        link.sink.finish()?;
        match self.ber {
            Some(_) => say!("flipped {flipped_bits} bits in {packets} packets"),
            None => say!("lost {lost} of {packets} packets"),
        }
        Ok(())
    }
}

#[derive(Default)]
struct Tally {
    packets: u64,
    lost: u64,
    flipped_bits: u64,
}

struct Link<'a> {
    spelling: Option<&'a str>,
    /// Made once N is known.
    model: Option<Model>,
    noise: Option<BinarySymmetric>,
    rng: Xoshiro256PlusPlus,
    /// Whether each of the coming packets is lost.
    fates: std::vec::IntoIter<bool>,
    sink: Sink,
    tally: Tally,
}

impl Link<'_> {
    fn draw(&mut self, packets: usize) -> Result<()> {
        let Some(spelling) = self.spelling else { return Ok(()) };
        let model = self.model.take().map_or_else(|| loss_model::parse(spelling, packets), Ok)?;
        self.fates = self.model.insert(model).sample(packets, &mut self.rng)?.into_iter();
        Ok(())
    }

    fn carry(&mut self, packets: Vec<Vec<u8>>, group: Option<usize>) -> Result<()> {
        let group = group.unwrap_or(packets.len());
        let mut survivors = Vec::new();
        for mut packet in packets {
            if self.fates.len() == 0 {
                self.draw(group)?;
            }
            self.tally.packets += 1;
            self.tally.flipped_bits +=
                self.noise.map_or(0, |noise| noise.flip(&mut packet, &mut self.rng));
            match self.fates.next() {
                Some(true) => self.tally.lost += 1,
                _ => survivors.push(packet),
            }
        }
        self.sink.send(&survivors)
    }
}
