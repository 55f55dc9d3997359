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
    let folder = Folder::with("");
    if arguments.contains("designs/capture.toml") {
        // The release put hosts on ports by a hash, which a design now has to ask for.
        let design = fs::read_to_string(stored("designs/capture.toml")).unwrap();
        folder.write("designs/capture.toml", design + "ports = 'hash'\n");
        folder.write("designs/capture.pcap", fs::read(stored("designs/capture.pcap")).unwrap());
        return folder.run(arguments);
    }
    Ran::of(folder.command(arguments).current_dir(stored("")))
}

/// Where `today` lacks or contradicts something that `released` has. It may have more fields, more warnings about a
/// capture, and a later version.
fn differences(place: &str, released: &Value, today: Option<&Value>) -> Vec<String> {
    let Some(today) = today else { return vec![format!("{place} is missing")] };
    let is_close = |old: f64, new: f64| (old - new).abs() <= ROUNDING * old.abs();
    match (released, today) {
        (Value::Object(old), Value::Object(new)) => {
            let fields = old.iter().filter(|(key, _)| *key != "version");
            fields.flat_map(|(key, old)| differences(&format!("{place}.{key}"), old, new.get(key))).collect()
        }
        (Value::Array(old), Value::Array(new)) if place.ends_with(".capture.warnings") && new.starts_with(old) => {
            Vec::new()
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
fn a_released_capture_design_opens_and_prints_the_ports_that_its_hosts_now_take() {
    let ran = Ran::of(Folder::with("").command("simulate designs/capture.toml").current_dir(stored("")));
    assert!(ran.text().contains("input 0: 24 frames from 10.0.0.0, 10.0.0.2, 10.0.0.4"), "{ran:?}");
}

#[test]
fn the_report_of_a_released_shard_gives_a_design_that_repeats_it() {
    let folder = Folder::with("");
    folder.write("shard.json", fs::read(stored("saved/capture.json")).unwrap());
    folder.run("merge shard.json --report a.html").text();
    assert!(folder.read("a.html").contains("ports = &quot;hash&quot;"));
}

#[test]
fn a_result_may_gain_fields_and_change_in_no_other_way() {
    let released = json!({"points": [{"lost": 3, "blocking": 0.25, "reason": null}]});
    let count = |point: Value| differences("", &released, Some(&json!({"points": [point]}))).len();
    assert_eq!(count(json!({"lost": 3, "blocking": 0.25, "reason": null, "new": 1})), 0);
    assert_eq!(count(json!({"lost": 4, "blocking": 0.250_001})), 3);
    assert_eq!(differences("", &released, Some(&json!({"points": []}))).len(), 1);
}
