//! Reads the `[policy]` table.

use super::keys;
use super::table::Table;
use super::value::Value;
use crate::error::Result;
use crate::recipe::Recipe;
use crate::{Buffer, Scheme, bounds};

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
    };
    check_scheme(table, &recipe)?;
    Ok(recipe)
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
