//! The keyword `scheme`, and those that belong to single schemes.

use ulp::{
    Scheme, Turbo, UnknownName,
    jpeg2000::interleave::{self, HeaderProtection},
    subband::scheme::{self as subband, Distortion, Grain},
};

use crate::{
    errors::{Failure, Result},
    options::{Given, Options},
};

const OWNERS: [(&str, &str); 7] = [
    ("grain", "subband"),
    ("distortion", "subband"),
    ("code_length", "subband"),
    ("fragments", "subband"),
    ("block_size", "interleave"),
    ("max_erasures", "interleave"),
    ("header_protection", "interleave"),
];

/// The scheme with its options. An option of another scheme is refused.
pub(crate) fn scheme(options: &Options<'_>) -> Result<Scheme> {
    let name: String = options.require("scheme")?;
    let scheme = match (name.trim().eq_ignore_ascii_case("turbo"), options.get("ber")?) {
        (true, Some(bit_error_rate)) => Scheme::Turbo(Turbo::new(bit_error_rate)?),
        (true, None) => {
            return Err(Failure::option("the scheme turbo needs ber, the link's bit error rate"));
        }
        (false, None) => name.parse()?,
        (false, Some(_)) if name.parse::<Scheme>()? == Scheme::Ulp => Scheme::Ulp,
        (false, Some(_)) => return Err(Failure::option("ber needs scheme=\"ulp\" or \"turbo\"")),
    };
    for (keyword, owner) in OWNERS {
        if options.object(keyword)?.is_some() && scheme.name() != owner {
            return Err(Failure::option(format!("{keyword} needs scheme=\"{owner}\"")));
        }
    }
    Ok(match scheme {
        Scheme::Subband(defaults) => Scheme::Subband(of_subband(defaults, options)?),
        Scheme::Interleave(defaults) => Scheme::Interleave(of_interleave(defaults, options)?),
        other => other,
    })
}

fn of_subband(defaults: subband::Options, options: &Options<'_>) -> Result<subband::Options> {
    let grains =
        [("uniform", Grain::Uniform), ("subband", Grain::Subband), ("bit-plane", Grain::BitPlane)];
    let distortions = [
        ("squared", Distortion::Squared),
        ("absolute", Distortion::Absolute),
        ("trimmed", Distortion::TrimmedSquared),
    ];
    Ok(defaults
        .given(one_of(options, "grain", grains)?, subband::Options::grain)
        .given(one_of(options, "distortion", distortions)?, subband::Options::distortion)
        .given(options.get("code_length")?, subband::Options::code_length)
        .given(options.get("fragments")?, subband::Options::fragments))
}

fn of_interleave(
    defaults: interleave::Options,
    options: &Options<'_>,
) -> Result<interleave::Options> {
    let protections =
        [("repeat", HeaderProtection::Repeat), ("reed-solomon", HeaderProtection::ReedSolomon)];
    let protection = one_of(options, "header_protection", protections)?;
    Ok(defaults
        .given(protection, interleave::Options::header_protection)
        .given(options.get("block_size")?, interleave::Options::block_size)
        .given(options.get("max_erasures")?, interleave::Options::max_erasures))
}

fn one_of<T>(
    options: &Options<'_>,
    keyword: &'static str,
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> Result<Option<T>> {
    let name = options.get::<String>(keyword)?;
    Ok(name.map(|name| UnknownName::look_up(keyword, &name, choices)).transpose()?)
}
