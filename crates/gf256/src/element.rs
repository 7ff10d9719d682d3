//! Single elements of the field.

use core::{
    fmt,
    iter::{Product, Sum},
    ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign},
};

/// x⁸ + x⁴ + x³ + x² + 1.
const MODULUS: u16 = 0x11D;

/// The order of the multiplicative group.
const ORDER: usize = 255;

/// The powers of the generator, twice round, so that a sum of two logarithms needs no reduction.
static EXP: [u8; 2 * ORDER] = {
    let mut table = [0; 2 * ORDER];
    let (mut exponent, mut power) = (0, 1);
    while exponent < table.len() {
        table[exponent] = power as u8;
        power = (power << 1) ^ if power & 0x80 == 0 { 0 } else { MODULUS };
        exponent += 1;
    }
    table
};

static LOG: [u8; 256] = {
    let mut table = [0; 256];
    let mut exponent = 0;
    while exponent < ORDER {
        table[EXP[exponent] as usize] = exponent as u8;
        exponent += 1;
    }
    table
};

/// An element of GF(2⁸): bit i of the byte is the coefficient of xⁱ.
///
/// Addition and subtraction are both exclusive or. Division by zero panics, as it does for integers;
/// [`Gf256::inverse`] does not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Gf256(pub u8);

impl Gf256 {
    /// The identity of addition.
    pub const ZERO: Self = Self(0);
    /// The identity of multiplication.
    pub const ONE: Self = Self(1);
    /// The element x, whose powers are all the elements but zero.
    pub const GENERATOR: Self = Self(2);

    /// [`Gf256::GENERATOR`] to the power `exponent`.
    #[inline]
    pub const fn exp(exponent: usize) -> Self {
        Self(EXP[exponent % ORDER])
    }

    /// The exponent below 255 that [`Gf256::exp`] turns into this element. Zero has none.
    #[inline]
    pub const fn log(self) -> Option<u8> {
        if self.0 == 0 { None } else { Some(LOG[self.0 as usize]) }
    }

    /// The element whose product with this one is 1. Zero has none.
    #[inline]
    pub const fn inverse(self) -> Option<Self> {
        match self.log() {
            Some(log) => Some(Self(EXP[ORDER - log as usize])),
            None => None,
        }
    }

    /// This element to the power `exponent`, where 0⁰ is 1.
    pub const fn pow(self, exponent: usize) -> Self {
        match self.log() {
            Some(log) => Self::exp(log as usize * (exponent % ORDER)),
            None if exponent == 0 => Self::ONE,
            None => Self::ZERO,
        }
    }

    /// The product, for tables built at compile time, where operators cannot be called.
    #[inline]
    pub(crate) const fn times(self, other: Self) -> Self {
        match (self.log(), other.log()) {
            (Some(a), Some(b)) => Self(EXP[a as usize + b as usize]),
            _ => Self::ZERO,
        }
    }

    #[inline]
    const fn plus(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }

    #[inline]
    pub(crate) const fn over(self, divisor: Self) -> Self {
        self.times(divisor.inverse().expect("attempt to divide by zero"))
    }
}

macro_rules! operator {
    ($Op:ident::$op:ident, $Assign:ident::$assign:ident, $method:ident) => {
        impl $Op for Gf256 {
            type Output = Self;

            #[inline]
            fn $op(self, other: Self) -> Self {
                self.$method(other)
            }
        }

        impl $Assign for Gf256 {
            #[inline]
            fn $assign(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    };
}

operator!(Add::add, AddAssign::add_assign, plus);
operator!(Sub::sub, SubAssign::sub_assign, plus);
operator!(Mul::mul, MulAssign::mul_assign, times);
operator!(Div::div, DivAssign::div_assign, over);

impl Neg for Gf256 {
    type Output = Self;

    fn neg(self) -> Self {
        self
    }
}

impl Sum for Gf256 {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

impl Product for Gf256 {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(Self::ONE, Mul::mul)
    }
}

impl From<u8> for Gf256 {
    fn from(byte: u8) -> Self {
        Self(byte)
    }
}

impl From<Gf256> for u8 {
    fn from(element: Gf256) -> Self {
        element.0
    }
}

impl fmt::Display for Gf256 {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}
