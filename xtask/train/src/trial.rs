// TEMPORARY
use crate::{dissimilarity::Original, rate::code_to_rate, training_set::TrainingSet};
use anyhow::Result;
use rand::RngExt;
use ulp_context_mix::coder::{
    Coder, Tuning, analysis::Analysis, color::Mixing, header::*, restorer::Restorer,
    synthesis::Renderer, weighting::*,
};
use ulp_raster::*;

pub(crate) fn parse(line: &str) -> (VisualModel, Vec<String>) {
    let mut m = VisualModel::FITTED;
    let mut flags = vec![];
    for word in line.split_whitespace() {
        let Some((k, v)) = word.split_once('=') else {
            flags.push(word.to_string());
            continue;
        };
        let v: Vec<f32> = v.split(',').map(|x| x.parse().unwrap()).collect();
        let a = || <[f32; 5]>::try_from(v.clone()).unwrap();
        match k {
            "y" => m.octaves[0] = a(),
            "x" => m.octaves[1] = a(),
            "b" => m.octaves[2] = a(),
            "d" => m.diagonal = a(),
            "sy" => m.strength[0] = a(),
            "sc" => m.strength[1] = a(),
            "sh" => m.sharpening = a(),
            "vm" => m.variance_masking = v[0],
            "bm" => m.brightness_masking = v[0],
            "n" => m.noise_octaves = v[0],
            "cs" => m.coarse_share = v[0],
            _ => panic!(),
        }
    }
    (m, flags)
}

pub(crate) fn run(set: &TrainingSet, file: &str, n: usize, nb: usize) -> Result<()> {
    let text = std::fs::read_to_string(file)?;
    let lines: Vec<&str> = text.lines().collect();
    let rng = &mut ulp_testkit::rng(77);
    let mut sums = vec![[0.0f64; 5]; lines.len()];
    let net = std::fs::read("crates/context-mix/weights/visual-restorer.bin")?;
    for i in 0..n {
        let picture = set.crop(rng);
        let original = Original::new(&picture);
        let bpp = libm::exp2(rng.random_range(-3.0..0.2));
        let color = picture.shape().planes() == 3;
        if i < nb && color {
            ulp_testkit::pictures::save(&picture, "target/a.ppm")?;
        }
        let mut first = 0.0;
        for (k, (line, sum)) in lines.iter().zip(&mut sums).enumerate() {
            let (m, flags) = parse(line);
            let has = |f: &str| flags.iter().any(|x| x == f);
            let tuning = if has("psnr") { Tuning::Psnr } else { Tuning::Visual(&m) };
            let mut header = Header::fit(tuning, &picture, 30000, None);
            if let TuningFields::Visual { mixing, block_bits } = &mut header.fields {
                *mixing = if has("samples") { Mixing::Samples } else { Mixing::Light };
                *block_bits = if has("b4") {
                    4
                } else if has("b6") {
                    6
                } else {
                    5
                };
            }
            let analysis = Analysis::new(tuning, &picture, header);
            let (state, _) = code_to_rate(&picture, &analysis, bpp);
            let mut r = has("r").then(|| {
                Restorer::new(if has("psnr") {
                    Coder::psnr()
                } else {
                    Coder::new(tuning, &[], &net)
                })
            });
            let decoded = Renderer::new(header.color_space()).picture(&state, r.as_mut());
            let d = 100.0 * (original.dissimilarity(&decoded) + 0.01).ln();
            if k == 0 {
                first = d
            }
            sum[0] += (d - first) / n as f64;
            sum[1] += (d - first).powi(2) / n as f64;
            sum[2] += psnr_db(&picture, &decoded)? / n as f64;
            if i < nb && color && has("B") {
                ulp_testkit::pictures::save(&decoded, "target/b.ppm")?;
                let out = std::process::Command::new("butteraugli_main")
                    .args(["target/a.ppm", "target/b.ppm"])
                    .output()?;
                let t = String::from_utf8(out.stdout)?;
                let (a, b) = t.split_once("3-norm:").unwrap();
                sum[3] += a.trim().parse::<f64>()? / nb as f64;
                sum[4] += b.trim().parse::<f64>()? / nb as f64;
            }
        }
    }
    for (line, s) in lines.iter().zip(sums) {
        println!(
            "{:+6.2}% ±{:.2}  {:.2} dB  max {:.3} 3n {:.3}  {line}",
            s[0],
            ((s[1] - s[0] * s[0]) / n as f64).sqrt(),
            s[2],
            s[3],
            s[4]
        );
    }
    Ok(())
}
