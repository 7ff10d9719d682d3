//! Each of us decodes what the other writes, and our pictures are as good at equal bytes.

use anyhow::{Context, Result};
use ulp_core::{DecodeLimits, ProgressiveSource};
use ulp_jpeg2k_lite::{EncodeOptions, Jpeg2000, Wavelet, complete, encode};
use ulp_raster::{Picture, Shape, psnr_db};
use ulp_testkit::pictures;

use super::{openjpeg::OpenJpeg, ours::decode};
use crate::report::Targets;

const TOLERANCE_DB: f64 = 0.05;

/// Options of `opj_compress` that between them use all that we read, except PPM and PPT, which it cannot write.
const THEIR_MODES: [&str; 16] = [
    "",
    "-n 1",
    "-b 4,4",
    "-b 256,16 -n 3",
    "-M 1",
    "-M 2 -SOP",
    "-M 4 -EPH",
    "-M 8 -mct 0",
    "-M 17 -b 32,32",
    "-M 32 -PLT -TLM",
    "-M 63 -SOP -EPH",
    "-p LRCP -t 50,41 -d 7,13 -T 3,5 -n 4 -c [32,32]",
    "-p RLCP -t 64,64 -n 4 -TP R -c [32,16]",
    "-p RPCL -d 33,9 -n 4 -c [32,64] -b 8,8",
    "-p PCRL -t 75,90 -d 1,1 -n 4 -c [32,32]",
    "-p CPRL -t 90,45 -d 21,2 -n 3 -c [16,16]",
];

pub(super) fn run(targets: &mut Targets) -> Result<()> {
    let peer = OpenJpeg::new()?;
    let (grey, color) = (
        pictures::crop(&pictures::camera(), 157, 131),
        pictures::crop(&pictures::astronaut(), 140, 115),
    );
    for picture in [deepen(&grey, 12)?, deepen(&color, 16)?, grey, color] {
        let (mut ours, mut theirs) =
            (Agreement::new(&peer, &picture), Agreement::new(&peer, &picture));
        compare_ours(&mut ours)?;
        ours.judge("our codestreams", targets);
        compare_theirs(&mut theirs)?;
        theirs.judge("OpenJPEG's files", targets);
    }
    compare_many_packed_headers(&peer, targets)?;
    compare_quality(&peer, targets)
}

/// A photograph with more bits, the new ones noise.
fn deepen(picture: &Picture, bit_depth: u8) -> Result<Picture> {
    let shape = Shape::new(picture.width(), picture.height(), picture.shape().color(), bit_depth)?;
    let noise = pictures::noise(shape, 1);
    let samples = picture
        .samples()
        .iter()
        .zip(noise.samples())
        .map(|(high, low)| high << (bit_depth - 8) | low >> 8);
    Ok(Picture::from_planes(shape, samples.collect())?)
}

/// How well the two decoders agree on files of one picture.
struct Agreement<'a> {
    peer: &'a OpenJpeg,
    picture: &'a Picture,
    files: usize,
    worst_db: f64,
    inexact: Vec<String>,
}

impl<'a> Agreement<'a> {
    fn new(peer: &'a OpenJpeg, picture: &'a Picture) -> Self {
        Self { peer, picture, files: 0, worst_db: 0.0, inexact: Vec::new() }
    }

    /// Decodes a file with both, and the completed first half of it too.
    fn compare(&mut self, mode: &str, file: &[u8], is_lossless: bool) -> Result<()> {
        let half = &file[..file.len() / 2];
        let completed =
            complete(half, DecodeLimits::default())?.context("half a file gives no picture")?;
        for (for_us, for_them, is_lossless) in
            [(file, file, is_lossless), (half, &completed, false)]
        {
            let ours = decode(for_us).with_context(|| mode.to_owned())?;
            let theirs = self
                .peer
                .decode(for_them, self.picture.shape())
                .with_context(|| mode.to_owned())?
                .output;
            let gap_db = psnr_db(self.picture, &ours)? - psnr_db(self.picture, &theirs)?;
            self.worst_db = self.worst_db.max(gap_db.abs());
            if is_lossless && (ours != *self.picture || theirs != *self.picture) {
                self.inexact.push(mode.into());
            }
            self.files += 1;
        }
        Ok(())
    }

