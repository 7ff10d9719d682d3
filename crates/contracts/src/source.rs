use std::panic::{AssertUnwindSafe, catch_unwind};

use rand::RngExt;
use ulp_core::{DecodeLimits, ProgressiveSource};

use crate::{Violation, refused, seeded};

/// The limit under which damaged streams are decoded, so that a wrong size in a header costs little time.
const DAMAGED_MAX_SIZE: u64 = 20_000;

/// Checks a progressive source on one item, coded in at most `max_bytes` bytes.
///
/// - The stream keeps to the budget, its curve does not rise past its end, and both are the same each time.
/// - No prefix is an error. The whole stream gives an item, and once a prefix gives one, so does every longer one.
/// - A prefix that the curve counts as a gain gives an item.
/// - Damaged streams may give anything, but never cause a panic.
///
/// Every prefix is decoded, so choose a small item and a budget of some hundred bytes.
///
/// # Errors
/// One of these promises is broken.
pub fn check_source<Item>(
    source: &dyn ProgressiveSource<Item = Item>,
    item: &Item,
    max_bytes: usize,
) -> Result<(), Violation> {
    let encoded = source.encode(item, max_bytes).map_err(refused("the item"))?;
    let (stream, curve) = (&encoded.bytes, &encoded.curve);
    let len = stream.len();
    require!(len <= max_bytes, "the stream has {len} bytes, over the budget of {max_bytes}");
    let useful = curve.useful_bytes();
    require!(useful <= len, "the curve rises until byte {useful}, but the stream has only {len}");
    require!(
        source.encode(item, max_bytes).is_ok_and(|again| again == encoded),
        "the same item gave another stream or curve the second time"
    );

    let mut due_from = curve.first_gain().unwrap_or(len);
    for end in 0..=len {
        let decoded = source.decode(&stream[..end], DecodeLimits::default());
        match decoded.map_err(refused(format_args!("the prefix of {end} bytes")))? {
            Some(_) => due_from = due_from.min(end),
            None => {
                require!(end < due_from, "{end} bytes give no item, though {due_from} should");
            }
        }
    }
    damage_causes_no_panic(source, stream)
}

fn damage_causes_no_panic<Item>(
    source: &dyn ProgressiveSource<Item = Item>,
    stream: &[u8],
) -> Result<(), Violation> {
    if stream.is_empty() {
        return Ok(());
    }
    let rng = &mut seeded(2);
    for round in 0..400 {
        // Every other round aims at the header, where one byte decides the most.
        let reach = if round % 2 == 0 { stream.len().min(24) } else { stream.len() };
        let changes: Vec<(usize, u8)> = (0..rng.random_range(1..4))
            .map(|_| (rng.random_range(0..reach), rng.random()))
            .collect();
        let mut damaged = stream.to_vec();
        changes.iter().for_each(|&(place, byte)| damaged[place] = byte);
        let decode = || drop(source.decode(&damaged, DecodeLimits::new(DAMAGED_MAX_SIZE)));
        require!(
            catch_unwind(AssertUnwindSafe(decode)).is_ok(),
            "the decoder panicked with these (place, byte) changes to the stream: {changes:?}"
        );
    }
    Ok(())
}
