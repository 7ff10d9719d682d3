use rand::seq::SliceRandom;
use ulp::{Codec, LossEstimator, Picture, Receiver, Sender, loss::Exponential, psnr_db};
use ulp_testkit::{pictures, rng};

use crate::hear;

#[test]
fn the_expected_psnr_is_the_mean_over_real_receptions() {
    const PACKETS: usize = 24;
    let loss = Exponential::new(0.2).unwrap();
    let chances = loss.pmf(PACKETS).unwrap();
    for photo in [pictures::camera(), pictures::astronaut()] {
        let photo = pictures::crop(&photo, 250, 200);
        for &codec in Codec::ALL {
            let mut sent =
                Sender::new(PACKETS, 256).unwrap().loss(loss).codec(codec).send(&photo).unwrap();
            sent.packets.shuffle(&mut rng(1));
            let quality = |lost: usize| {
                let shown = hear(Receiver::new(), &sent[lost..]).picture().unwrap();
                psnr_db(&photo, &shown.unwrap_or_else(|| Picture::mid_grey(photo.shape()))).unwrap()
            };
            let real: f64 =
                (0..=PACKETS).map(|lost| chances.probabilities()[lost] * quality(lost)).sum();
            let expected = sent.expected.unwrap();
            assert!((expected - real).abs() < 0.05, "{codec}: {expected} against {real}");
            assert!(expected <= sent.bound.unwrap());
        }
    }
}
