//! `ulp encode` and `ulp decode`: streams with no protection.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use ulp::Codec;

use crate::{
    failure::Failure,
    options::{self, CodecOptions, PixelLimit},
    output,
    picture_in::{self, PictureOptions},
    picture_out,
};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ulp encode photo.jpg -o photo.bin --bytes 20000\n  \
    ulp encode photo.jpg -o photo.j2k --bytes 20k --codec jpeg2000")]
pub(crate) struct Encode {
    /// The picture, or - for standard input
    image: PathBuf,
    /// The file to write, or -
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The most bytes to write; an exact picture may take fewer
    #[arg(long, value_name = "B", value_parser = options::count)]
    bytes: usize,
    #[command(flatten)]
    coding: CodecOptions,
    #[command(flatten)]
    picture: PictureOptions,
}

impl Encode {
    pub(crate) fn run(self) -> Result<()> {
        let codec = self.coding.codec()?;
        let picture = self.picture.read(&self.image)?;
        let stream = codec.encode_bare(&picture, self.bytes)?;
        output::write(&self.output, &stream.bytes)?;
        let quality = match stream.psnr_db {
            Some(db) if db > picture.shape().psnr_db(0.75) => ": exact".into(),
            Some(db) => format!(": {db:.2} dB"),
            None => String::new(),
        };
        say!("{} in {} bytes of {codec}{quality}", picture.shape(), stream.bytes.len());
        Ok(())
    }
}

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ulp decode photo.bin -o photo.png\n  \
    head -c 3000 photo.bin | ulp decode - -o preview.png")]
pub(crate) struct Decode {
    /// The stream or any prefix of it, or - for standard input
    file: PathBuf,
    /// The picture to write; its extension picks the format, and - gets PNG
    #[arg(short, long, value_name = "IMAGE")]
    output: PathBuf,
    #[command(flatten)]
    limit: PixelLimit,
}

impl Decode {
    pub(crate) fn run(self) -> Result<()> {
        picture_out::format_of(&self.output)?;
        let (name, limits) = (picture_in::name(&self.file), self.limit.limits());
        let most = picture_in::byte_limit(limits);
        let bytes = picture_in::read_bytes(&self.file, most)
            .with_context(|| format!("cannot read {name}"))?;
        ensure!(bytes.len() as u64 <= most, "{name} is longer than any stream within --max-pixels");
        let picture =
            Codec::decode_bare(&bytes, limits).with_context(|| format!("cannot decode {name}"))?;
        let too_short =
            format!("{name} has only {} bytes: need more bytes for a first picture", bytes.len());
        picture_out::write(&picture.ok_or(Failure::TooFew(too_short))?, &self.output)
    }
}
