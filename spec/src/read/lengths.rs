//! Reads a mix of frame lengths, and the weights that share something out.

use super::table::Table;
use super::value::Value;
use crate::error::Result;
use crate::{Size, bounds};

/// `frame_bytes`, with its `frame_weights`.
pub fn frame_bytes(table: &Table) -> Result<Option<Vec<Size>>> {
    let Some(name) = table.get("frame_bytes").filter(|value| value.as_string().is_some()) else {
        return mix(table, "frame_bytes", bounds::FRAME_BYTES);
    };
    table.at_most_one("frame_bytes", "frame_weights")?;
    name.choice(&[("imix", ())]).map(|()| Some(Size::imix()))
}

/// Weights as shares that sum to 1.
pub fn shares(value: Value, number: usize, what: &str) -> Result<Vec<f64>> {
    let weights = value.reals_per(number, what, |weight| weight.real(0.0..=bounds::LARGEST_REAL))?;
    let sum: f64 = weights.iter().sum();
    if sum == 0.0 {
        return Err(value.error(
            format!("`{}` gives nothing a share", value.key),
            "every weight is 0",
            "make one positive",
        ));
    }
    // Shares that were written out read back bit for bit.
    Ok(if (sum - 1.0).abs() < 1e-12 { weights } else { weights.iter().map(|weight| weight / sum).collect() })
}

/// The lengths under `key` with their `frame_weights`. Lengths of no weight are left out.
pub fn mix(table: &Table, key: &'static str, longest: usize) -> Result<Option<Vec<Size>>> {
    if table.get(key).is_none() && table.get("frame_weights").is_none() {
        return Ok(None);
    }
    let lengths = table.required(key, "[64, 1500]")?.list(bounds::MIX_LENGTHS, |value| value.whole(1..=longest))?;
    let weights = table.optional("frame_weights", |value| shares(value, lengths.len(), "frame length"))?;
    let weights = weights.unwrap_or(vec![1.0 / lengths.len() as f64; lengths.len()]);
    let sizes = lengths.into_iter().zip(weights).map(|(length, share)| Size { length, share });
    Ok(Some(sizes.filter(|size| size.share > 0.0).collect()))
}

pub fn burst_length(value: Value) -> Result<f64> {
    value.real(1.0..=bounds::MEAN_LENGTH)
}
