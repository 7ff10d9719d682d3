//! Picture quality on the Kodak pictures, beside the measured figures of SSDV, JPEG 2000 and AVIF.

pub(crate) mod codecs;
pub(crate) mod links;
pub(crate) mod micro;
mod setup;
pub(crate) mod visual;

pub(crate) use setup::Args;
