//! The schemes and their options on the command line.

use anyhow::Result;
use clap::{Args, ValueEnum};
use ulp::{
    Scheme, Sender, Turbo,
    jpeg2000::interleave::{self, HeaderProtection},
    loss::MAX_REPAIRED_BIT_ERROR_RATE,
    subband::scheme::{self as subband, Distortion, Grain},
};

use crate::{
    failure::usage,
    options::{fraction, name_of, one_of},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum SchemeName {
    Ulp,
    Pzw,
    Subband,
    Interleave,
    Turbo,
}

impl SchemeName {
    /// Whether its packets have the header of `--profile`.
    pub(crate) fn has_headers(self) -> bool {
        self != Self::Turbo
    }
}

/// The options of single schemes. A receiver takes them all, so that both ends can share a command line.
#[derive(Args)]
#[command(next_help_heading = "Other schemes")]
pub(crate) struct SchemeOptions {
    /// subband: how finely protection may vary [default: bit-plane]
    #[arg(long, value_name = "G", value_parser = one_of([
        ("uniform", Grain::Uniform), ("subband", Grain::Subband), ("bit-plane", Grain::BitPlane),
    ]))]
    grain: Option<Grain>,
    /// subband: the error to minimise; trimmed is squared without the rarest 1% of losses [default: squared]
    #[arg(long, value_name = "D", value_parser = one_of([
        ("squared", Distortion::Squared), ("absolute", Distortion::Absolute), ("trimmed", Distortion::TrimmedSquared),
    ]))]
    distortion: Option<Distortion>,
    /// subband: the most packets that one erasure code may span [default: all]
    #[arg(long, value_name = "PACKETS")]
    code_length: Option<usize>,
    /// subband: code in slices, so that fragments of a lost subband are of use
    #[arg(long)]
    fragments: bool,
    /// interleave: the side of a code block, 4 to 64 [default: chosen from --loss]
    #[arg(long, value_name = "SIDE")]
    block_size: Option<usize>,
    /// interleave: the most erased bits to search for in a coding pass [default: 15]
    #[arg(long, value_name = "COUNT")]
    max_erasures: Option<u8>,
    /// interleave: how the codestream's header is protected [default: repeat]
    #[arg(long, value_name = "H", value_parser = one_of([
        ("repeat", HeaderProtection::Repeat), ("reed-solomon", HeaderProtection::ReedSolomon),
    ]))]
    header_protection: Option<HeaderProtection>,
    /// The link's bit error rate: the scheme ulp plans for up to 0.02 as well as --loss, and turbo needs it at both ends
    #[arg(long, value_name = "P", value_parser = fraction, help_heading = "Planning")]
    pub(crate) ber: Option<f64>,
}

impl SchemeOptions {
    /// Refuses an option that none of these schemes would read.
    pub(crate) fn check(&self, schemes: &[SchemeName]) -> Result<()> {
        let options = [
            ("grain", self.grain.is_some(), SchemeName::Subband),
            ("distortion", self.distortion.is_some(), SchemeName::Subband),
            ("code-length", self.code_length.is_some(), SchemeName::Subband),
            ("fragments", self.fragments, SchemeName::Subband),
            ("block-size", self.block_size.is_some(), SchemeName::Interleave),
            ("max-erasures", self.max_erasures.is_some(), SchemeName::Interleave),
            ("header-protection", self.header_protection.is_some(), SchemeName::Interleave),
        ];
        if let Some(rate) = self.ber.filter(|_| !schemes.contains(&SchemeName::Turbo)) {
            if !schemes.contains(&SchemeName::Ulp) {
                return Err(usage("--ber needs --scheme ulp or --scheme turbo"));
            }
            if !(0.0..=MAX_REPAIRED_BIT_ERROR_RATE).contains(&rate) {
                return Err(usage(format!(
                    "the scheme ulp takes --ber from 0 to {MAX_REPAIRED_BIT_ERROR_RATE}; for more, use --scheme turbo"
                )));
            }
        }
        match options.into_iter().find(|(_, given, scheme)| *given && !schemes.contains(scheme)) {
            Some((option, _, scheme)) => {
                Err(usage(format!("--{option} needs --scheme {}", name_of(scheme))))
            }
            None => Ok(()),
        }
    }

    /// The sender, planning for `--ber` if its scheme can.
    pub(crate) fn with_wrong_bits(&self, sender: Sender) -> Sender {
        self.ber.into_iter().fold(sender, Sender::bit_error_rate)
    }

    pub(crate) fn scheme(&self, name: SchemeName) -> Result<Scheme> {
        Ok(match name {
            SchemeName::Ulp => Scheme::Ulp,
            SchemeName::Pzw => Scheme::Pzw,
            SchemeName::Subband => {
                let options = subband::Options::default()
                    .grain(self.grain.unwrap_or_default())
                    .distortion(self.distortion.unwrap_or_default())
                    .code_length(self.code_length.unwrap_or(subband::MAX_PACKETS))
                    .fragments(self.fragments);
                Scheme::Subband(options)
            }
            SchemeName::Interleave => {
                use interleave::Options;
                let options = Options::default()
                    .header_protection(self.header_protection.unwrap_or_default());
                let options = self.block_size.into_iter().fold(options, Options::block_size);
                Scheme::Interleave(
                    self.max_erasures.into_iter().fold(options, Options::max_erasures),
                )
            }
            SchemeName::Turbo => {
                let missing = || usage("--scheme turbo needs --ber, the link's bit error rate");
                Scheme::Turbo(Turbo::new(self.ber.ok_or_else(missing)?)?)
            }
        })
    }
}
