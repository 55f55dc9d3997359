//! What the release wrote still opens, and gives the same results. `released/commands.txt` says how each file was made.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::harness::{Folder, Ran};

/// Another system's logarithm may differ in its last bit. Counts have no such excuse, and must be equal.
const ROUNDING: f64 = 1e-9;

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/product/released").join(name)
}

fn stored_json(name: &str) -> Value {
    serde_json::from_str(&fs::read_to_string(stored(name)).unwrap()).unwrap()
}

/// Runs today's command among the stored files.
fn run(arguments: &str) -> Ran {
    Ran::of(Folder::with("").command(arguments).current_dir(stored("")))
}

/// Where `today` lacks or contradicts something that `released` has. It may have more fields, and a later version.
fn differences(place: &str, released: &Value, today: Option<&Value>) -> Vec<String> {
    let Some(today) = today else { return vec![format!("{place} is missing")] };
    let is_close = |old: f64, new: f64| (old - new).abs() <= ROUNDING * old.abs();
    match (released, today) {
        (Value::Object(old), Value::Object(new)) => {
            let fields = old.iter().filter(|(key, _)| *key != "version");
            fields.flat_map(|(key, old)| differences(&format!("{place}.{key}"), old, new.get(key))).collect()
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            let items = old.iter().zip(new).enumerate();
            items.flat_map(|(index, (old, new))| differences(&format!("{place}[{index}]"), old, Some(new))).collect()
        }
        (Value::Number(old), Value::Number(new))
            if old.is_f64() && new.is_f64() && is_close(old.as_f64().unwrap(), new.as_f64().unwrap()) =>
        {
            Vec::new()
        }
        _ if released == today => Vec::new(),
        _ => vec![format!("{place} was {released}, and is {today}")],
    }
}

/// Runs each listed command whose result's name starts with `kind`, and compares it with that result.
#[track_caller]
fn assert_results_are_as_released(kind: &str) {
    let commands = fs::read_to_string(stored("commands.txt")).unwrap();
    let results = commands.lines().filter_map(|line| line.split_once(" > results/"));
    let (mut compared, mut found) = (BTreeSet::new(), Vec::new());
    for (arguments, name) in results.filter(|(_, name)| name.starts_with(kind)) {
        found.extend(differences(name, &stored_json(&format!("results/{name}")), Some(&run(arguments).json())));
        compared.insert(name.to_owned());
    }
    let files = fs::read_dir(stored("results")).unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
    assert_eq!(compared, files.filter(|name| name.starts_with(kind)).collect());
    assert!(!compared.is_empty() && found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn a_released_design_is_read_whole() {
    assert_results_are_as_released("read");
}

#[test]
fn a_released_design_has_the_same_exact_prediction_and_size() {
    assert_results_are_as_released("predict");
    assert_results_are_as_released("size");
}

#[test]
fn a_released_design_has_the_same_counts_on_the_core() {
    assert_results_are_as_released("simulate");
}

#[test]
fn a_released_curve_gives_the_same_check() {
    assert_results_are_as_released("expect");
}

#[test]
fn released_shards_merge_to_the_same_result() {
    assert_results_are_as_released("merge");
}

#[test]
fn a_result_may_gain_fields_and_change_in_no_other_way() {
    let released = json!({"points": [{"lost": 3, "blocking": 0.25, "reason": null}]});
    let count = |point: Value| differences("", &released, Some(&json!({"points": [point]}))).len();
    assert_eq!(count(json!({"lost": 3, "blocking": 0.25, "reason": null, "new": 1})), 0);
    assert_eq!(count(json!({"lost": 4, "blocking": 0.250_001})), 3);
    assert_eq!(differences("", &released, Some(&json!({"points": []}))).len(), 1);
}
