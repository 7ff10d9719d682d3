//! `ulp micro-plan`: a plan for a microcontroller, as source code.

use std::fmt::Write;

use anyhow::Result;
use clap::ValueEnum;
use ulp::{Callsign, LossEstimator, Profile, allocators::Fast, packer::Format};
use ulp_micro::{Chroma, Layer, Plan, Sender};

use crate::{
    loss_model,
    options::{self, PACKET_BYTES, fraction},
    output,
};

#[derive(clap::Args)]
#[command(
    after_help = "A microcontroller cannot measure its picture, so the plan is for a typical photograph.\n\n\
    Example:\n  ulp micro-plan --packets 100 --packet-size 51 --profile compact --loss binomial:30% --language c"
)]
pub(crate) struct MicroPlan {
    /// How many packets are sent, 1 to 256
    #[arg(long, value_name = "N", default_value_t = 64, value_parser = clap::value_parser!(u16).range(1..=256))]
    packets: u16,
    /// Bytes in a packet, header included, 8 to 65507
    #[arg(long, value_name = "B", default_value_t = PACKET_BYTES as u16)]
    packet_size: u16,
    #[arg(long, value_name = "MODEL", default_value = "exponential:0.2", help = loss_model::HELP)]
    loss: String,
    /// The packet header: standard suits any link; compact is the index alone, for links with their own CRC
    #[arg(long, value_name = "P", value_parser = options::profile(), default_value = "standard")]
    profile: Profile,
    /// The sender's name, to go in every packet
    #[arg(long, value_name = "TEXT")]
    callsign: Option<Callsign>,
    /// Demand that some picture arrives with at least this probability
    #[arg(long, value_name = "P", value_parser = fraction)]
    floor: Option<f64>,
    /// Size the work buffer for JPEGs of up to this width, in grey, 4:2:0 or 4:2:2
    #[arg(long, value_name = "PIXELS", default_value_t = 640, value_parser = clap::value_parser!(u16).range(1..))]
    width: u16,
    /// The language of the firmware
    #[arg(long, value_name = "L", default_value = "rust")]
    language: Language,
}

#[derive(Clone, Copy, ValueEnum)]
enum Language {
    Rust,
    C,
}

impl MicroPlan {
    pub(crate) fn run(self) -> Result<()> {
        let (packets, packet_bytes) = (self.packets.into(), self.packet_size.into());
        let format = Format::new(self.profile, packets, packet_bytes, self.callsign);
        let payload_bytes = format.map_err(ulp::Error::from)?.payload_bytes();
        let loss = loss_model::parse(&self.loss, packets)?.pmf(packets)?;
        let layers = ulp_micro::plan_layers(&loss, payload_bytes, &Fast, self.floor)?;

        let mut notes = Vec::new();
        for layer in &layers {
            let percent = 100.0 * loss.cdf(packets - usize::from(layer.data));
            notes.push(format!("// arrives with a chance of {percent:.2}%"));
        }
        output::print(match self.language {
            Language::Rust => self.in_rust(&layers, &notes)?,
            Language::C => self.in_c(&layers, &notes)?,
        })
    }

    fn in_rust(&self, layers: &[Layer], notes: &[String]) -> Result<String> {
        let Self { packets, packet_size, width, .. } = self;
        let mut text = String::from(
            "use ulp_micro::{Chroma, Layer, Plan, Sender};\n\nconst LAYERS: &[Layer] = &[\n",
        );
        for (layer, note) in layers.iter().zip(notes) {
            writeln!(text, "    {layer:?}, {note}")?;
        }
        write!(
            text,
            "];\npub const SENDER: Sender = Sender::new(Plan::new({packets}, LAYERS), {packet_size})"
        )?;
        if self.profile == Profile::Compact {
            text += ".profile(ulp_micro::Profile::Compact)";
        }
        if let Some(callsign) = self.callsign {
            write!(text, ".callsign(\"{callsign}\")")?;
        }
        write!(
            text,
            ";\npub const WORK_BYTES: usize = SENDER.jpeg_work_bytes({width}, Chroma::Half); // {}",
            self.work_bytes(layers)
        )?;
        Ok(text)
    }

    fn in_c(&self, layers: &[Layer], notes: &[String]) -> Result<String> {
        let Self { packets, packet_size, .. } = self;
        let mut text = String::from("#include \"ulp.h\"\n\nstatic const UlpLayer layers[] = {\n");
        for (Layer { streams, data }, note) in layers.iter().zip(notes) {
            writeln!(text, "    {{{streams}, {data}}}, {note}")?;
        }
        let callsign = self.callsign.map_or("NULL".into(), |callsign| format!("\"{callsign}\""));
        writeln!(
            text,
            "}};\nstatic const UlpSender sender = {{{{{packets}, {}, layers}}, {packet_size}, {}, {callsign}}};",
            layers.len(),
            self.profile == Profile::Compact
        )?;
        write!(text, "static uint8_t work[{}];", self.work_bytes(layers))?;
        Ok(text)
    }

    fn work_bytes(&self, layers: &[Layer]) -> usize {
        let profile = match self.profile {
            Profile::Compact => ulp_micro::Profile::Compact,
            _ => ulp_micro::Profile::Standard,
        };
        Sender::new(Plan::new(self.packets, layers), self.packet_size)
            .profile(profile)
            .callsign(self.callsign.as_ref().map_or("", Callsign::as_str))
            .jpeg_work_bytes(self.width, Chroma::Half)
    }
}
