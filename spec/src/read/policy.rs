//! Reads the `[policy]` table.

use super::keys;
use super::table::Table;
use super::value::Value;
use crate::error::Result;
use crate::recipe::Recipe;
use crate::{Buffer, Limits, Scheme, bounds};

pub fn read(table: &Table, buffer: &Buffer) -> Result<Recipe> {
    table.allow(keys::POLICY)?;
    let queues = buffer.queues();
    let units = |value: Value| value.whole(0..=bounds::UNITS);
    let limit = |key| table.optional(key, |value| value.per(queues, "queue", |it| it.unless_infinite(units)));
    let scheme = table.optional("scheme", Value::word)?;
    let recipe = Recipe {
        scheme,
        min: table.optional("min", |value| value.per(queues, "queue", units))?,
        max: limit("max")?,
        threshold: limit("threshold")?,
        alpha: table
            .optional("alpha", |value| value.reals_per(queues, "queue", |it| it.unless_infinite(Value::positive)))?,
        push_out: table.optional("push_out", Value::boolean)?.unwrap_or(scheme == Some(Scheme::PushOut)),
        input: table.table("input")?.map(|table| input_limits(&table, buffer)).transpose()?.unwrap_or_default(),
        mark: limit("mark")?.unwrap_or_default(),
    };
    check_scheme(table, &recipe)?;
    Ok(recipe)
}

/// Each key has one value, one for each input, or one for each input and class.
fn input_limits(table: &Table, buffer: &Buffer) -> Result<Vec<Limits>> {
    fn column<T: Clone + Default>(
        value: Option<Value>,
        buffer: &Buffer,
        read: impl Fn(Value) -> Result<T>,
    ) -> Result<Vec<T>> {
        let Some(value) = value else { return Ok(vec![T::default(); buffer.accounts()]) };
        if buffer.classes > 1 && value.as_list().is_some_and(|list| list.len() > buffer.inputs) {
            return value.per(buffer.accounts(), "input and class", read);
        }
        let per_input = value.per(buffer.inputs, "input", read)?;
        Ok(per_input.into_iter().flat_map(|entry| vec![entry; buffer.classes]).collect())
    }
    table.allow(keys::INPUT_POLICY)?;
    let units = |value: Value| value.whole(0..=bounds::UNITS);
    let min = column(table.get("min"), buffer, units)?;
    let max = column(table.get("max"), buffer, |it| it.unless_infinite(units))?;
    let alpha = table.optional("alpha", Value::no_decimal_commas)?;
    let alpha = column(alpha, buffer, |it| it.unless_infinite(Value::positive))?;
    Ok((0..buffer.accounts())
        .map(|it| Limits { min: min[it], max: max[it], threshold: None, alpha: alpha[it] })
        .collect())
}

/// The keys that a scheme sets.
fn keys_of(scheme: Scheme) -> &'static [&'static str] {
    match scheme {
        Scheme::Cs => &[],
        Scheme::Cp | Scheme::Smqma => &["min", "max"],
        Scheme::Smxq => &["max"],
        Scheme::Sma => &["min"],
        Scheme::Pbs => &["threshold"],
        Scheme::Dynamic => &["alpha"],
        Scheme::PushOut => &["push_out"],
    }
}

fn check_scheme(table: &Table, recipe: &Recipe) -> Result<()> {
    let Some(scheme) = recipe.scheme.or(recipe.push_out.then_some(Scheme::PushOut)) else { return Ok(()) };
    let contradiction = |key: &'static str, cause: String| {
        let fix = if recipe.push_out {
            "push-out takes no other limit"
        } else {
            "or leave `scheme` out to mix limits freely"
        };
        table.get(key).map_or(Ok(()), |value| {
            Err(value.error(
                format!("`{key}` contradicts the scheme {scheme}"),
                cause,
                format!("remove `{key}`; {fix}"),
            ))
        })
    };
    let in_use = [
        ("min", recipe.min.iter().flatten().any(|&min| min > 0)),
        ("max", recipe.max.iter().flatten().any(Option::is_some)),
        ("threshold", recipe.threshold.iter().flatten().any(Option::is_some)),
        ("alpha", recipe.alpha.iter().flatten().any(Option::is_some)),
        ("push_out", recipe.push_out),
    ];
    if let Some(&(key, _)) = in_use.iter().find(|(key, used)| *used && !keys_of(scheme).contains(key)) {
        return contradiction(key, format!("{scheme} has no `{key}`"));
    }
    if recipe.push_out && !recipe.input.is_empty() {
        return contradiction("input", "push-out lets every frame in, and then evicts".to_owned());
    }
    let partitioned = recipe
        .max
        .iter()
        .flatten()
        .enumerate()
        .all(|(queue, &max)| max.is_some_and(|max| recipe.min.as_ref().is_none_or(|min| min[queue] == max)));
    match scheme {
        Scheme::Cp if !partitioned => contradiction("max", "under cp, each queue's max equals its min".to_owned()),
        Scheme::PushOut if !recipe.push_out => contradiction("push_out", "this turns push-out off".to_owned()),
        _ => Ok(()),
    }
}
