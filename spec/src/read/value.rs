//! One value of the file, read as the type that its key needs.

use std::ops::{Range, RangeInclusive};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::syntax::{COMMA_FIX, PER_CENT_FIX, has_comma_in_number, may_group_thousands};
use crate::error::Result;
use crate::figures::count;
use crate::word::{Word, choose};
use crate::{DesignError, bounds};

/// Up to here, a float holds every whole number.
const EXACT_FLOATS: f64 = (1u64 << 53) as f64;

#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
    /// The whole file.
    text: &'a str,
}

impl<'a> Value<'a> {
    pub fn new(key: &'a str, value: &'a Spanned<DeValue<'a>>, text: &'a str) -> Self {
        Self { key, value, text }
    }

    pub fn span(self) -> Range<usize> {
        self.value.span()
    }

    pub fn error(self, problem: impl Into<String>, cause: impl Into<String>, fix: impl Into<String>) -> DesignError {
        DesignError::new(problem, cause, fix).at(self.span())
    }

    fn wrong_type(self, wanted: &str, fix: impl Into<String>) -> DesignError {
        let found = match self.value.get_ref() {
            DeValue::String(_) => "text",
            DeValue::Integer(_) | DeValue::Float(_) => "a number",
            DeValue::Boolean(_) => "true or false",
            DeValue::Datetime(_) => "a date or time",
            DeValue::Array(_) => "a list",
            DeValue::Table(_) => "a table",
        };
        self.error(format!("`{}` must be {wanted}", self.key), format!("this is {found}"), fix)
    }

    fn out_of_range(self, range: String) -> DesignError {
        self.error(format!("`{}` is out of range", self.key), format!("it takes {range}"), "use a value in that range")
    }

    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    /// The entries of a table, and the whole file.
    pub fn entries(self) -> Result<(&'a DeTable<'a>, &'a str)> {
        let entries = self.value.get_ref().as_table();
        let entries = entries.ok_or_else(|| self.wrong_type("a table", format!("start it with [{}]", self.key)))?;
        Ok((entries, self.text))
    }

