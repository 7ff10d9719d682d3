//! Errors-and-erasures decoding of one stream in GF(2⁸).
//!
//! Let the symbols yₖ be heard at r points xₖ, and let vₖ = 1 / Π (xₖ − xⱼ) over the other points. If the symbols lie
//! on a polynomial of degree below m, the r − m *syndromes* Sⱼ = Σ vₖ yₖ xₖʲ are all zero. So they depend on the
//! errors alone, and obey the linear recurrence whose roots are the points of the errors.

use alloc::{vec, vec::Vec};

use ulp_gf256::{Gf256, mul_matrix};

use crate::{
    Error, Field,
    error::{check_buffer, check_index},
};

/// Finds and corrects wrong symbols in the streams of up to 256 packets, of which some may be lost.
///
/// A stream with m data symbols, of which r were heard, is corrected if 2 × wrong + erased ≤ r − m.
///
/// ```
/// use ulp_rs_erasure::{Code, Corrector};
///
/// // One stream: seven packets of one byte, of which three are data.
/// let mut sent = *b"ulp....";
/// Code::new(3, 4)?.encode(&mut sent)?;
///
/// // Packet 3 is lost, and packet 1 arrives wrong.
/// let indices = [0, 1, 2, 4, 5, 6];
/// let mut heard = indices.map(|index| sent[index]);
/// heard[1] = b'?';
///
/// let correction = Corrector::new(&indices)?.correct(&mut heard, 3, &[])?;
/// assert_eq!((&heard[..3], correction.wrong), (&b"ulp"[..], vec![1]));
/// # Ok::<(), ulp_rs_erasure::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Corrector {
    points: Vec<Gf256>,
    /// Row k holds vₖ xₖʲ for each j below r.
    checks: Vec<u8>,
}

/// What a [`Corrector`] found in a stream.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Correction {
    /// The places of the symbols that were wrong, in rising order. Erased symbols are not among them.
    pub wrong: Vec<usize>,
    /// The parity symbols that were left over to confirm the result: r − m − erased − 2 × wrong.
    pub spare: usize,
}

impl Correction {
    /// The chance that random symbols would pass for a correction like this one, if errors are possible at
    /// `suspects` places. A stream with too many errors is taken for another with about this chance.
    ///
    /// With e wrong symbols it is C(suspects, e) × 255ᵉ / 256²ᵉ⁺ˢᵖᵃʳᵉ.
    pub fn chance_of_error(&self, suspects: usize) -> f64 {
        let suspects = suspects.max(self.wrong.len());
        let per_error =
            |found: usize| (suspects - found) as f64 / (found + 1) as f64 * (255.0 / 65_536.0);
        let unconfirmed: f64 = (0..self.wrong.len()).map(per_error).product();
        (0..self.spare).fold(unconfirmed, |chance, _| chance / 256.0)
    }
}

impl Corrector {
    /// A corrector for the packets with these indices. The *place* of a symbol is that of its index in this list.
    ///
    /// # Errors
    /// An index is over 255, or is given twice.
    pub fn new(indices: &[usize]) -> Result<Self, Error> {
        for (place, &index) in indices.iter().enumerate() {
            check_index(index, Field::Gf256.points())?;
            if indices[..place].contains(&index) {
                return Err(Error::Repeated(index));
            }
        }
        let points: Vec<_> = indices.iter().map(|&index| Gf256(index as u8)).collect();
        let mut checks = Vec::with_capacity(points.len() * points.len());
        for &point in &points {
            let others = points.iter().filter(|&&other| other != point);
            let mut check = Gf256::ONE / others.map(|&other| point - other).product::<Gf256>();
            for _ in &points {
                checks.push(check.0);
                check *= point;
            }
        }
        Ok(Self { points, checks })
    }

