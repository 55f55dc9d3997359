//! Conversions that are on every event's path, written for speed.

/// `count as f64` below 2^63. Baseline x86-64 converts a signed number in one instruction, and an unsigned one in six.
#[inline]
pub(super) fn real(count: usize) -> f64 {
    count as i64 as f64
}

/// `ceil` for values that are not negative. Baseline x86-64 has no instruction for it, and the library call is slow.
#[inline]
pub(super) fn round_up(value: f64) -> f64 {
    let whole = value as i64 as f64;
    if whole < value { (whole + 1.0).max(value) } else { whole }
}
