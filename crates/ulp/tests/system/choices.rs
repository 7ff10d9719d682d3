//! What a caller can choose, by name or with a part of their own.

use ulp::{
    Codec, Error, Forecast, ModelError, Protection, Scheme, Sender, Setting, Tuning, Turbo,
    allocators::{
        Equal, Objective,
        rates::{BuiltInRateAllocator, Family, RateAllocator, RatePlan, Run},
    },
    loss::Binomial,
};

use crate::{hear, small_photo};

fn turbo() -> Turbo {
    Turbo::new(0.03).unwrap()
}

fn schemes() -> [Scheme; 5] {
    ["ulp", "pzw", "subband", "interleave", "turbo:0.03"].map(|name| name.parse().unwrap())
}

#[test]
fn names_are_read_as_they_are_written() {
    for codec in Codec::known() {
        assert_eq!(codec.to_string().parse(), Ok(codec));
        assert_eq!(Codec::from_id(ulp::ProgressiveSource::id(&codec)), Some(codec));
    }
    for &tuning in Tuning::ALL {
        assert_eq!(tuning.to_string().parse(), Ok(tuning));
    }
    for scheme in schemes() {
        assert_eq!(scheme.to_string().parse(), Ok(scheme));
    }
    let refusal = "jpeg".parse::<Codec>().unwrap_err().to_string();
    assert!(refusal.contains("jpeg2000") && refusal.contains("spiht-ac"), "{refusal}");
}

/// A rate allocator that gives every packet the code at this place in the family.
struct OneCode(usize);

impl RateAllocator for OneCode {
    fn allocate(&self, _: &Family, packets: usize) -> Result<RatePlan, ModelError> {
        RatePlan::new([Run { code: self.0, packets }])
    }
}

#[test]
fn a_setting_is_called_ignored_only_if_it_leaves_the_packets_as_they_are() {
    type Change = fn(Sender) -> Sender;
    let settings: [(Setting, Change); 6] = [
        (Setting::Codec, |sender| sender.codec(Codec::SPIHT)),
        (Setting::Allocator, |sender| sender.allocator(Equal)),
        (Setting::RateAllocator, |sender| sender.rate_allocator(OneCode(0))),
        (Setting::Objective, |sender| sender.objective(Objective::UsefulBytes)),
        (Setting::Loss, |sender| sender.loss(Binomial::new(0.01).unwrap())),
        (Setting::Profile, |sender| sender.profile(ulp::Profile::Compact)),
    ];
    let photo = small_photo();
    for scheme in schemes() {
        let plain = Sender::new(20, 64).unwrap().scheme(scheme);
        let packets = plain.send(&photo).unwrap().packets;
        assert_eq!(plain.ignored(), []);
        for (setting, give) in settings {
            let sender = give(plain.clone());
            let unchanged = sender.send(&photo).unwrap().packets == packets;
            match sender.ignored()[..] {
                [] => assert!(!unchanged || scheme != Scheme::Ulp, "{scheme} ignores {setting}"),
                ref ignored => assert!(ignored == [setting] && unchanged, "{scheme}, {setting}"),
            }
        }
    }
}

#[test]
fn the_turbo_scheme_follows_the_rate_allocator() {
    let sender = Sender::new(40, 64).unwrap().scheme(Scheme::Turbo(turbo())).codec(Codec::SPIHT);
    let (photo, family) = (small_photo(), turbo().family(64).unwrap());
    let allocators = BuiltInRateAllocator::ALL.iter().map(|&named| Box::new(named) as _);
    let allocators: Vec<Box<dyn RateAllocator + Send + Sync>> =
        allocators.chain([Box::new(OneCode(1)) as _]).collect();
    for allocator in allocators {
        let plan = allocator.allocate(&family, 40).unwrap();
        let sent = sender.clone().rate_allocator(allocator).send(&photo).unwrap();
        assert_eq!(sent.protection(), Protection::WithinPackets(&plan));
        let picture = hear(sender.receiver(), &sent).picture().unwrap().unwrap();
        assert!(ulp::psnr_db(&photo, &picture).unwrap() > 25.0);
    }
    assert!(sender.rate_allocator(OneCode(999)).send(&photo).is_err());
}

#[test]
fn a_transmission_tells_what_any_packets_are_sure_to_give() {
    let sender = Sender::new(20, 64).unwrap().codec(Codec::SPIHT_AC);
    let sent = sender.send(&small_photo()).unwrap();
    assert_eq!(sent.forecast(), Forecast::Quality(sent.expected_quality.unwrap()));
    // The last packets hold no data of their own, and so give no more than is sure.
    for received in 1..20 {
        let receiver = hear(sender.receiver(), &sent[20 - received..]);
        let message = receiver.receptions().next().unwrap().message().unwrap();
        assert_eq!(Some(message.map_or(0, |got| got.bytes.len())), sent.sure_bytes(received));
    }
}

#[test]
fn what_would_mislead_is_refused() {
    let sender = Sender::new(20, 64).unwrap();
    let (start, end) = (9, 3);
    let backwards = sender.clone().indices(start..end).send_file(b"abc");
    assert_eq!(backwards, Err(Error::BackwardIndices { start, end }));

    let capture = sender.send(&small_photo()).unwrap().concat();
    let in_order = Sender::new(4, 600).unwrap().allocator(ulp::allocators::Unprotected);
    assert_eq!(in_order.send_file(&capture), Err(Error::HoldsPackets));
}
