//! The quantizer's steps, coded as their differences from the tables that most cameras use.

use super::{frame::Frame, model::Answer};

/// No coefficient of 8-bit samples survives a larger step.
pub(crate) const MAX_STEP: u16 = 2048;

/// Tables K.1 and K.2 of ITU-T T.81.
static USUAL: [[u8; 64]; 2] = [
    [
        16, 11, 10, 16, 24, 40, 51, 61, 12, 12, 14, 19, 26, 58, 60, 55, 14, 13, 16, 24, 40, 57, 69,
        56, 14, 17, 22, 29, 51, 87, 80, 62, 18, 22, 37, 56, 68, 109, 103, 77, 24, 35, 55, 64, 81,
        104, 113, 92, 49, 64, 78, 87, 103, 121, 120, 101, 72, 92, 95, 98, 112, 100, 103, 99,
    ],
    [
        17, 18, 24, 47, 99, 99, 99, 99, 18, 21, 26, 66, 99, 99, 99, 99, 24, 26, 56, 99, 99, 99, 99,
        99, 47, 66, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99,
        99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99, 99,
    ],
];

/// The steps that libjpeg gives a component at a quality of 1 to 100.
pub(crate) fn usual(component: usize, quality: u32) -> impl Iterator<Item = u16> {
    let percent = if quality < 50 { 5000 / quality.max(1) } else { 200 - 2 * quality.min(100) };
    let scaled = move |&step: &u8| ((u32::from(step) * percent + 50) / 100).clamp(1, 255) as u16;
    USUAL[component.min(1)].iter().map(scaled)
}

/// Writes the steps of `frame`, or reads them into it. `None` if the codestream ends first.
pub(crate) fn code(frame: &mut Frame, answers: &mut dyn Answer) -> Option<()> {
    let mut previous = [0; 64];
    let count = frame.component_count();
    for (index, component) in frame.components.iter_mut().enumerate().take(count) {
        let steps = &mut component.steps;
        if index > 0 && answers.even(*steps == previous)? {
            *steps = previous;
            continue;
        }
        let distance = |quality: u32| -> u32 {
            usual(index, quality).zip(&*steps).map(|(a, &b)| u32::from(a.abs_diff(b))).sum()
        };
        let nearest = (1..101).min_by_key(|&quality| distance(quality)).unwrap_or(100);
        let quality = code_bits(answers, nearest, 7)?;
        let exact = answers.even(distance(nearest) == 0)?;
        for (step, usual) in steps.iter_mut().zip(usual(index, quality).map(i32::from)) {
            let difference =
                if exact { 0 } else { code_signed(answers, i32::from(*step) - usual, 0)? };
            *step = (usual + difference).clamp(1, MAX_STEP.into()) as u16;
        }
        previous = *steps;
    }
    Some(())
}

/// Codes the low `bits` bits of a number, top bit first.
fn code_bits(answers: &mut dyn Answer, number: u32, bits: u32) -> Option<u32> {
    (0..bits)
        .rev()
        .try_fold(0, |high, bit| Some(high << 1 | u32::from(answers.even(number >> bit & 1 == 1)?)))
}

/// Codes 0, −1, 1, −2, … as 0, 1, 2, 3, … in the exponential-Golomb code of this order.
pub(crate) fn code_signed(answers: &mut dyn Answer, number: i32, order: u32) -> Option<i32> {
    const MOST_BITS: u32 = 18;
    let shifted = (number << 1 ^ number >> 31) as u32 + (1 << order);
    let mut bits = order;
    while bits < MOST_BITS && !answers.even(shifted >> bits == 1)? {
        bits += 1;
    }
    let folded = (1 << bits | code_bits(answers, shifted, bits)?) - (1 << order);
    Some((folded >> 1) as i32 ^ -((folded & 1) as i32))
}
