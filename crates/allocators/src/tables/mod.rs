//! Joint choice of quantizers and protection, on any coder's tables of cost and distortion.
//!
//! This is the method of Davis and Danskin, *Joint Source and Channel Coding for Image Transmission Over Lossy Packet
//! Networks*. A coder describes each of its independent *bands* as a list of *planes*, each of use only after those
//! before it. [`allocate`] decides how many planes of each band to send, and under which erasure codes.
//!
//! ```
//! use ulp_allocators::tables::{Codes, Grain, Plane, allocate};
//! use ulp_channel_models::Binomial;
//! use ulp_core::LossEstimator;
//!
//! let plane = |bytes, reduction| Plane { bytes, reduction };
//! let coarse = [plane(20, 9000.0), plane(30, 400.0)];
//! let fine = [plane(100, 300.0), plane(200, 90.0)];
//! let codes = Codes::new(&Binomial::new(0.1)?.pmf(16)?);
//!
//! let choice = allocate(&[coarse, fine], &codes, Grain::BitPlane, 220.0)?;
//! assert_eq!([choice.data[0].len(), choice.data[1].len()], [2, 1]);
//! assert!(choice.data[0][0] < choice.data[1][0] && choice.bytes <= 220.0);
//! # Ok::<(), ulp_core::Error>(())
//! ```

mod band;
mod problem;
mod search;

use alloc::vec::Vec;

use ulp_core::{Error, LossPmf};

use self::band::Band;
pub use self::problem::{Choice, Grain, Plane};
use crate::hull::Code;

/// The (N, m) erasure codes to choose from, with the share of the data that each delivers on average.
#[derive(Clone, Debug, PartialEq)]
pub struct Codes(Vec<Code>);

impl Codes {
    /// Codes as long as the PMF has packets, of which a failure loses all the data.
    pub fn new(loss: &LossPmf) -> Self {
        Self::from_survival(loss, |fec| loss.cdf(fec))
    }

    /// Codes of which a failure loses only the data in the lost packets: the ideal of section 3.4.
    pub fn for_fragments(loss: &LossPmf) -> Self {
        // `salvaged[fec]` is the expected share of the data that still arrives when more than `fec` packets are lost.
        let mut salvaged = alloc::vec![0.0; loss.packets() + 1];
        for (lost, p) in loss.probabilities().iter().enumerate().skip(1).rev() {
            salvaged[lost - 1] = salvaged[lost] + p * (1.0 - lost as f64 / loss.packets() as f64);
        }
        Self::from_survival(loss, |fec| loss.cdf(fec) + salvaged[fec])
    }

    /// Lists the codes from weakest to strongest, without those that cost more and deliver no more.
    fn from_survival(loss: &LossPmf, survival: impl Fn(usize) -> f64) -> Self {
        let packets = loss.packets();
        let code = |fec| {
            let data = packets - fec;
            Code { data, cost: packets as f64 / data as f64, survival: survival(fec) }
        };
        let mut codes: Vec<Code> = (0..packets).map(code).collect();
        codes.dedup_by(|stronger, weaker| stronger.survival <= weaker.survival);
        Self(codes)
    }
}

/// The distribution without its heaviest losses. It leaves out as many of those as have a total probability of at most
/// `share`. Section 4 of the paper leaves out 1%.
///
/// # Errors
/// The share is below 0, or is 1 or more.
pub fn without_rarest(loss: &LossPmf, share: f64) -> Result<LossPmf, Error> {
    if !(0.0..1.0).contains(&share) {
        let (name, allowed) = ("the share of losses to leave out", "at least 0 and below 1");
        return Err(Error::Parameter { name, value: share, allowed });
    }
    let mut weights = loss.probabilities().to_vec();
    weights[loss.quantile(1.0 - share) + 1..].fill(0.0);
    LossPmf::from_weights(weights)
}

/// Chooses planes and codes within `budget_bytes`, by Shoham and Gersho's Lagrangian search and then marginal
/// analysis of the bytes left over.
///
/// The choice is optimal at every budget on the convex hull of all choices, even if the tables are not convex. At
/// other budgets it is at least as good as at the hull's point below, and as that of a coarser grain.
///
/// # Errors
/// The budget is negative or not a number; or a band has a plane of no bytes, or reductions with no finite sum.
pub fn allocate(
    bands: &[impl AsRef<[Plane]>],
    codes: &Codes,
    grain: Grain,
    budget_bytes: f64,
) -> Result<Choice, Error> {
    if budget_bytes.is_nan() || budget_bytes < 0.0 {
        return Err(Error::Parameter {
            name: "the budget",
            value: budget_bytes,
            allowed: "0 or more",
        });
    }
    let mut checked = Vec::with_capacity(bands.len());
    for (index, planes) in bands.iter().enumerate() {
        let refusal = |fault| Error::Entry { list: "bands", index, fault };
        checked.push(Band::new(planes.as_ref()).map_err(refusal)?);
    }
    Ok(search::best(&checked, &codes.0, grain, budget_bytes.min(f64::MAX)).into_choice(&checked))
}
