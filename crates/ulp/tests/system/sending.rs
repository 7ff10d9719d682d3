use ulp::{
    Codec, Color, Error, Limits, LossEstimator, ModelError, Picture, Profile, Receiver, Scheme,
    Sender,
    allocators::{Objective, Unprotected},
    loss::{Binomial, Uniform},
    packer, psnr_db,
};
use ulp_testkit::{pictures, random_bytes};

use crate::{hear, small_photo};

#[test]
fn every_packet_size_in_use_works_with_no_padding() {
    let photo = small_photo();
    for size in [
        8, 11, 48, 51, 53, 115, 125, 200, 222, 233, 242, 251, 255, 256, 340, 1200, 1472, 1960,
        65_507,
    ] {
        let profiles = [Profile::Compact, Profile::Standard];
        for profile in profiles.into_iter().take(if size > 12 { 2 } else { 1 }) {
            let sent = Sender::new(40, size)
                .unwrap()
                .codec(Codec::SPIHT_AC)
                .profile(profile)
                .send(&photo)
                .unwrap();
            assert!(sent.len() == 40 && sent.iter().all(|packet| packet.len() == size));
            let shown =
                hear(Receiver::new().profile(profile), &sent[5..]).picture().unwrap().unwrap();
            assert!(psnr_db(&photo, &shown).unwrap() > 18.0, "{size} bytes, {profile:?}");
        }
    }
}

#[test]
fn spare_room_becomes_protection() {
    let dot = Picture::from_u8(1, 1, Color::Rgb, &[200, 10, 77]).unwrap();
    for &codec in Codec::ALL {
        let sent = Sender::new(64, 256).unwrap().codec(codec).send(&dot).unwrap();
        assert_eq!(
            hear(Receiver::new(), &sent[63..]).picture().unwrap().as_ref(),
            Some(&dot),
            "{codec}"
        );
    }
}

#[test]
fn packets_can_be_made_again_and_past_the_plan() {
    let (sender, photo) = (Sender::new(30, 64).unwrap(), small_photo());
    let sent = sender.send(&photo).unwrap();
    assert_eq!(sender.clone().indices(7..9).send(&photo).unwrap()[..], sent[7..9]);
    let later = sender.clone().indices(226..256).send(&photo).unwrap();
    assert_eq!(hear(Receiver::new(), later).picture(), hear(Receiver::new(), sent).picture());
    let refusal = sender.indices(0..257).send(&photo).unwrap_err();
    assert_eq!(refusal, Error::Packets(packer::Error::Index { index: 256, last: 255 }));
}

#[test]
fn many_packets_are_still_unequally_protected() {
    let photo = pictures::crop(&pictures::camera(), 200, 200);
    for (profile, size) in [(Profile::Standard, 33), (Profile::Compact, 12)] {
        let sent = Sender::new(700, size)
            .unwrap()
            .codec(Codec::SPIHT_AC)
            .profile(profile)
            .send(&photo)
            .unwrap();
        let quality = |lost: usize| {
            let shown =
                hear(Receiver::new().profile(profile).packets(700), &sent[lost..]).picture();
            psnr_db(&photo, &shown.unwrap().unwrap()).unwrap()
        };
        assert!(quality(0) > quality(380) + 1.0 && quality(380) > 22.0);
    }
}

#[test]
fn a_file_gets_the_best_code_rate_or_is_refused() {
    let (file, loss) = (random_bytes(5000, 1), Binomial::new(0.4).unwrap());
    let sender = Sender::new(50, 212).unwrap().loss(loss);
    let sent = sender.send_file(&file).unwrap();
    // The file and its table fill 26 packets, so 24 may be lost.
    assert!((sent.expected.unwrap() - loss.pmf(50).unwrap().cdf(24)).abs() < 1e-12);
    let receiver = hear(Receiver::new(), &sent[24..]);
    let message = receiver.receptions().next().unwrap().message().unwrap().unwrap();
    assert!(message.is_whole() && message.bytes == file);
    assert_eq!(receiver.picture(), Err(Error::NotAPicture));
    let refusal = sender.send_file(&random_bytes(10_000, 1));
    assert!(matches!(refusal, Err(Error::Packets(packer::Error::NoRoom { capacity: 10_000, .. }))));
    let empty = hear(Receiver::new(), &sender.send_file(&[]).unwrap()[49..]);
    assert!(empty.receptions().next().unwrap().message().unwrap().unwrap().is_whole());
}

#[test]
fn objectives_and_floors_change_the_plan() {
    let sender =
        Sender::new(50, 100).unwrap().codec(Codec::SPIHT_AC).loss(Uniform::new(1.0).unwrap());
    let photo = pictures::crop(&pictures::camera(), 200, 200);
    let plan = |sender: Sender| sender.send(&photo).unwrap().plan.unwrap();
    let capacity = |objective| plan(sender.clone().objective(objective)).assignment().capacity();
    assert!(capacity(Objective::SquaredError) < capacity(Objective::Quality));
    assert!(capacity(Objective::Quality) < capacity(Objective::UsefulBytes));
    let floored = sender.objective(Objective::UsefulBytes).floor(0.95).send(&photo).unwrap();
    assert!(hear(Receiver::new(), &floored[48..]).picture().unwrap().is_some());
}

#[test]
fn limits_and_missing_abilities_are_named() {
    let (sender, mut limits) = (Sender::new(64, 256).unwrap(), Limits::default());
    limits.max_pixels = 100;
    let refusal = sender.clone().limits(limits).send(&small_photo());
    assert_eq!(refusal, Err(Error::TooManyPixels { pixels: 72 * 56, limit: 100 }));
    let refusal = Sender::new(65_535, 65_507).unwrap().send_file(b"x");
    assert!(matches!(refusal, Err(Error::TooManyBytes { .. })));
    assert!(matches!(sender.scheme(Scheme::Pzw).send_file(b"x"), Err(Error::NotInScheme { .. })));
}

#[test]
fn a_model_error_has_one_form_whoever_meets_it() {
    assert_eq!(Sender::new(0, 256).unwrap_err(), Error::Model(ModelError::PacketCount(0)));
    let sender = Sender::new(64, 256).unwrap().allocator(Unprotected).floor(0.9);
    assert!(matches!(sender.send_file(b"x"), Err(Error::Model(ModelError::Refused(_)))));
}

#[test]
fn sharp_text_never_wraps_and_gains_with_bytes() {
    let text = pictures::text(1024, 1024, 1);
    for &codec in Codec::ALL {
        let stream = codec.encode_bare(&text, 160_000).unwrap().bytes;
        let shown = [10, 3, 1]
            .map(|part| Codec::decode_bare(&stream[..stream.len() / part], Limits::default()));
        let shown = shown.map(|picture| picture.unwrap().unwrap());
        assert!(
            shown.iter().map(|s| psnr_db(&text, s).unwrap()).is_sorted_by(|a, b| a < b),
            "{codec}"
        );
        let worst =
            text.samples().iter().zip(shown[2].samples()).map(|(a, b)| a.abs_diff(*b)).max();
        assert!(worst < Some(230), "{codec}: a sample is off by {worst:?}");
    }
}
