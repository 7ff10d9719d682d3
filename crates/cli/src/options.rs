//! Options that several commands share.

use std::time::Duration;

use anyhow::{Context, Result};
use clap::{
    Args, ValueEnum,
    builder::{PossibleValuesParser, TypedValueParser},
};
use ulp::{
    Allocator, Codec, Limits, Profile, Sender,
    allocators::{Equal, Exact, Fast, HillClimb, Lagrangian, Objective, Pet, Unprotected},
    packer::Framing,
};

use crate::loss_model;

/// The default size of a packet, which is that of SSDV.
pub(crate) const PACKET_BYTES: usize = 256;

/// A parser of names from a fixed list, which `--help` and the completions show.
pub(crate) fn one_of<T: Copy + Send + Sync + 'static>(
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let choices: Vec<_> = choices.into_iter().collect();
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(move |name| {
        choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1).ok_or("no such name")
    })
}

pub(crate) fn codec() -> impl TypedValueParser<Value = Codec> {
    one_of(Codec::ALL.iter().map(|&codec| (codec.name(), codec)))
}

pub(crate) fn profile() -> impl TypedValueParser<Value = Profile> {
    one_of([("standard", Profile::Standard), ("compact", Profile::Compact)])
}

pub(crate) fn framing() -> impl TypedValueParser<Value = Framing> {
    one_of([("raw", Framing::Raw), ("kiss", Framing::Kiss), ("base64", Framing::Base64)])
}

/// A number, or a percentage such as `20%`.
pub(crate) fn fraction(text: &str) -> Result<f64> {
    let (digits, whole) =
        text.trim().strip_suffix('%').map_or((text, 1.0), |digits| (digits, 100.0));
    let number = digits.trim().parse::<f64>().ok().filter(|number| number.is_finite());
    Ok(number.with_context(|| format!("'{text}' is not a number such as 0.2 or 20%"))? / whole)
}

pub(crate) fn seconds(text: &str) -> Result<Duration> {
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0 && seconds <= 1e9);
    seconds.map(Duration::from_secs_f64).context("give a number of seconds above 0, such as 2.5")
}

/// A number with an optional factor `k`, `M` or `G`, counted in powers of 1,000.
pub(crate) fn scaled(text: &str) -> Option<f64> {
    let factors = [(['k', 'K'], 1e3), (['M'; 2], 1e6), (['G'; 2], 1e9)];
    let split =
        factors.into_iter().find_map(|(unit, factor)| Some((text.strip_suffix(unit)?, factor)));
    let (digits, factor) = split.unwrap_or((text, 1.0));
    digits
        .trim()
        .parse::<f64>()
        .ok()
        .map(|number| number * factor)
        .filter(|n| n.is_finite() && *n > 0.0)
}

pub(crate) fn count(text: &str) -> Result<usize> {
    // In floating point, 4.1M falls just short of a whole number.
    let count = scaled(text).filter(|count| (count - count.round()).abs() <= count * 1e-15);
    count
        .map(|count| count.round() as usize)
        .context("give a whole number above 0, such as 500, 20k or 100M")
}

/// The size of a transmission and the link that it is planned for.
#[derive(Args)]
pub(crate) struct LinkOptions {
    /// How many packets to send, 1 to 65535
    #[arg(long, value_name = "N", default_value_t = 64)]
    pub(crate) packets: usize,
    /// Bytes in a packet, header included, 8 to 65507
    #[arg(long, value_name = "B", default_value_t = PACKET_BYTES)]
    pub(crate) packet_size: usize,
    #[arg(long, value_name = "MODEL", default_value = "exponential:0.2", help = loss_model::HELP)]
    pub(crate) loss: String,
    /// The picture coder; the default is the best
    #[arg(long, value_name = "C", value_parser = codec(), default_value = Codec::ALL[0].name())]
    pub(crate) codec: Codec,
    /// The packet header: standard suits any link; compact is the index alone, for links with their own CRC
    #[arg(long, value_name = "P", value_parser = profile(), default_value = "standard")]
    pub(crate) profile: Profile,
}

