use rand::seq::SliceRandom;
use ulp::{
    Codec, Color, LossEstimator, Picture, Receiver, Sender, Transmission,
    loss::{Binomial, Exponential},
    psnr_db,
};
use ulp_testkit::{pictures, rng};

use crate::hear;

const PACKETS: usize = 24;

/// The mean PSNR over every count of losses.
fn received_db(photo: &Picture, sent: &mut Transmission, loss: Exponential) -> f64 {
    sent.packets.shuffle(&mut rng(1));
    let quality = |lost: usize| {
        let shown = hear(Receiver::new(), &sent[lost..]).picture().unwrap();
        psnr_db(photo, &shown.unwrap_or_else(|| Picture::mid_grey(photo.shape()))).unwrap()
    };
    let chances = loss.pmf(PACKETS).unwrap();
    (0..=PACKETS).map(|lost| chances.probabilities()[lost] * quality(lost)).sum()
}

/// Such a picture is measured only where the sender's forecast says.
#[test]
fn the_expected_psnr_holds_for_a_picture_larger_than_a_thumbnail() {
    let (photo, loss) =
        (pictures::crop(&pictures::astronaut(), 320, 240), Exponential::new(0.2).unwrap());
    for (codec, note) in [(Codec::CONTEXT_MIX, "x".repeat(200)), (Codec::VISUAL, String::new())] {
        let sender = Sender::new(PACKETS, 256).unwrap().loss(loss).codec(codec).note(note);
        let mut sent = sender.send(&photo).unwrap();
        let (expected, real) =
            (sent.expected_quality.unwrap(), received_db(&photo, &mut sent, loss));
        assert!((expected - real).abs() < 0.05, "{codec}: {expected} against {real}");
    }
}

#[test]
fn the_expected_psnr_is_the_mean_over_real_receptions() {
    let loss = Exponential::new(0.2).unwrap();
    for photo in [pictures::camera(), pictures::astronaut()] {
        let photo = pictures::crop(&photo, 250, 200);
        for &codec in Codec::ALL {
            let mut sent =
                Sender::new(PACKETS, 256).unwrap().loss(loss).codec(codec).send(&photo).unwrap();
            let (expected, real) = (sent.expected.unwrap(), received_db(&photo, &mut sent, loss));
            assert!((expected - real).abs() < 0.05, "{codec}: {expected} against {real}");
            assert!(expected <= sent.bound.unwrap());
        }
    }
}

/// The restorer makes one short prefix of this picture exact, which says nothing of the prefixes before it.
#[test]
fn a_large_plain_picture_arrives_as_exact_as_expected() {
    let red = Picture::from_u8(2400, 1600, Color::Rgb, &[77, 0, 0].repeat(2400 * 1600)).unwrap();
    let sent = Sender::new(300, 24).unwrap().loss(Binomial::new(0.0).unwrap()).send(&red).unwrap();
    let real = psnr_db(&red, &hear(Receiver::new(), &sent).picture().unwrap().unwrap()).unwrap();
    assert!(real > 100.0 && (sent.expected_quality.unwrap() - real).abs() < 0.01, "{real} dB");
}
