//! Each stage between a picture and its packets, on the built-in colour photograph.

use std::{hint::black_box, time::Duration};

use criterion::Criterion;
use ulp::{
    Allocator, Codec, DecodeLimits, LossEstimator, Picture, Problem, ProgressiveSource, Receiver,
    Scheme, Sender, Turbo,
    allocators::{Equal, Exact, Fast, HillClimb, Lagrangian},
    loss::{BinarySymmetric, Exponential, Gilbert},
    packer::{Boundaries, Deframer, Framing},
};
use ulp_gf256::Gf256;
use ulp_range_coder::{AdaptiveBit, BitCoder, Decoder, Encoder};
use ulp_raster::ColorAxes;
use ulp_rs_erasure::Code;
use ulp_testkit::{pictures, random_bytes, rng};
use ulp_wavelet97::Pyramid;

const PACKETS: usize = 192;
const STREAMS: usize = 244;

fn time<T>(criterion: &mut Criterion, name: &str, mut work: impl FnMut() -> T) {
    criterion.bench_function(name, |bencher| bencher.iter(&mut work));
}

fn transforms(c: &mut Criterion, photo: &Picture) {
    let (axes, pyramid) = (ColorAxes::OPPONENT, Pyramid::new(photo.width(), photo.height(), 6));
    let mut planes = axes.to_signal(photo);
    time(c, "colour/forward", || axes.to_signal(photo));
    time(c, "colour/inverse", || axes.to_picture(photo.shape(), &planes));
    time(c, "wavelet/forward and inverse", || {
        pyramid.forward(&mut planes);
        pyramid.inverse(&mut planes);
    });
}

fn range_coder(c: &mut Criterion) {
    fn code(coder: &mut impl BitCoder, noise: &[u8]) -> usize {
        let mut model = AdaptiveBit::default();
        noise
            .iter()
            .filter(|&&byte| coder.code_adaptive(&mut model, || byte < 50) == Some(true))
            .count()
    }
    let noise = random_bytes(100_000, 1);
    let encode = || {
        let mut encoder = Encoder::new(usize::MAX);
        code(&mut encoder, &noise);
        encoder.finish()
    };
    let stream = encode();
    time(c, "range coder/encode", encode);
    time(c, "range coder/decode", || code(&mut Decoder::new(&stream), &noise));
}

fn codecs(c: &mut Criterion, photo: &Picture) {
    for codec in Codec::ALL {
        let stream = codec.encode(photo, 24_000).unwrap().bytes;
        time(c, &format!("{codec}/encode"), || codec.encode(photo, 24_000));
        time(c, &format!("{codec}/decode"), || codec.decode(&stream, DecodeLimits::default()));
    }
}

fn planning(c: &mut Criterion, photo: &Picture) {
    let bursts = Gilbert::new(0.1, 0.6).unwrap();
    time(c, "loss model/gilbert", || bursts.pmf(PACKETS));
    let curve = Codec::SPIHT_AC.encode(photo, PACKETS * STREAMS).unwrap().curve;
    let loss = Exponential::default().pmf(PACKETS).unwrap();
    let problem = Problem::new(&curve, &loss, STREAMS).unwrap();
    let allocators: [(&str, &dyn Allocator); 5] = [
        ("fast", &Fast),
        ("exact", &Exact::default()),
        ("hill-climb", &HillClimb::default()),
        ("lagrangian", &Lagrangian),
        ("equal", &Equal),
    ];
    for (name, allocator) in allocators {
        time(c, &format!("allocator/{name}"), || allocator.allocate(&problem));
    }
}

fn erasure_code(c: &mut Criterion) {
    let (mut sum, term) = (random_bytes(1408, 1), random_bytes(1408, 2));
    time(c, "gf256/mul_add", || ulp_gf256::mul_add(&mut sum, &term, black_box(Gf256(0x53))));
    for (data, parity) in [(128, 64), (1000, 500)] {
        let (code, mut packets) =
            (Code::new(data, parity).unwrap(), random_bytes((data + parity) * 256, 3));
        time(c, &format!("erasure/encode {data} + {parity}"), || code.encode(&mut packets));
    }
}

fn packets(c: &mut Criterion, photo: &Picture) {
    let (codec, sender) = (Codec::SPIHT_AC, Sender::new(PACKETS, 256).unwrap());
    let stream = codec.encode(photo, PACKETS * STREAMS).unwrap();
    let sent = sender.send_stream(codec.id(), &stream).unwrap();
    let plan = sent.plan.as_ref().unwrap();
    time(c, "packer/pack", || plan.pack(codec.id(), &stream.bytes, 0..PACKETS));
    let mut receiver = Receiver::new();
    sent[PACKETS / 5..].iter().for_each(|packet| _ = receiver.push(packet));
    time(c, "packer/unpack", || receiver.receptions().next().unwrap().message());
    for (name, bytes) in [("packets", sent.concat()), ("junk", random_bytes(PACKETS * 256, 1))] {
        time(c, &format!("deframer/{name}"), || {
            Deframer::new(Framing::Raw, Boundaries::Standard)
                .push(&bytes, |packet| _ = black_box(packet));
        });
    }
}

fn other_schemes(c: &mut Criterion, photo: &Picture) {
    let turbo = Scheme::Turbo(Turbo::new(0.05).unwrap());
    for scheme in [
        Scheme::Pzw,
        Scheme::Subband(Default::default()),
        Scheme::Interleave(Default::default()),
        turbo,
    ] {
        let sender = Sender::new(64, 256).unwrap().codec(Codec::SPIHT_AC).scheme(scheme);
        time(c, &format!("scheme {}/send", scheme.name()), || sender.send(photo));
        let mut heard = sender.send(photo).unwrap().packets;
        if scheme == turbo {
            let (noise, mut rng) = (BinarySymmetric::new(0.05).unwrap(), rng(1));
            heard.iter_mut().for_each(|packet| _ = noise.flip(packet, &mut rng));
        } else {
            heard.drain(40..42);
        }
        time(c, &format!("scheme {}/receive", scheme.name()), || {
            let mut receiver = Receiver::new().scheme(scheme);
            heard.iter().for_each(|packet| _ = receiver.push(packet));
            receiver.picture()
        });
    }
}

fn main() {
    let quick = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(300));
    let (c, photo) = (
        &mut quick.measurement_time(Duration::from_secs(1)).configure_from_args(),
        &pictures::astronaut(),
    );
    transforms(c, photo);
    range_coder(c);
    codecs(c, photo);
    planning(c, photo);
    erasure_code(c);
    packets(c, photo);
    other_schemes(c, photo);
    c.final_summary();
}
