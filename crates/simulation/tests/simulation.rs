//! The simulation against receptions that are made by hand.

use ulp::{
    Codec, CodecId, DecodeLimits, Encoded, LossEstimator, Picture, Profile, ProgressiveSource,
    Receiver, Scheme, Sender, SourceError, Turbo, loss::Binomial, psnr_db,
};
use ulp_simulation::{Comparison, Damage, Score, Sweep, Trial};
use ulp_testkit::pictures;

fn photo() -> Picture {
    pictures::crop(&pictures::astronaut(), 72, 56)
}

fn sender() -> Sender {
    Sender::new(20, 64).unwrap().codec(Codec::SPIHT_AC)
}

#[test]
fn a_trial_scores_what_a_receiver_shows() {
    let photo = photo();
    let trial = Trial::new(&photo, &sender()).unwrap();
    for lost in 0..=20 {
        let arrived = Damage::lost(lost).apply(trial.sent(), 5).unwrap();
        assert_eq!(arrived.len(), 20 - lost);
        let mut receiver = Receiver::new();
        arrived.iter().for_each(|packet| _ = receiver.push(packet).unwrap());
        let shown = receiver.picture().unwrap();
        assert_eq!(trial.picture(&Damage::lost(lost), 5).unwrap(), shown);

        let score = trial.run(&Damage::lost(lost), 5).unwrap();
        assert_eq!(score.has_picture, shown.is_some());
        let shown = shown.unwrap_or_else(|| Picture::mid_grey(photo.shape()));
        assert_eq!(score.psnr_db, psnr_db(&photo, &shown).unwrap());
    }
}

#[test]
fn draws_from_a_model_average_to_the_senders_forecast() {
    let (photo, link) = (photo(), Binomial::new(0.3).unwrap());
    let trial = Trial::new(&photo, &sender().loss(link)).unwrap();
    let measured = Sweep::new([Damage::drawn_from(link)]).draws(2000).psnr_db(&trial).unwrap()[0];
    let forecast = trial.sent().expected_quality.unwrap();
    assert!((measured - forecast).abs() < 0.3, "{measured} against {forecast}");
}

/// SPIHT under a number that no receiver knows unless it is told.
struct Renumbered;

impl ProgressiveSource for Renumbered {
    type Item = Picture;

    fn id(&self) -> CodecId {
        CodecId(200)
    }

    fn encode(&self, picture: &Picture, max_bytes: usize) -> Result<Encoded, SourceError> {
        Codec::SPIHT.encode(picture, max_bytes)
    }

    fn decode(&self, prefix: &[u8], limits: DecodeLimits) -> Result<Option<Picture>, SourceError> {
        Codec::SPIHT.decode(prefix, limits)
    }
}

#[test]
fn any_sender_can_be_compared() {
    let senders = [
        ("own codec", sender().codec(Renumbered)),
        ("compact pzw", sender().profile(Profile::Compact).scheme(Scheme::Pzw)),
        ("turbo", sender().scheme(Scheme::Turbo(Turbo::new(0.03).unwrap()))),
    ];
    let (photo, sweep) = (photo(), Sweep::new([Damage::default(), Damage::share_lost(1.0)]));
    let comparison = Comparison::new(&photo, senders.clone(), &sweep).unwrap();
    let grey_db = Score::new(&photo, None).unwrap().psnr_db;
    for (name, _) in senders {
        let psnr_db = comparison.psnr_db(name).unwrap();
        assert!(psnr_db[0] > grey_db + 10.0 && (psnr_db[1] - grey_db).abs() < 1e-9, "{comparison}");
    }
    let table = comparison.to_string();
    assert!(table.starts_with("PSNR in dB  own codec  compact pzw   turbo\nno damage"), "{table}");
}

#[test]
fn impossible_damage_is_refused() {
    let packets = vec![vec![0; 8]; 4];
    let for_two = Binomial::new(0.5).unwrap().pmf(2).unwrap();
    for damage in [
        Damage::share_lost(20.0),
        Damage::share_lost(f64::NAN),
        Damage::default().bit_error_rate(-0.1),
        Damage::drawn_from(for_two),
    ] {
        assert!(damage.apply(&packets, 1).is_err(), "{damage}");
    }
}
