//! Guesses at the plan, which tell a coder the prefixes that matter before its curve is final.

use alloc::vec::Vec;

use crate::{
    Allocator, Error, LossPmf, Problem, QualityCurve, Sender,
    allocators::{Fast, Lagrangian},
    packer::Plan,
};

/// About how much of a picture's stream a good plan for this link will hold, which is what most receivers get.
///
/// It plans for a typical curve: the PSNR of a photograph rises about as the fourth root of the bytes.
pub(crate) fn likely_bytes(loss: &LossPmf, payload_bytes: usize) -> Result<usize, Error> {
    let room = loss.packets() * payload_bytes;
    let lengths = (0..=room).step_by(room.div_ceil(128));
    let steps = lengths.map(|bytes| (bytes, ((bytes as u128) << 64).isqrt().isqrt() as f64));
    let curve = QualityCurve::from_steps(steps)?;
    Ok(Lagrangian.allocate(&Problem::new(&curve, loss, payload_bytes)?)?.assignment.capacity())
}

/// The [`PrefixForecast`](crate::PrefixForecast) of a sender's link, for a stream that follows a note of `note_bytes` bytes.
///
/// It plans with [`Fast`], so that the stream is the same for every allocator.
pub(crate) fn received_prefixes(
    sender: &Sender,
    loss: &LossPmf,
    note_bytes: usize,
    curve: &QualityCurve,
) -> Result<Vec<(usize, f64)>, Error> {
    let (curve, payload_bytes) = (sender.objective.curve(curve)?, sender.format()?.payload_bytes());
    let plan = Plan::new(&curve, curve.useful_bytes(), loss, payload_bytes, &Fast, sender.floor)?;

    // The counts of received packets from one layer's data up to the next give the same prefix.
    let (mut prefixes, mut of_longer) = (Vec::new(), 0.0);
    for layer in plan.assignment().layers().collect::<Vec<_>>().into_iter().rev() {
        let at_least = loss.cdf(loss.packets() - layer.data);
        prefixes
            .push((plan.prefix_len(layer.data).saturating_sub(note_bytes), at_least - of_longer));
        of_longer = at_least;
    }
    Ok(prefixes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{CodecId, Encoded, Receiver};

    #[test]
    fn the_forecast_is_what_receivers_get() {
        let steps = (0..=900).map(|bytes| (bytes, (bytes * 1000usize).isqrt() as f64));
        let stream = Encoded::new(alloc::vec![7; 900], QualityCurve::from_steps(steps).unwrap());
        let sender = Sender::new(20, 60).unwrap();
        let (sent, loss) =
            (sender.send_stream(CodecId(200), &stream).unwrap(), sender.pmf().unwrap());

        // Without the first packets, nothing comes of a layer that is not whole.
        let mut mean_bytes = 0.0;
        for (lost, probability) in loss.probabilities().iter().enumerate() {
            let mut receiver = Receiver::new();
            sent[lost..].iter().for_each(|packet| drop(receiver.push(packet).unwrap()));
            let message = receiver.receptions().next().and_then(|heard| heard.message().unwrap());
            mean_bytes += probability * message.map_or(0, |message| message.bytes.len()) as f64;
        }
        let forecast = received_prefixes(&sender, &loss, 0, &stream.curve).unwrap();
        let foreseen: f64 =
            forecast.iter().map(|&(bytes, probability)| bytes as f64 * probability).sum();
        assert!(
            forecast.len() > 1 && (foreseen - mean_bytes).abs() < 1e-6,
            "{forecast:?}, {mean_bytes}"
        );
    }
}
