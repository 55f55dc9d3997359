//! Figures as people read them, in tables and in datasheets.

/// A figure to four significant digits, with an exponent where it is very small or large.
pub fn number(value: f64) -> String {
    let scientific = format!("{value:.3e}");
    match scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
        _ if value == 0.0 => "0".to_owned(),
        Some(exponent @ -3..=5) => format!("{value:.*}", (3 - exponent).max(0) as usize),
        _ => scientific,
    }
}

/// "1 queue", "2 queues".
pub fn count(number: usize, noun: &str) -> String {
    let ending = if number == 1 {
        ""
    } else if noun.ends_with('s') {
        "es"
    } else {
        "s"
    };
    format!("{number} {noun}{ending}")
}

/// A size in the largest binary unit that it fills.
pub fn bytes(count: usize) -> String {
    let units = [("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)];
    match units.into_iter().find(|&(_, size)| count >= size) {
        Some((unit, size)) if count.is_multiple_of(size) => format!("{} {unit}", count / size),
        Some((unit, size)) => format!("{:.1} {unit}", count as f64 / size as f64),
        None => format!("{count} B"),
    }
}

/// Bits per second, as "1 Gbit/s".
pub fn bit_rate(rate: f64) -> String {
    let (prefix, size) = [("G", 1e9), ("M", 1e6)].into_iter().find(|&(_, size)| rate >= size).unwrap_or(("k", 1e3));
    format!("{} {prefix}bit/s", number(rate / size))
}

/// The largest unit of time that `seconds` fills, and its length in seconds.
pub fn time_unit(seconds: f64) -> (&'static str, f64) {
    [("s", 1.0), ("ms", 1e-3), ("µs", 1e-6)].into_iter().find(|&(_, size)| seconds >= size).unwrap_or(("ns", 1e-9))
}

/// `seconds` in that unit.
pub fn time(seconds: f64) -> String {
    let (unit, size) = time_unit(seconds);
    format!("{} {unit}", number(seconds / size))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_four_digits_at_any_size() {
        let values = [0.0, 0.25, 0.999_96, 12.3456, 123_456.7, 0.001_234_56, 3.1266e-41, 2.5e9];
        assert_eq!(values.map(number), ["0", "0.2500", "1.000", "12.35", "123457", "0.001235", "3.127e-41", "2.500e9"]);
    }
}
