//! What is on every event's path, written for speed.

use std::collections::VecDeque;

/// `count as f64` below 2^63. Baseline x86-64 converts a signed number in one instruction, and an unsigned one in six.
#[inline]
pub(crate) fn real(count: usize) -> f64 {
    count as i64 as f64
}

/// `ceil` for values above -1/2. Baseline x86-64 has no instruction for it, and the library call is slow.
#[inline]
pub(super) fn round_up(value: f64) -> f64 {
    // From here on every number is whole, so the sum rounds to the nearest.
    const WHOLE: f64 = (1_u64 << 52) as f64;
    let nearest = if value < WHOLE { (value + WHOLE) - WHOLE } else { value };
    nearest + if nearest < value { 1.0 } else { 0.0 }
}

/// `max` in one instruction, for values that are numbers.
#[inline]
pub(crate) fn later(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

/// `min`, likewise.
#[inline]
pub(super) fn earlier(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

/// `clone_from`, a block at a time.
#[inline]
pub(super) fn copy_queue<T: Copy>(to: &mut VecDeque<T>, from: &VecDeque<T>) {
    to.clear();
    if !from.is_empty() {
        let (front, back) = from.as_slices();
        to.extend(front);
        to.extend(back);
    }
}