impl LinkOptions {
    pub(crate) fn sender(&self, loss: loss_model::Model, planning: &PlanOptions) -> Result<Sender> {
        let sender = Sender::new(self.packets, self.packet_size)?.loss(loss).codec(self.codec);
        let sender = sender.profile(self.profile).objective(planning.objective);
        Ok(planning.floor.into_iter().fold(sender, Sender::floor))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum AllocatorName {
    Fast,
    Exact,
    HillClimb,
    Lagrangian,
    Equal,
    Pet,
    None,
}

/// The name of a choice on the command line.
pub(crate) fn name_of(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
}

/// What the allocator aims for, and the settings of single allocators.
#[derive(Args)]
#[command(next_help_heading = "Planning")]
pub(crate) struct PlanOptions {
    /// What to make best on average: quality (PSNR, or the curve as given), mse or bytes
    #[arg(long, value_name = "O", default_value = "quality", value_parser = one_of([
        ("quality", Objective::Quality), ("mse", Objective::SquaredError), ("bytes", Objective::UsefulBytes),
    ]))]
    pub(crate) objective: Objective,
    /// Demand that some picture arrives with at least this probability
    #[arg(long, value_name = "P", value_parser = fraction)]
    pub(crate) floor: Option<f64>,
    /// The search distance Q of hill-climb
    #[arg(long, value_name = "Q", default_value_t = 8)]
    search_distance: usize,
    /// For pet: the share of packets that each fragment needs, as 60%,80% or with sizes, as 900:60%,4000:80%
    #[arg(long, value_name = "LIST", value_parser = priorities, default_value = "60%,80%,95%")]
    priorities: Pet,
}

fn priorities(text: &str) -> Result<Pet> {
    if !text.contains(':') {
        return Ok(Pet::from_priorities(
            text.split(',').map(fraction).collect::<Result<Vec<_>>>()?,
        )?);
    }
    let fragment = |item: &str| {
        let (bytes, priority) =
            item.split_once(':').context("give every fragment a size, or none")?;
        Ok((count(bytes)?, fraction(priority)?))
    };
    Ok(Pet::from_fragments(text.split(',').map(fragment).collect::<Result<Vec<_>>>()?)?)
}

impl PlanOptions {
    pub(crate) fn allocator(
        &self,
        name: AllocatorName,
    ) -> Result<Box<dyn Allocator + Send + Sync>> {
        Ok(match name {
            AllocatorName::Fast => Box::new(Fast),
            AllocatorName::Exact => Box::new(Exact::default()),
            AllocatorName::HillClimb => Box::new(HillClimb::new(self.search_distance)?),
            AllocatorName::Lagrangian => Box::new(Lagrangian),
            AllocatorName::Equal => Box::new(Equal),
            AllocatorName::Pet => Box::new(self.priorities.clone()),
            AllocatorName::None => Box::new(Unprotected),
        })
    }

    /// The JSON key of an allocator's bound: a squared error is bounded from below.
    pub(crate) fn bound_key(&self) -> &'static str {
        if self.objective == Objective::SquaredError { "lower_bound" } else { "upper_bound" }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct PixelLimit {
    /// Refuse a picture with more pixels, such as 2M
    #[arg(long, value_name = "PIXELS", value_parser = count, default_value_t = Limits::default().max_pixels as usize)]
    max_pixels: usize,
}

impl PixelLimit {
    pub(crate) fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.max_pixels = self.max_pixels as u64;
        limits
    }
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(crate) struct BufferLimit {
    /// Hold at most this many bytes of packets, such as 50M
    #[arg(long, value_name = "BYTES", value_parser = count, default_value_t = Limits::default().max_buffered_bytes)]
    max_buffer: usize,
}

impl BufferLimit {
    pub(crate) fn apply(&self, mut limits: Limits) -> Limits {
        limits.max_buffered_bytes = self.max_buffer;
        limits
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_is_whole_once_scaled() {
        for tenths in 1..1000 {
            let text = format!("{}.{}M", tenths / 10, tenths % 10);
            assert_eq!(count(&text).ok(), Some(tenths * 100_000), "{text}");
        }
        for text in ["0", "0.4", "1.5", "1.0001k", "-3", "inf", "k"] {
            assert!(count(text).is_err(), "{text}");
        }
    }
}
