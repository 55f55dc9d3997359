//! Numbers as people write them, with either decimal mark and with their digits grouped. They are read exactly.

use crate::capture::error::Fault;
use crate::capture::words::clip;

/// What groups digits, beside the point or comma that is not the decimal mark.
const SPACERS: [char; 7] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’', '_'];
/// An `i128` holds this many digits with room for scaling. Later decimals are dropped.
const MOST_DIGITS: i128 = 10_i128.pow(28);

/// The decimal mark: `'.'` or `','`.
pub type Mark = char;

/// `digits` × 10^`exponent`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decimal {
    digits: i128,
    exponent: i32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flaw {
    Invalid,
    /// It has a value under each decimal mark, as 1,234 has.
    Ambiguous,
}

impl Flaw {
    pub fn fault(self, cell: &str, column: &str, wanted: &str) -> Fault {
        let (cell, column) = (clip(cell), clip(column));
        match self {
            Self::Invalid => Fault::new(format!("`{column}` is `{cell}`"), format!("give {wanted}, or remove the row")),
            Self::Ambiguous => Fault::new(
                format!("`{column}` is `{cell}`, whose mark can be a decimal mark or a thousands separator"),
                "save the numbers without thousands separators, and with other than three decimals",
            ),
        }
    }
}

impl Decimal {
    /// Its value × 10^`power`, to the nearest whole number, and whether that is exact.
    pub fn scaled(self, power: i32) -> Option<(i128, bool)> {
        let exponent = self.exponent + power;
        match 10_i128.checked_pow(exponent.unsigned_abs()) {
            Some(factor) if exponent < 0 => {
                Some(((self.digits + factor / 2).div_euclid(factor), self.digits % factor == 0))
            }
            Some(factor) => Some((self.digits.checked_mul(factor)?, true)),
            None => (exponent < 0 || self.digits == 0).then_some((0, self.digits == 0)),
        }
    }

    fn whole(self) -> Option<usize> {
        self.scaled(0).filter(|&(_, is_exact)| is_exact).and_then(|(whole, _)| whole.try_into().ok())
    }
}

/// `mark` is the file's, if that is known. It decides only where the number itself does not.
pub fn decimal(text: &str, mark: Option<Mark>) -> Result<Decimal, Flaw> {
    choose(['.', ','].map(|mark| with_mark(text, mark)), mark)
}

pub fn whole(text: &str, mark: Option<Mark>) -> Result<usize, Flaw> {
    match (text.parse(), mark) {
        (Ok(plain), _) => Ok(plain),
        (Err(_), Some(_)) => decimal(text, mark)?.whole().ok_or(Flaw::Invalid),
        (Err(_), None) => choose(['.', ','].map(|mark| with_mark(text, mark)?.whole()), None),
    }
}

/// The decimal mark that `text` proves. One that `is_whole` can prove it with its thousands separator, as 1,500 does.
pub fn proven_mark(text: &str, is_whole: bool) -> Option<Mark> {
    match ['.', ','].map(|mark| with_mark(text, mark).is_some_and(|it| !is_whole || it.whole().is_some())) {
        [true, false] => Some('.'),
        [false, true] => Some(','),
        _ => None,
    }
}

/// Of the readings with a decimal point and with a decimal comma.
fn choose<T: PartialEq>(readings: [Option<T>; 2], mark: Option<Mark>) -> Result<T, Flaw> {
    match (readings, mark) {
        ([Some(point), Some(comma)], None) if point != comma => Err(Flaw::Ambiguous),
        ([point, comma], Some(',')) => comma.or(point).ok_or(Flaw::Invalid),
        ([point, comma], _) => point.or(comma).ok_or(Flaw::Invalid),
    }
}

pub fn with_mark(text: &str, mark: Mark) -> Option<Decimal> {
    let (sign, text) = match text.strip_prefix(['-', '−']) {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    };
    let (text, exponent) = match text.split_once(['e', 'E']) {
        Some((text, exponent)) => (text, exponent.parse::<i16>().ok()?),
        None => (text, 0),
    };
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let is_whole = is_digits(whole) || is_grouped(whole, if mark == '.' { ',' } else { '.' });
    if !is_whole || !is_digits(fraction) || whole.len() + fraction.len() == 0 {
        return None;
    }
    let mut number = Decimal { digits: 0, exponent: exponent.into() };
    for digit in whole.bytes().filter(u8::is_ascii_digit) {
        number.digits = Some(10 * number.digits + i128::from(digit - b'0')).filter(|&it| it < MOST_DIGITS)?;
    }
    for digit in fraction.bytes() {
        if number.digits < MOST_DIGITS {
            number = Decimal { digits: 10 * number.digits + i128::from(digit - b'0'), exponent: number.exponent - 1 };
        }
    }
    Some(Decimal { digits: sign * number.digits, ..number })
}

/// Whether `text` is digits in groups of three or, as in India, of two before the last three.
fn is_grouped(text: &str, separator: char) -> bool {
    let groups: Vec<&str> = text.split(|it| it == separator || SPACERS.contains(&it)).collect();
    let [first, middle @ .., last] = &groups[..] else { return false };
    let fits = |size: usize| (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size);
    let are_digits = groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()));
    are_digits && !first.starts_with('0') && last.len() == 3 && (fits(3) || fits(2))
}
