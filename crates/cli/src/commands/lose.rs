//! `ulp lose`: a simulated link.

use std::time::Duration;

use anyhow::{Result, ensure};
use ulp::{
    LossEstimator, MAX_PACKETS,
    loss::BinarySymmetric,
    packer::{Boundaries, Framing, MAX_PACKET_BYTES},
    rand::{SeedableRng, rngs::Xoshiro256PlusPlus},
};
use ulp_station::link::{Endpoint, Listener, Sink, Stopper};

use crate::{
    loss_model::{self, Model},
    notices, options, overwriting, signals,
};

const EXAMPLES: &str = "\
Examples:
  ulp lose sent.ulp -o heard.ulp --packet-size 256 --loss gilbert:0.1,0.6 --seed 7
  ulp lose sent.ulp -o heard.ulp --packet-size 256 --ber 0.05
  ulp lose sent.ulp -o heard.ulp --packet-size 256 --loss binomial:10% --ber 0.001
  ulp lose udp://127.0.0.1:7355 -o udp://127.0.0.1:7356 --packet-size 256 --loss binomial:20%";

/// The packets of one transmission from a network, which has no end, unless `--packets` says otherwise.
const NETWORK_PACKETS: usize = 64;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, group = clap::ArgGroup::new("channel").args(["loss", "ber"]).required(true).multiple(true))]
pub(crate) struct Lose {
    /// The packets: a file, a folder, -, udp://HOST:PORT or tcp://HOST:PORT
    #[arg(value_name = "IN")]
    input: Endpoint,
    /// Where the survivors go: a file, -, udp://HOST:PORT or tcp://HOST:PORT
    #[arg(short, long, value_name = "OUT")]
    output: Endpoint,
    /// Bytes in a packet, header included
    #[arg(long, value_name = "B", default_value_t = options::PACKET_BYTES as u16,
        value_parser = clap::value_parser!(u16).range(1..=MAX_PACKET_BYTES as i64))]
    packet_size: u16,
    #[arg(long, value_name = "MODEL", help = loss_model::HELP)]
    loss: Option<String>,
    /// Flip each bit of the packets that are not lost, with this probability
    #[arg(long, value_name = "P", value_parser = options::fraction)]
    ber: Option<f64>,
    /// The same seed gives the same damage
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Draw the losses anew for every N packets, and pass each on at once [default: the whole input; 64 from a network]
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
        // A file may be replaced by its own survivors, but not grow by them while it is read.
        let appended_input = self.input.path().filter(|_| self.output.is_live());
        overwriting::spare(appended_input, self.loss.as_deref(), &self.output)?;
        let from_network = self.input.path().is_none();
        let group = self.packets.map(usize::from).or(from_network.then_some(NETWORK_PACKETS));
        let sink_options = Sink::options().framing(self.framing).on_notice(notices::tell);
        let mut link = Link {
            spelling: self.loss.as_deref(),
            model: None,
            noise: self.ber.map(BinarySymmetric::new).transpose()?,
            rng: Xoshiro256PlusPlus::seed_from_u64(self.seed),
            fates: Vec::new().into_iter(),
            sink: sink_options.open(&self.output)?,
            tally: Tally::default(),
        };
        if let Some(packets) = group {
            link.draw(packets)?;
        }
        let size = usize::from(self.packet_size);
        // Only a live input needs a signal to end it. A file that is cut short by one must not replace a whole one.
        let stopper = Stopper::default();
        if self.input.is_live() {
            signals::stop_on_signal(&stopper)?;
        }
        let listener = Listener::options()
            .framing(self.framing)
            .boundaries(Boundaries::Size(size))
            .idle_timeout(self.idle_timeout)
            .stopper(stopper)
            .on_notice(notices::tell)
            .open(std::slice::from_ref(&self.input))?;
        // The loss models need N, which only the end of the input tells.
        let mut waiting = Vec::new();
        let totals = listener.run(|_, packet| {
            waiting.push(packet.to_vec());
            if group.is_some() || link.spelling.is_none() || waiting.len() == MAX_PACKETS {
                link.carry(std::mem::take(&mut waiting), group)?;
            }
            anyhow::Ok(())
        })?;
        let skipped = totals.skipped;
        let whole = skipped == 0 || from_network || self.framing != Framing::Raw;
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
        if self.loss.is_some() {
            say!("lost {lost} of {packets} packets");
        }
        if self.ber.is_some() {
            say!("flipped {flipped_bits} bits in {} packets", packets - lost);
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
            if self.fates.next() == Some(true) {
                self.tally.lost += 1;
                continue;
            }
            self.tally.flipped_bits +=
                self.noise.map_or(0, |noise| noise.flip(&mut packet, &mut self.rng));
            survivors.push(packet);
        }
        Ok(self.sink.send(&survivors)?)
    }
}
