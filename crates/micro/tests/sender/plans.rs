//! The ready plans and the planner.

use ulp_allocators::Fast;
use ulp_channel_models::{Binomial, Exponential, Gilbert, Uniform};
use ulp_core::LossEstimator;
use ulp_micro::{Link, Plan, plan_layers};

#[test]
fn the_ready_plans_are_the_planners() {
    let links: [(Link, &dyn LossEstimator); 4] = [
        (Link::Steady, &Binomial::new(0.1).unwrap()),
        (Link::Bursty, &Gilbert::new(0.1, 0.6).unwrap()),
        (Link::Variable, &Exponential::new(0.2).unwrap()),
        (Link::Unknown, &Uniform::new(0.8).unwrap()),
    ];
    for (link, loss) in links {
        for packets in [32, 64, 128, 192] {
            let layers = plan_layers(&loss.pmf(packets.into()).unwrap(), 244, &Fast, None).unwrap();
            assert_eq!(Plan::ready(packets, link), Some(Plan::new(packets, &layers)), "{link:?}");
        }
        assert_eq!(Plan::ready(65, link), None);
    }
}

#[test]
fn a_floor_protects_the_first_layer() {
    let loss = Exponential::new(0.2).unwrap().pmf(64).unwrap();
    let chance = |floor| {
        let first = plan_layers(&loss, 244, &Fast, floor).unwrap()[0];
        loss.cdf(64 - usize::from(first.data))
    };
    assert!(chance(None) < 0.998 && chance(Some(0.998)) >= 0.998);
}

#[test]
fn the_planner_refuses_what_the_sender_cannot_do() {
    for (packets, payload_bytes) in [(257, 244), (1, 20), (64, 0), (64, 65_536), (64, usize::MAX)] {
        let loss = Binomial::new(0.1).unwrap().pmf(packets).unwrap();
        assert!(plan_layers(&loss, payload_bytes, &Fast, None).is_err(), "{payload_bytes}");
    }
}
