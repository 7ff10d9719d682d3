//! The levels of damage that `simulate` tries.

use std::collections::BTreeSet;

use ulp::LossPmf;
use ulp_simulation::{Damage, Trial};

/// One way of sending the picture.
pub(super) struct Contender<'a> {
    pub(super) name: String,
    pub(super) trial: Trial<'a>,
}

impl Contender<'_> {
    /// The FEC bytes of each stream, in the scheme ulp.
    pub(super) fn fec(&self) -> Option<&[usize]> {
        self.trial.sent().plan.as_ref().map(|plan| plan.assignment().fec())
    }
}

/// What grows from one level to the next.
pub(super) enum Axis {
    /// The count of lost packets, on this link. The packets that arrive have bits wrong at a fixed rate.
    LostPackets {
        link: LossPmf,
        bit_error_rate: f64,
    },
    BitErrorRate,
}

pub(super) struct Levels {
    pub(super) axis: Axis,
    /// The counts of lost packets, or the bit error rates.
    pub(super) values: Vec<f64>,
    /// The places in `values` that the table and the pictures show.
    pub(super) shown: Vec<usize>,
}

impl Levels {
    /// Every 5% of loss, more finely at the start, and both sides of the loss at which each plan gives out.
    pub(super) fn of_losses(link: LossPmf, bit_error_rate: f64, contenders: &[Contender]) -> Self {
        let packets = link.packets();
        let lost = |percent: usize| (packets * percent + 50) / 100;
        let cliffs = contenders.iter().filter_map(Contender::fec).flat_map(|f| [f[0], f[0] + 1]);
        let counts: BTreeSet<usize> =
            (0..=100).step_by(5).chain(1..=3).map(lost).chain(cliffs).collect();
        let mut shown = [0, 5, 10, 20, 30, 40, 60]
            .map(|percent| counts.range(..lost(percent)).count())
            .to_vec();
        shown.dedup();
        let values = counts.into_iter().map(|count| count as f64).collect();
        Self { axis: Axis::LostPackets { link, bit_error_rate }, values, shown }
    }

    /// From a clean link to one with twice the errors that were planned for.
    pub(super) fn of_bit_errors(planned: f64) -> Self {
        let factors = [0.0, 0.5, 0.8, 0.9, 1.0, 1.05, 1.1, 1.15, 1.2, 1.3, 1.4, 1.5, 1.75, 2.0];
        let values = factors.map(|factor| (planned * factor * 1e9).round() / 1e9).into();
        Self { axis: Axis::BitErrorRate, values, shown: vec![0, 4, 6, 8, 11] }
    }

    /// The link, if the levels count lost packets.
    pub(super) fn link(&self) -> Option<&LossPmf> {
        match &self.axis {
            Axis::LostPackets { link, .. } => Some(link),
            Axis::BitErrorRate => None,
        }
    }

    pub(super) fn heading(&self, place: usize) -> String {
        let value = self.values[place];
        match self.link() {
            Some(link) => format!("{:.0}% lost", 100.0 * value / link.packets() as f64),
            None => format!("BER {value}"),
        }
    }

    pub(super) fn damage(&self, place: usize) -> Damage {
        match self.axis {
            Axis::LostPackets { bit_error_rate, .. } => {
                Damage::lost(self.values[place] as usize).bit_error_rate(bit_error_rate)
            }
            Axis::BitErrorRate => Damage::default().bit_error_rate(self.values[place]),
        }
    }
}
