//! Receptions under every kind of abuse. The long form: `cargo test --release -p ulp -- --ignored soak`.

use rand::{
    RngExt,
    seq::{IndexedRandom, SliceRandom},
};
use ulp::{
    Codec, Profile, ProgressiveSource, Receiver, Sender, Transmission,
    loss::Uniform,
    packer::{Boundaries, Deframer, Framing},
};
use ulp_testkit::{pictures, random_bytes, rng};

struct Case {
    profile: Profile,
    stream: Vec<u8>,
    sent: Transmission,
}

fn cases() -> Vec<Case> {
    let photos = [pictures::camera(), pictures::astronaut()];
    let case = |seed: usize| {
        let mut rng = rng(seed as u64);
        let profile = [Profile::Standard, Profile::Compact][seed % 2];
        let packets =
            if seed % 7 == 6 { rng.random_range(250..330) } else { rng.random_range(4..70) };
        let photo = pictures::crop(&photos[seed / 2 % 2], 20 + seed % 30, 21 + seed / 3);
        let (size, codec) = (rng.random_range(70..130), Codec::ALL[seed % Codec::ALL.len()]);
        let stream = codec.encode(&photo, packets * size).unwrap();
        let sender =
            Sender::new(packets, size).unwrap().profile(profile).loss(Uniform::new(0.9).unwrap());
        Case {
            profile,
            sent: sender.send_stream(codec.id(), &stream).unwrap(),
            stream: stream.bytes,
        }
    };
    (0..60).map(case).collect()
}

fn soak(receptions: u64) {
    let cases = cases();
    let mut pictures = 0;
    for seed in 0..receptions {
        let mut rng = rng(seed);
        let (case, foreign) = (cases.choose(&mut rng).unwrap(), cases.choose(&mut rng).unwrap());
        let standard = case.profile == Profile::Standard;
        let (loss, mut intact) = (rng.random::<f64>(), 0);
        let mut heard = Vec::new();
        for packet in &case.sent {
            if !rng.random_bool(loss) {
                heard.extend(vec![packet.clone(); rng.random_range(1..3)]);
                intact += 1;
            } else if standard {
                let mut flipped = packet.clone();
                flipped[rng.random_range(0..packet.len())] ^= 1 << rng.random_range(0..8);
                let junk = random_bytes(rng.random_range(0..40), rng.random());
                let other =
                    foreign.sent.choose(&mut rng).filter(|_| foreign.sent.tag != case.sent.tag);
                heard.push(
                    [flipped, junk, other.cloned().unwrap_or_default()]
                        .choose(&mut rng)
                        .unwrap()
                        .clone(),
                );
            }
        }
        heard.shuffle(&mut rng);

        let framing = *[Framing::Raw, Framing::Kiss, Framing::Base64].choose(&mut rng).unwrap();
        let mut link = Vec::new();
        heard.iter().for_each(|packet| framing.write(packet, &mut link));
        let boundaries =
            if standard { Boundaries::Standard } else { Boundaries::Size(case.sent[0].len()) };
        let mut receiver = Receiver::new().profile(case.profile).packets(case.sent.len());
        // Junk can pass as a packet of an unknown version, which is refused and harms nothing.
        Deframer::new(framing, boundaries).push(&link, |packet| _ = receiver.push(packet));

        let mut recovered = 0;
        for reception in receiver.receptions() {
            let ours = reception.tag() == case.sent.tag;
            let Some(message) = reception.message().unwrap() else { continue };
            let stream = if ours { &case.stream } else { &foreign.stream };
            assert!(stream.starts_with(&message.bytes), "seed {seed}: a wrong byte");
            recovered = if ours { message.bytes.len() } else { recovered };
            pictures += u64::from(seed % 20 == 0 && reception.picture().unwrap().is_some());
        }
        let promised = case.sent.plan.as_ref().unwrap().prefix_len(intact);
        assert!(recovered >= promised, "seed {seed}: {recovered} bytes of {promised}");
    }
    assert!(pictures > receptions / 40);
}

#[test]
fn a_short_soak_gives_no_wrong_byte() {
    soak(2000);
}

#[test]
#[ignore = "takes a minute"]
fn a_long_soak_gives_no_wrong_byte() {
    soak(100_000);
}
