//! `ulp encode` and `ulp decode`: streams with no protection.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use ulp::Codec;
use ulp_files::Format;

use crate::{
    failure::{Failure, usage},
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
        self.check_output(codec)?;
        let picture = self.picture.read(&self.image)?;
        let mut stream = codec.encode_bare(&picture, self.bytes)?;
        let mut file = picture_out::wrap_codestream(stream.bytes.clone(), &self.output)?;
        if file.len() > self.bytes {
            // The boxes of a .jp2 file count too.
            let box_bytes = file.len() - stream.bytes.len();
            stream = codec
                .encode_bare(&picture, self.bytes.saturating_sub(box_bytes))
                .with_context(|| format!("the boxes of a .jp2 file take {box_bytes} bytes"))?;
            file = picture_out::wrap_codestream(stream.bytes, &self.output)?;
        }
        output::write(&self.output, &file)?;
        let quality = match stream.psnr_db {
            Some(db) if db > picture.shape().psnr_db(0.75) => ": exact".into(),
            Some(db) => format!(": {db:.2} dB"),
            None => String::new(),
        };
        say!("{} in {} bytes of {codec}{quality}", picture.shape(), file.len());
        Ok(())
    }

    /// Refuses a name that promises another format, and a file that would be lost.
    fn check_output(&self, codec: Codec) -> Result<()> {
        let path = &self.output;
        if codec != Codec::JPEG2000 && picture_out::names_codestream(path) {
            return Err(usage(format!(
                "{} names a JPEG 2000 file, but the codec is {codec}: use --codec jpeg2000, or end \
                 the name in .bin",
                path.display()
            )));
        }
        // A JPEG 2000 file is taken for what an earlier run left.
        if Format::of_file(path) == Some(Format::Jpeg2000) {
            return output::check_is_no_input(path, &[&self.image]);
        }
        output::check_destroys_nothing(path, &[&self.image])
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
        output::check_is_no_input(&self.output, &[&self.file])?;
        let (name, limits) = (picture_in::name(&self.file), self.limit.limits());
        // More than any picture within the limit takes.
        let most = limits.max_pixels.saturating_mul(20).saturating_add(64 << 20);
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