    /// Corrects the `symbols` of a stream with `data` data symbols, one symbol for each index. Those at the places
    /// `erased` are taken as unknown, and are filled in.
    ///
    /// A stream with too many errors may be taken for another: see [`Correction::chance_of_error`].
    ///
    /// # Errors
    /// [`Error::TooManyErrors`]; too few symbols are left for the data; there is not one symbol for each index; or an
    /// erased place does not exist or is given twice. The symbols are then unchanged.
    pub fn correct(
        &self,
        symbols: &mut [u8],
        data: usize,
        erased: &[usize],
    ) -> Result<Correction, Error> {
        let is_erased = self.check_arguments(symbols, data, erased)?;
        let syndromes = self.syndromes(symbols, symbols.len() - data);

        // Take out the erased symbols' share. Each costs one syndrome.
        let mut of_errors = syndromes.clone();
        for &place in erased {
            for j in 1..of_errors.len() {
                of_errors[j - 1] = of_errors[j] - self.points[place] * of_errors[j - 1];
            }
            of_errors.pop();
        }

        // Locate the errors.
        let mut locator = shortest_recurrence(&of_errors);
        let errors = locator.len() - 1;
        let spare = of_errors.len().checked_sub(2 * errors).ok_or(Error::TooManyErrors)?;
        let is_root = |&place: &usize| evaluate(&locator, self.points[place]) == Gf256::ZERO;
        let candidates = (0..symbols.len()).filter(|&place| !is_erased[place]);
        let wrong: Vec<usize> = candidates.filter(is_root).take(errors).collect();
        if wrong.len() < errors {
            return Err(Error::TooManyErrors);
        }

        // Find the values of errors and erasures together.
        for &place in erased {
            multiply_by_root(&mut locator, self.points[place]);
        }
        for &place in wrong.iter().chain(erased) {
            let weight = Gf256(self.checks[place * symbols.len()]);
            symbols[place] ^= (weighted_error(&locator, self.points[place], &syndromes) / weight).0;
        }
        debug_assert!(self.syndromes(symbols, syndromes.len()).iter().all(|&s| s == Gf256::ZERO));
        Ok(Correction { wrong, spare })
    }

    /// Returns whether each place is erased.
    fn check_arguments(
        &self,
        symbols: &[u8],
        data: usize,
        erased: &[usize],
    ) -> Result<[bool; 256], Error> {
        check_buffer(symbols, self.points.len(), 1)?;
        let mut is_erased = [false; 256];
        for &place in erased {
            check_index(place, symbols.len())?;
            if core::mem::replace(&mut is_erased[place], true) {
                return Err(Error::Repeated(place));
            }
        }
        match symbols.len() - erased.len() {
            _ if data == 0 => Err(Error::NoData),
            found if found < data => Err(Error::TooFewPackets { found, needed: data }),
            _ => Ok(is_erased),
        }
    }

    fn syndromes(&self, symbols: &[u8], count: usize) -> Vec<Gf256> {
        let rows: Vec<&[u8]> = self.checks.chunks(symbols.len()).collect();
        let factors: Vec<_> = symbols.iter().copied().map(Gf256).collect();
        let mut sums = vec![0; symbols.len()];
        mul_matrix(&mut [&mut sums], &rows, &factors);
        sums[..count].iter().copied().map(Gf256).collect()
    }
}

/// The algorithm of Berlekamp and Massey. It returns the polynomial whose roots are those of the shortest linear
/// recurrence, highest power first. A root at the point 0 shows as a last coefficient of zero.
fn shortest_recurrence(sequence: &[Gf256]) -> Vec<Gf256> {
    let mut current = vec![Gf256::ONE];
    // The recurrence before the last change of length, by how much it then missed, and how many terms ago.
    let (mut earlier, mut earlier_miss, mut gap) = (current.clone(), Gf256::ONE, 1);
    for n in 0..sequence.len() {
        let terms = sequence[..=n].iter().rev();
        let miss: Gf256 = current.iter().zip(terms).map(|(&factor, &term)| factor * term).sum();
        if miss != Gf256::ZERO {
            let before = (gap + earlier.len() > current.len()).then(|| current.clone());
            current.resize(current.len().max(gap + earlier.len()), Gf256::ZERO);
            let scale = miss / earlier_miss;
            for (factor, &old) in current[gap..].iter_mut().zip(&earlier) {
                *factor -= scale * old;
            }
            if let Some(before) = before {
                (earlier, earlier_miss, gap) = (before, miss, 0);
            }
        }
        gap += 1;
    }
    current
}

fn evaluate(polynomial: &[Gf256], x: Gf256) -> Gf256 {
    polynomial.iter().fold(Gf256::ZERO, |value, &coefficient| value * x + coefficient)
}

/// Multiplies by x − `root`.
fn multiply_by_root(polynomial: &mut Vec<Gf256>, root: Gf256) {
    polynomial.push(Gf256::ZERO);
    for j in (1..polynomial.len()).rev() {
        polynomial[j] = polynomial[j] - root * polynomial[j - 1];
    }
}

/// vₖ times the error at one root of the locator.
///
/// The quotient q = locator / (x − root) vanishes at every other error, so Σ qⱼ Sⱼ = vₖ × error × q(root). Unlike
/// Forney's formula, this also holds at the point 0.
fn weighted_error(locator: &[Gf256], root: Gf256, syndromes: &[Gf256]) -> Gf256 {
    let (mut quotient, mut sum, mut at_root) = (Gf256::ZERO, Gf256::ZERO, Gf256::ZERO);
    for (&coefficient, &syndrome) in locator.iter().zip(syndromes[..locator.len() - 1].iter().rev())
    {
        quotient = quotient * root + coefficient;
        sum += quotient * syndrome;
        at_root = at_root * root + quotient;
    }
    sum / at_root
}