    fn judge(&self, whose: &str, targets: &mut Targets) {
        let what = format!("{}, {} of {whose}", self.picture.shape(), self.files);
        targets.at_most(&format!("{what}: dB between the decoders"), self.worst_db, TOLERANCE_DB);
        targets.check(
            &format!("{what}: lossless ones that are not exact: {:?}", self.inexact),
            self.inexact.is_empty(),
        );
    }
}

fn compare_ours(agreement: &mut Agreement<'_>) -> Result<()> {
    let (picture, budget) = (agreement.picture, 3000);
    let lossy = EncodeOptions::new(budget);
    let bases = [
        (lossy, false),
        (lossy.wavelet(Wavelet::Reversible), false),
        (EncodeOptions::default(), true),
    ];
    for (base, is_lossless) in bases {
        let modes = [
            base,
            base.block_size(4, 4).levels(0),
            base.block_size(64, 8).levels(10).comment("a comment"),
            base.layers(12).block_size(16, 16),
            base.erterm(true).layers(3),
            base.restart(true).layers(3).block_size(32, 32),
            base.packed_headers(true).layers(2),
            base.erterm(true)
                .restart(true)
                .packed_headers(true)
                .block_size(8, 8)
                .comment("déjà vu"),
        ];
        for options in modes {
            agreement.compare(&format!("{options:?}"), &encode(picture, &options)?, is_lossless)?;
        }
    }
    agreement.compare("progressive", &Jpeg2000.encode(picture, budget)?.bytes, false)
}

fn compare_theirs(agreement: &mut Agreement<'_>) -> Result<()> {
    for (index, mode) in THEIR_MODES.iter().enumerate() {
        for (rates, is_lossless) in [("-I -r 24,12,8", false), ("-r 20,6,1", true)] {
            let (options, extension) =
                (format!("{mode} {rates}"), if index % 4 == 0 { "jp2" } else { "j2k" });
            let file = agreement.peer.encode(agreement.picture, extension, &options)?.output;
            agreement.compare(&options, &file, is_lossless)?;
        }
    }
    Ok(())
}

fn compare_many_packed_headers(peer: &OpenJpeg, targets: &mut Targets) -> Result<()> {
    let picture = pictures::camera();
    let file = encode(
        &picture,
        &EncodeOptions::default().block_size(4, 4).restart(true).packed_headers(true),
    )?;
    let is_exact =
        peer.decode(&file, picture.shape())?.output == picture && decode(&file)? == picture;
    targets.check("packet headers that fill several PPM segments decode exactly", is_exact);
    Ok(())
}

fn compare_quality(peer: &OpenJpeg, targets: &mut Targets) -> Result<()> {
    for picture in [pictures::camera(), pictures::astronaut(), pictures::rocket()] {
        for (wavelet, flag) in [(Wavelet::Irreversible, "-I"), (Wavelet::Reversible, "")] {
            let mut lead_db = f64::INFINITY;
            for bytes in [3000, 12_000, 48_000] {
                // The shortest comment that it can be given, so that its bytes go to the picture.
                let options = format!("{flag} -C . -r {}", picture.shape().samples() / bytes);
                let theirs = peer.encode(&picture, "j2k", &options)?.output;
                let ours = encode(
                    &picture,
                    &EncodeOptions::new(theirs.len()).wavelet(wavelet).comment("."),
                )?;
                let quality = |file| {
                    anyhow::Ok(psnr_db(&picture, &peer.decode(file, picture.shape())?.output)?)
                };
                lead_db = lead_db.min(quality(&ours)? - quality(&theirs)?);
            }
            let what =
                format!("{}, {wavelet:?}: least dB over OpenJPEG at equal bytes", picture.shape());
            targets.at_least(&what, lead_db, -TOLERANCE_DB);
        }
    }
    Ok(())
}