    pub fn as_string(self) -> Option<&'a str> {
        self.value.get_ref().as_str()
    }

    pub fn string(self) -> Result<&'a str> {
        self.as_string().ok_or_else(|| self.wrong_type("text", "write it in quotes"))
    }

    pub fn word<T: Word>(self) -> Result<T> {
        self.choice(&T::words())
    }

    pub fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        choose(self.key, self.string()?, choices).map_err(|error| error.at(self.span()))
    }

    pub fn boolean(self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.wrong_type("true or false", "write one, without quotes"))
    }

    fn as_integer(self) -> Option<i128> {
        let integer = self.value.get_ref().as_integer()?;
        Some(i128::from_str_radix(integer.as_str(), integer.radix()).unwrap_or(i128::MAX))
    }

    /// Any number but NaN.
    fn number(self) -> Result<f64> {
        let float = self.value.get_ref().as_float().and_then(|float| float.as_str().parse().ok());
        match (float.or(self.as_integer().map(|integer| integer as f64)), self.as_string()) {
            (Some(number), _) if number.is_nan() => {
                Err(self.error(format!("`{}` must be a number", self.key), "nan is none", "write the number meant"))
            }
            // Adding zero makes -0 plain 0.
            (Some(number), _) => Ok(number + 0.0),
            (None, Some(text)) if has_comma_in_number(text) => Err(self.wrong_type("a number", COMMA_FIX)),
            (None, Some(text)) if text.contains('%') => Err(self.wrong_type("a number", PER_CENT_FIX)),
            (None, Some(_)) => Err(self.wrong_type("a number", "write it without quotes or a unit")),
            (None, None) => Err(self.wrong_type("a number", "write a single number")),
        }
    }

    /// A whole number, with or without a decimal point.
    pub fn whole(self, range: RangeInclusive<usize>) -> Result<usize> {
        let number = self.number()?;
        self.no_grouping_point(&self.text[self.span()])?;
        if number.is_finite() && number.fract() != 0.0 {
            let fix = format!("use {} or {}", number.floor(), number.ceil());
            return Err(self.error(format!("`{}` must be a whole number", self.key), "this has a fraction", fix));
        }
        let integer = self.as_integer().or((number.abs() <= EXACT_FLOATS).then_some(number as i128));
        let whole = integer.and_then(|integer| usize::try_from(integer).ok()).filter(|whole| range.contains(whole));
        whole.ok_or_else(|| self.out_of_range(format!("whole numbers from {} to {}", range.start(), range.end())))
    }

    /// Refuses a count such as 9.000, which TOML would take for 9.
    pub fn no_grouping_point(self, number: &str) -> Result<()> {
        if !may_group_thousands(number) {
            return Ok(());
        }
        let cause = "a point before three digits can be a decimal point or a thousands separator";
        let fix = format!("write {}, or the number with fewer or more decimals", number.replace('.', ""));
        let fix = number.strip_suffix(".000").map_or(fix, |whole| format!("write {whole} or {whole}000"));
        Err(self.error(format!("`{}` is ambiguous", self.key), cause, fix))
    }

    pub fn real(self, range: RangeInclusive<f64>) -> Result<f64> {
        let short =
            |end: &f64| if *end == 0.0 || (1e-3..1e6).contains(end) { format!("{end}") } else { format!("{end:e}") };
        let number = Some(self.number()?).filter(|number| range.contains(number));
        number.ok_or_else(|| {
            self.out_of_range(format!("numbers from {} to {}", short(range.start()), short(range.end())))
        })
    }

    /// A rate or a time that cannot be zero.
    pub fn positive(self) -> Result<f64> {
        if self.number()? <= 0.0 {
            return Err(self.out_of_range("numbers above 0".to_owned()));
        }
        self.real(bounds::SMALLEST_REAL..=bounds::LARGEST_REAL)
    }

    /// A rate, time or weight that can be zero.
    pub fn amount(self) -> Result<f64> {
        if self.real(0.0..=bounds::LARGEST_REAL)? == 0.0 { Ok(0.0) } else { self.positive() }
    }

    /// `None` for `inf`, which is no limit.
    pub fn unless_infinite<T>(self, read: impl FnOnce(Self) -> Result<T>) -> Result<Option<T>> {
        if self.number()? == f64::INFINITY { Ok(None) } else { read(self).map(Some) }
    }

    pub fn as_list(self) -> Option<Vec<Self>> {
        Some(self.value.get_ref().as_array()?.iter().map(|value| Self { value, ..self }).collect())
    }

    /// A list of 1 to `most` values, for which a single value may stand.
    pub fn list<T>(self, most: usize, read: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        let items = self.as_list().unwrap_or_else(|| vec![self]);
        if items.is_empty() || items.len() > most {
            let cause = format!("this list has {}", count(items.len(), "value"));
            return Err(self.error(format!("`{}` has the wrong length", self.key), cause, format!("give 1 to {most}")));
        }
        items.into_iter().map(read).collect()
    }

    /// A value for each of `number` things of the kind `what`: a list, or one value for them all.
    pub fn per<T: Clone>(self, number: usize, what: &str, read: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        let Some(items) = self.as_list() else { return Ok(vec![read(self)?; number]) };
        if items.len() != number {
            let cause =
                format!("this list has {}, and the design has {}", count(items.len(), "value"), count(number, what));
            let comma = items.len() > number && has_comma_in_number(&self.text[self.span()]);
            let hint = if comma { "; a decimal comma splits a number in two, so write 0.8" } else { "" };
            let fix =
                format!("give a list of {number} or one value without brackets, or change the count in [buffer]{hint}");
            return Err(self.error(format!("`{}` needs a value per {what}", self.key), cause, fix));
        }
        items.into_iter().map(read).collect()
    }

    /// As [`Value::per`], for numbers that may have a fraction.
    pub fn reals_per<T: Clone>(self, number: usize, what: &str, read: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        self.no_decimal_commas()?.per(number, what, read)
    }

    /// Refuses a list such as `[0,8, 0,9]`, which TOML would take for four numbers.
    pub fn no_decimal_commas(self) -> Result<Self> {
        let items = self.as_list().unwrap_or_default();
        let gaps = || items.windows(2).map(|pair| self.text.get(pair[0].span().end..pair[1].span().start));
        let all_whole = items.iter().all(|item| item.as_integer().is_some());
        if all_whole && gaps().any(|gap| gap == Some(",")) && gaps().any(|gap| gap == Some(", ")) {
            let cause = "only some commas have a space after them, so the others look like decimal commas";
            let fix = "write a decimal point (0.8), or a space after every comma";
            return Err(self.error(format!("`{}` is ambiguous", self.key), cause, fix));
        }
        Ok(self)
    }
}
