//! The loss seen so far, and the model that would suit this link next time.

use std::collections::BTreeMap;

use ulp::{LossEstimator, PacketState, loss::Model};

/// A longer picture counts as one of this many packets with the same share lost, which keeps the fit quick.
const MAX_PACKETS: usize = 256;
/// With fewer pictures than this, nothing is known of how the loss varies, and the most cautious model is chosen.
const PICTURES_TO_CHOOSE: usize = 4;
/// How much greater a model's log-likelihood must be for each further number that it takes.
const PRICE_OF_A_NUMBER: f64 = 2.0;

/// The loss within one picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Sample {
    pub(super) sent: usize,
    pub(super) lost: usize,
    /// How many runs the lost packets form.
    gaps: usize,
    /// If not, it covers only the packets up to the last one heard.
    pub(super) is_over: bool,
}

impl Sample {
    pub(super) fn of(map: &[PacketState], is_over: bool) -> Option<Self> {
        let last_heard = map.iter().rposition(|&state| state != PacketState::Missing)?;
        let is_over = is_over || last_heard + 1 == map.len();
        let map = if is_over { map } else { &map[..=last_heard] };
        let is_usable =
            |state: &PacketState| matches!(state, PacketState::Whole | PacketState::Repaired);
        let gaps = || map.split(is_usable).filter(|gap| !gap.is_empty());
        Some(Self {
            sent: map.len(),
            lost: gaps().map(<[_]>::len).sum(),
            gaps: gaps().count(),
            is_over,
        })
    }
}

/// The share of packets lost, and the spelling of the model under which these pictures' losses are most likely.
pub(super) fn fit(samples: &[Sample]) -> Option<(f64, String)> {
    let sum = |count: fn(&Sample) -> usize| samples.iter().map(count).sum::<usize>() as f64;
    let (sent, lost, gaps) =
        (sum(|sample| sample.sent), sum(|sample| sample.lost), sum(|sample| sample.gaps));
    let rate = (sent > 0.0).then(|| lost / sent)?;
    let percent = |share: f64| format!("{}%", (100.0 * share).round().clamp(1.0, 99.0));

    // An exponential is cut off at all packets lost, so it cannot stand for a high rate.
    let (name, share) = if rate < 0.3 { ("exponential", rate) } else { ("uniform", 2.0 * rate) };
    let cautious = format!("{name}:{}", percent(share));
    if samples.len() < PICTURES_TO_CHOOSE || lost == 0.0 {
        return Some((rate, cautious));
    }
    let worst =
        samples.iter().map(|sample| sample.lost as f64 / sample.sent as f64).fold(0.0, f64::max);
    let candidates = [
        (cautious, 1.0),
        (format!("uniform:{}", percent((worst + 0.02).max(2.0 * rate))), 1.0),
        (format!("binomial:{}", percent(rate)), 1.0),
        (format!("gilbert:{},{}", percent(gaps / (sent - lost)), percent(1.0 - gaps / lost)), 2.0),
    ];
    let score = |(spelling, numbers): (String, f64)| {
        Some((
            log_likelihood(&spelling.parse().ok()?, samples)? - PRICE_OF_A_NUMBER * numbers,
            spelling,
        ))
    };
    let best = candidates.into_iter().filter_map(score).max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((rate, best.1))
}

fn log_likelihood(model: &Model, samples: &[Sample]) -> Option<f64> {
    let mut counts_lost = BTreeMap::<usize, Vec<usize>>::new();
    for sample in samples {
        let sent = sample.sent.min(MAX_PACKETS);
        counts_lost
            .entry(sent)
            .or_default()
            .push((sample.lost * sent + sample.sent / 2) / sample.sent);
    }
    let of_one_length = |(sent, counts): (usize, Vec<usize>)| {
        let pmf = model.pmf(sent).ok()?;
        Some(counts.into_iter().map(|lost| pmf.probabilities()[lost].ln()).sum::<f64>())
    };
    counts_lost.into_iter().map(of_one_length).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pictures_through(link: &str, count: usize) -> Vec<Sample> {
        let (link, mut rng): (Model, _) = (link.parse().unwrap(), ulp_testkit::rng(7));
        let state = |lost| if lost { PacketState::Missing } else { PacketState::Whole };
        let mut map =
            || link.sample(64, &mut rng).unwrap().into_iter().map(state).collect::<Vec<_>>();
        (0..count).filter_map(|_| Sample::of(&map(), true)).collect()
    }

    #[test]
    fn the_model_that_made_the_losses_is_found_again() {
        for link in ["binomial:30%", "exponential:15%", "uniform:70%", "gilbert:6%,85%"] {
            let (rate, found) = fit(&pictures_through(link, 200)).unwrap();
            assert_eq!(found.split(':').next(), link.split(':').next(), "{found}");
            let mean = |model: &str| model.parse::<Model>().unwrap().pmf(64).unwrap().mean() / 64.0;
            assert!((mean(&found) - mean(link)).abs() < 0.04, "{found} for {link}");
            assert!((rate - mean(link)).abs() < 0.04, "{rate} for {link}");
        }
    }

    #[test]
    fn every_suggestion_is_a_model_that_a_sender_takes() {
        for percent in [0, 1, 29, 50, 80, 97] {
            for count in [1, 3, 20] {
                let (_, found) =
                    fit(&pictures_through(&format!("binomial:{percent}%"), count)).unwrap();
                assert!(found.parse::<Model>().unwrap().pmf(64).is_ok(), "{found}");
            }
        }
    }

    #[test]
    fn packets_yet_to_come_are_not_lost() {
        use PacketState::{Damaged, Missing, Repaired, Whole};
        let map = [Missing, Whole, Damaged, Missing, Repaired, Missing, Missing];
        assert_eq!(
            Sample::of(&map, false),
            Some(Sample { sent: 5, lost: 3, gaps: 2, is_over: false })
        );
        assert_eq!(
            Sample::of(&map, true),
            Some(Sample { sent: 7, lost: 5, gaps: 3, is_over: true })
        );
    }
}
