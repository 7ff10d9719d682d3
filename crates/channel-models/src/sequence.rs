//! Reading losses from the sequence numbers that arrived.

use alloc::{collections::VecDeque, vec::Vec};

use ulp_core::Error;

/// The most packets that a log may span.
pub(crate) const MAX_SPAN: usize = 1 << 26;
/// How far a packet may lag behind the highest number so far.
const MAX_LATENESS: i128 = 64;
/// A gap of this many numbers is believed where a counter wraps, even if the log has shown none like it.
const WRAP_GAP: i128 = 32;
/// This many old numbers heard again, with no new one between them, look like a new start.
const REPEATS_OF_A_RESTART: usize = 8;

fn refuse(index: usize, fault: &'static str) -> Error {
    Error::Entry { list: "trace", index, fault }
}

pub(crate) fn too_long(index: usize) -> Error {
    refuse(index, "the log spans more than 67,108,864 packets: correct this entry, or cut the log")
}

/// The count at which the numbers wrap, if they ever fall too far for a late packet.
fn modulus(received: &[u64]) -> Option<i128> {
    let falls =
        received.windows(2).any(|pair| i128::from(pair[0]) - i128::from(pair[1]) > MAX_LATENESS);
    let largest = i128::from(*received.iter().max()?);
    [1 << 8, 1 << 16, 1 << 32].into_iter().find(|&modulus| falls && largest < modulus)
}

/// A flag for each number from the lowest to the highest: `true` if it never arrived.
pub(crate) fn losses(received: &[u64]) -> Result<Vec<bool>, Error> {
    let modulus = modulus(received);
    // The last flag is that of the highest number.
    let mut lost = VecDeque::new();
    let mut highest = received.first().map_or(0, |&first| i128::from(first) - 1);
    let (mut longest_gap, mut repeats) = (0, 0);
    for (index, number) in received.iter().map(|&number| i128::from(number)).enumerate() {
        let mut ahead = number - highest;
        if let Some(modulus) = modulus.filter(|_| index > 0) {
            if ahead >= modulus - MAX_LATENESS {
                ahead -= modulus;
            } else if ahead < -MAX_LATENESS && ahead + modulus <= WRAP_GAP.max(2 * longest_gap) {
                ahead += modulus;
            }
        }
        if ahead < -MAX_LATENESS {
            let fault = "the number falls too far for a late packet, and no counter of 8, 16 or 32 bits \
                         clearly wraps here: split the log, or renumber it so that it rises";
            return Err(refuse(index, fault));
        }
        if ahead > 0 {
            if lost.len() as i128 + ahead > MAX_SPAN as i128 {
                return Err(too_long(index));
            }
            lost.resize(lost.len() + ahead as usize, true);
            (highest, longest_gap, repeats) = (number, longest_gap.max(ahead), 0);
        }
        let behind = (-ahead).max(0) as usize;
        while lost.len() <= behind {
            lost.push_front(true);
        }
        let place = lost.len() - 1 - behind;
        let is_new = core::mem::replace(&mut lost[place], false);
        repeats += usize::from(!is_new && behind > 0 && received[index - 1] != received[index]);
        if repeats == REPEATS_OF_A_RESTART {
            let fault = "many earlier numbers come again, as if the sender had started anew: split the \
                         log, or remove the repeats";
            return Err(refuse(index, fault));
        }
    }
    Ok(lost.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn missing(received: impl IntoIterator<Item = u64>) -> Result<(usize, Vec<usize>), usize> {
        match losses(&received.into_iter().collect::<Vec<_>>()) {
            Ok(lost) => Ok((lost.len(), (0..lost.len()).filter(|&place| lost[place]).collect())),
            Err(Error::Entry { index, .. }) => Err(index),
            Err(other) => panic!("{other}"),
        }
    }

    #[test]
    fn late_and_repeated_packets_are_no_losses() {
        assert_eq!(missing([1001, 1000, 1003, 1003, 1006, 1004, 1001]), Ok((7, [2, 5].into())));
        assert_eq!(missing((0..99).flat_map(|number| [number; 20])), Ok((99, [].into())));
        assert_eq!(missing([0, 1, 250]), Ok((251, (2..250).collect())));
        assert_eq!(missing([u64::MAX - 2, u64::MAX]), Ok((3, [1].into())));
    }

    #[test]
    fn counters_wrap() {
        for top in [0xFF, 0xFFFF, 0xFFFF_FFFF] {
            assert_eq!(missing([top - 2, 0, top, 1, 3]), Ok((7, [1, 5].into())));
            assert_eq!(missing([0, top, 1]), Ok((3, [].into())));
        }
        let laps = (0..1000).filter(|number| number % 256 != 255).map(|number| number % 256);
        assert_eq!(missing(laps), Ok((1000, [255, 511, 767].into())));
    }

    #[test]
    fn what_is_ambiguous_is_refused_with_its_index() {
        assert_eq!(missing((0..200).chain(0..200)), Err(200));
        assert_eq!(missing((0..1000).chain(0..9)), Err(1000));
        assert_eq!(missing((0..30).chain(0..30)), Err(37));
        assert_eq!(missing([1, 2, 1 << 40]), Err(2));
    }
}
