//! Options that several commands share.

use std::time::Duration;

use anyhow::{Context, Result};
use clap::{
    Args, ValueEnum,
    builder::{PossibleValuesParser, TypedValueParser},
};
use ulp::{Codec, Limits, LossEstimator, Profile, Sender, Tuning, packer::Framing};

use crate::{failure::usage, loss_model};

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

pub(crate) fn profile() -> impl TypedValueParser<Value = Profile> {
    one_of([("standard", Profile::Standard), ("compact", Profile::Compact)])
}

/// The framings that packets can be written in.
pub(crate) fn framing() -> impl TypedValueParser<Value = Framing> {
    let written = Framing::ALL.iter().filter(|&&framing| framing != Framing::Auto);
    one_of(written.map(|&framing| (framing.name(), framing)))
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

/// The choice of a picture coder.
#[derive(Args)]
pub(crate) struct CodecOptions {
    /// The picture coder; the default gives the best pictures
    #[arg(long, value_name = "C", default_value = Codec::ALL[0].name(),
        value_parser = one_of(Codec::known().map(|codec| (codec.name(), codec))))]
    codec: Codec,
    /// What the coder aims for: visual looks best on photographs, but version 0.1.0 cannot receive it [default: psnr]
    #[arg(long, value_name = "T",
        value_parser = one_of(Tuning::ALL.iter().map(|&tuning| (tuning.name(), tuning))))]
    tune: Option<Tuning>,
}

impl CodecOptions {
    pub(crate) fn codec(&self) -> Result<Codec> {
        let Some(tuning) = self.tune else { return Ok(self.codec) };
        if self.codec == Codec::VISUAL && tuning != Tuning::Visual {
            return Err(usage(format!(
                "--codec visual contradicts --tune {tuning}: leave one out"
            )));
        }
        self.codec.tuned(tuning).map_err(|error| usage(format!("--tune {tuning}: {error}")))
    }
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
    #[command(flatten)]
    pub(crate) coding: CodecOptions,
    /// The packet header: standard suits any link; compact is the index alone, for links with their own CRC
    #[arg(long, value_name = "P", value_parser = profile(), default_value = "standard")]
    pub(crate) profile: Profile,
}

impl LinkOptions {
    pub(crate) fn sender(
        &self,
        loss: impl LossEstimator + Send + Sync + 'static,
    ) -> Result<Sender> {
        let sender = Sender::new(self.packets, self.packet_size)?.loss(loss);
        Ok(sender.codec(self.coding.codec()?).profile(self.profile))
    }
}

/// The name of a choice on the command line.
pub(crate) fn name_of(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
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
        Limits::default().max_pixels(self.max_pixels as u64)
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
    pub(crate) fn apply(&self, limits: Limits) -> Limits {
        limits.max_buffered_bytes(self.max_buffer)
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
