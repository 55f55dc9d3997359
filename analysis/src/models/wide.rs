//! Non-negative numbers with a double's precision and an exponent that does not overflow.
//!
//! State weights such as 1.5^5000 are beyond a double, and one scale per array loses the entries that matter.
//! Logarithms would do, but cost an `exp` per sum and lose digits as they grow. There is no subtraction, so whatever
//! is computed with these keeps its relative accuracy.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul};

const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

const RADIX_BITS: i64 = 512;
const RADIX: f64 = power_of_two(RADIX_BITS);
const INVERSE_RADIX: f64 = power_of_two(-RADIX_BITS);
const HIGH: f64 = power_of_two(RADIX_BITS / 2);
const LOW: f64 = power_of_two(-RADIX_BITS / 2);

/// `mantissa × RADIX^exponent`, with the mantissa in `LOW..HIGH`. So large a radix makes rescaling rare.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) struct Wide {
    // The derived order needs the exponent first.
    exponent: i64,
    mantissa: f64,
}

impl Wide {
    pub const ZERO: Self = Self { exponent: i64::MIN / 4, mantissa: 0.0 };
    pub const ONE: Self = Self { exponent: 0, mantissa: 1.0 };

    #[inline]
    pub fn new(value: f64) -> Self {
        debug_assert!(value >= 0.0 && value.is_finite(), "{value} is not a weight");
        Self::normalised(value, 0)
    }

    #[inline]
    fn normalised(mantissa: f64, exponent: i64) -> Self {
        if (LOW..HIGH).contains(&mantissa) { Self { exponent, mantissa } } else { Self::rescaled(mantissa, exponent) }
    }

    #[cold]
    fn rescaled(mantissa: f64, exponent: i64) -> Self {
        if mantissa >= HIGH && mantissa.is_finite() {
            Self::normalised(mantissa * INVERSE_RADIX, exponent + 1)
        } else if mantissa > 0.0 && mantissa < LOW {
            Self::normalised(mantissa * RADIX, exponent - 1)
        } else {
            Self::ZERO
        }
    }

    /// e to the power of `exponent`, which is finite.
    pub fn exp(exponent: f64) -> Self {
        const LN_RADIX: f64 = RADIX_BITS as f64 * std::f64::consts::LN_2;
        const LIMIT: f64 = 1e9;
        let exponent = exponent.clamp(-LIMIT, LIMIT);
        let whole = (exponent / LN_RADIX).round();
        Self::normalised((exponent - whole * LN_RADIX).exp(), whole as i64)
    }

    /// The first `count` powers, from 1.
    pub fn powers(self, count: usize) -> Vec<Self> {
        std::iter::successors(Some(Self::ONE), |&power| Some(power * self)).take(count).collect()
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    /// The nearest finite double.
    #[inline]
    pub fn to_f64(self) -> f64 {
        match self.exponent {
            0 => self.mantissa,
            ..-2 => 0.0,
            -2..0 => (self.exponent..0).fold(self.mantissa, |value, _| value * INVERSE_RADIX),
            1.. => (0..self.exponent.min(3)).fold(self.mantissa, |value, _| value * RADIX).min(f64::MAX),
        }
    }

    /// `self / whole`, as a double.
    #[inline]
    pub fn over(self, whole: Self) -> f64 {
        (self / whole).to_f64()
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        match self.exponent - other.exponent {
            0 => Self::normalised(self.mantissa + other.mantissa, self.exponent),
            1 => Self::normalised(self.mantissa + other.mantissa * INVERSE_RADIX, self.exponent),
            -1 => Self::normalised(self.mantissa * INVERSE_RADIX + other.mantissa, other.exponent),
            2.. => self,
            ..-1 => other,
        }
    }
}

impl AddAssign for Wide {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::normalised(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Mul<f64> for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        self * Self::new(factor)
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        debug_assert!(!other.is_zero(), "division by zero");
        Self::normalised(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

impl Sum for Wide {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}

/// Each entry is the sum of `terms` up to and including that place.
pub(super) fn running_sums(terms: impl IntoIterator<Item = Wide>) -> Vec<Wide> {
    let mut sum = Wide::ZERO;
    let accumulate = |term| {
        sum += term;
        sum
    };
    terms.into_iter().map(accumulate).collect()
}
