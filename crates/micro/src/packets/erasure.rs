//! The Reed–Solomon code of `docs/format/erasure-code.md` in GF(2⁸), one packet at a time.

/// The powers of x. The last is 1 again.
static POWERS: [u8; 256] = {
    let (mut powers, mut index) = ([1u8; 256], 1);
    while index < 256 {
        powers[index] = (powers[index - 1] << 1) ^ ((powers[index - 1] >> 7) * 0x1D);
        index += 1;
    }
    powers
};

static LOGARITHMS: [u8; 256] = {
    let (mut logarithms, mut index) = ([0; 256], 0);
    while index < 255 {
        logarithms[POWERS[index] as usize] = index as u8;
        index += 1;
    }
    logarithms
};

fn log(element: u8) -> u8 {
    LOGARITHMS[usize::from(element)]
}

/// Adds logarithms modulo 255, where 255 is a second 0. So `!b` is the negative of `b`.
fn add(a: u8, b: u8) -> u8 {
    let (sum, carry) = a.overflowing_add(b);
    sum + u8::from(carry)
}

/// The factors of Lagrange's formula at one point, for polynomials through the points from 0 up.
pub(super) struct Weights {
    point: u8,
    /// The points so far, and the logarithm of each one's factor.
    count: usize,
    logarithms: [u8; 256],
}

impl Weights {
    pub(super) fn new(point: u8) -> Self {
        Self { point, count: 0, logarithms: [0; 256] }
    }

    /// The value of the polynomial through `count` symbols. From call to call, `count` must not fall.
    pub(super) fn evaluate(&mut self, count: usize, symbol: impl Fn(usize) -> u8) -> u8 {
        if usize::from(self.point) < count {
            return symbol(self.point.into());
        }
        while self.count < count {
            self.add_point();
        }
        let terms = self.logarithms.iter().take(count).enumerate();
        terms.fold(0, |sum, (index, &weight)| match symbol(index) {
            0 => sum,
            symbol => sum ^ POWERS[usize::from(add(log(symbol), weight))],
        })
    }

    /// Each factor is the product of (point − j) / (its own point − j) over all other points j.
    fn add_point(&mut self) {
        let (new, mut own) = (self.count as u8, 0);
        for (old, weight) in (0..new).zip(&mut self.logarithms) {
            let divisor = !log(old ^ new);
            *weight = add(*weight, add(log(self.point ^ new), divisor));
            own = add(own, add(log(self.point ^ old), divisor));
        }
        self.logarithms[usize::from(new)] = own;
        self.count += 1;
    }
}
