//! A loss model of one's own, used both to plan and to simulate.

use ulp::{
    LossEstimator, LossPmf, ModelError, Receiver, Sender,
    rand::{SeedableRng, rngs::Xoshiro256PlusPlus},
};

/// A balloon that tumbles: most pictures lose a few packets, but one in five loses about half.
struct Tumbling;

impl LossEstimator for Tumbling {
    fn pmf(&self, packets: usize) -> Result<LossPmf, ModelError> {
        let peak = |share: f64, at: f64| (-((share - at) / 0.05).powi(2)).exp();
        let shares = (0..=packets).map(|lost| lost as f64 / packets as f64);
        LossPmf::from_weights(shares.map(|s| 4.0 * peak(s, 0.08) + peak(s, 0.5)).collect())
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let file = b"altitude 31,204 m; ".repeat(150);
    let packets = Sender::new(100, 70)?.loss(Tumbling).send_file(&file)?;
    println!("predicted to arrive: {:.3}", packets.expected.ok_or("no prediction")?);

    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut arrivals = 0;
    for _ in 0..1000 {
        let mut receiver = Receiver::new();
        for (packet, lost) in packets.iter().zip(Tumbling.sample(100, &mut rng)?) {
            if !lost {
                receiver.push(packet)?;
            }
        }
        for reception in receiver.receptions() {
            arrivals += u32::from(reception.message()?.is_some_and(|got| got.bytes == file));
        }
    }
    println!("arrived: {:.3}", f64::from(arrivals) / 1000.0);
    Ok(())
}
