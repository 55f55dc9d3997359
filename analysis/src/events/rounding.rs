//! Quick rounding.

/// `ceil` for values that are not negative. Baseline x86-64 has no instruction for it, and the library call is slow.
#[inline]
pub(super) fn round_up(value: f64) -> f64 {
    let whole = value as i64 as f64;
    if whole < value { (whole + 1.0).max(value) } else { whole }
}
