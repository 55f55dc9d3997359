//! The JSON Schema says what the reader does.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use sharebuf_spec::{Design, json_schema};
use toml::{Table, Value as Toml};

use crate::{BASE, SAMPLES};

fn schema() -> Value {
    serde_json::from_str(&json_schema()).unwrap()
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// Whether `value` fits `schema`. A keyword that this does not know fails the test.
fn fits(schema: &Value, value: &Toml) -> bool {
    let number = value.as_float().or(value.as_integer().map(|integer| integer as f64));
    let length = value.as_array().map(Vec::len).or(value.as_str().map(str::len)).map(|length| length as f64);
    let mut keywords = schema.as_object().unwrap().iter();
    keywords.all(|(keyword, wanted)| {
        let bound = || wanted.as_f64().unwrap();
        let mut entries = value.as_table().into_iter().flatten();
        match keyword.as_str() {
            "$schema" | "title" | "description" | "default" | "examples" | "pattern" => true,
            "type" => match wanted.as_str().unwrap() {
                "integer" => number.is_some_and(|number| number.fract() == 0.0),
                "number" => number.is_some(),
                "object" => value.is_table(),
                other => value.type_str() == other,
            },
            "enum" => items(wanted).any(|word| word.as_str() == value.as_str()),
            "minimum" => number >= Some(bound()),
            "exclusiveMinimum" => number > Some(bound()),
            "maximum" => number <= Some(bound()),
            "multipleOf" => number.is_some_and(|number| number % bound() == 0.0),
            "minItems" => length >= Some(bound()),
            "maxItems" | "maxLength" => length <= Some(bound()),
            "items" => value.as_array().into_iter().flatten().all(|item| fits(wanted, item)),
            "required" => items(wanted).all(|key| value.get(key.as_str().unwrap()).is_some()),
            "properties" => entries.all(|(key, value)| wanted.get(key).is_none_or(|schema| fits(schema, value))),
            "additionalProperties" => entries.all(|(key, _)| schema["properties"].get(key).is_some()),
            "anyOf" => items(wanted).any(|schema| fits(schema, value)),
            "oneOf" => items(wanted).filter(|schema| fits(schema, value)).count() == 1,
            other => panic!("the keyword {other} is not checked"),
        }
    })
}

/// Each table's name and schema, with a design that has it. `traffic` comes once for each model.
fn tables(schema: &Value) -> Vec<(&'static str, &Value, Table)> {
    let of = |name: &str| &schema["properties"][name];
    let plain = ["buffer", "policy", "sweep", "target"].map(|name| {
        let mut design: Table = BASE.parse().unwrap();
        design.entry(name).or_insert(Table::new().into());
        (name, of(name), design)
    });
    let models = SAMPLES.map(|sample| {
        let mut design: Table = sample.parse().unwrap();
        design.remove("sweep");
        let is_it = |model: &&Value| fits(model, &design["traffic"]);
        ("traffic", items(&of("traffic")["oneOf"]).find(is_it).unwrap(), design)
    });
    plain.into_iter().chain(models).collect()
}

fn keys(table: &Value) -> impl Iterator<Item = (&str, &Value)> {
    table["properties"].as_object().unwrap().iter().map(|(key, schema)| (key.as_str(), schema))
}

fn set(design: &Table, table: &str, key: &str, value: impl Into<Toml>) -> Table {
    let mut design = design.clone();
    design[table].as_table_mut().unwrap().insert(key.to_owned(), value.into());
    design
}

/// What the reader says, which is nothing for a good design.
fn complaint(design: impl ToString) -> String {
    Design::parse(&design.to_string()).err().map_or(String::new(), |error| format!("{error:#}"))
}

#[track_caller]
fn assert_lists<'a>(complaint: &str, after: &str, known: impl Iterator<Item = &'a str>) {
    let list = complaint.split_once(after).expect(complaint).1.split(';').next().unwrap();
    assert_eq!(list.split(", ").collect::<BTreeSet<_>>(), known.collect());
}

#[test]
fn the_schema_and_the_reader_know_the_same_keys_and_words() {
    let schema = schema();
    let same_keys = |complaint: String, table| {
        assert_lists(&complaint, "the keys here are ", keys(table).map(|(key, _)| key));
        assert!(keys(table).all(|(_, key)| key["description"].as_str().unwrap().ends_with('.')));
    };
    same_keys(complaint("zzz = 1"), &schema);
    same_keys(complaint(format!("{BASE}[[port]]\nzzz = 1")), &schema["properties"]["port"]["items"]);
    let range = &schema["properties"]["sweep"]["properties"]["units"]["anyOf"][2];
    same_keys(complaint(format!("{BASE}[sweep]\nunits.zzz = 1")), range);
    for (name, table, design) in tables(&schema) {
        same_keys(complaint(set(&design, name, "zzz", 1)), table);
        for (key, words) in keys(table).filter(|&(key, schema)| key != "model" && schema["enum"].is_array()) {
            let words = items(&words["enum"]).map(|word| word.as_str().unwrap());
            assert_lists(&complaint(set(&design, name, key, "zzz")), "the choices are ", words);
        }
    }
    let models = items(&schema["properties"]["traffic"]["oneOf"]);
    let models = models.map(|model| model["properties"]["model"]["enum"][0].as_str().unwrap());
    assert_lists(&complaint(format!("{BASE}[traffic]\nmodel = 'zzz'")), "the choices are ", models);
}

#[test]
fn the_schema_and_the_reader_have_the_same_ranges_and_defaults() {
    let (schema, mut ranges) = (schema(), 0);
    for (name, table, design) in tables(&schema) {
        for (key, mut range) in keys(table) {
            let mut design = match key {
                "weights" => set(&design, name, "scheduler", "deficit"),
                "line_fill_bytes" | "line_idle_cycles" => set(&design, name, "line_buffer_bytes", 65_536),
                "mean_on" => set(&design, name, "mean_off", 0),
                _ => design.clone(),
            };
            // A key that another stands for is tried without that other.
            let rival = [("size", "units"), ("arrival_rates", "load")].into_iter().find(|&(it, _)| it == key);
            design[name].as_table_mut().unwrap().retain(|other, _| Some((key, other)) != rival);
            if !range["default"].is_null() && design[name].get(key).is_none() {
                let given = set(&design, name, key, default_of(range));
                assert_eq!(Design::parse(&given.to_string()).unwrap(), Design::parse(&design.to_string()).unwrap());
            }
            while range["anyOf"].is_array() {
                range = &range["anyOf"][0];
            }
            let ends: [(Toml, Toml); 2] = match (range["minimum"].as_i64(), range["minimum"].as_f64()) {
                (Some(least), _) => {
                    let most = range["maximum"].as_i64().unwrap();
                    [(least.into(), (least - 1).into()), (most.into(), (most + 1).into())]
                }
                (None, Some(least)) => {
                    let most = range["maximum"].as_f64().unwrap();
                    [(least.into(), least.next_down().into()), (most.into(), (most * 1.001).into())]
                }
                (None, None) => continue,
            };
            for (inside, outside) in ends {
                let said = complaint(set(&design, name, key, inside.clone()));
                assert!(!said.contains(&format!("`{key}` is out of range")), "{inside}: {said}");
                assert_ne!(complaint(set(&design, name, key, outside.clone())), "", "{key} = {outside}");
            }
            ranges += 1;
        }
    }
    assert!(ranges > 45, "{ranges}");
}

fn default_of(key: &Value) -> Toml {
    serde_json::from_value(key["default"].clone()).unwrap()
}

fn designs_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths = entries.flat_map(|path| if path.is_dir() { designs_in(&path) } else { vec![path] });
    let is_design = |path: &PathBuf| fs::read_to_string(path).is_ok_and(|text| text.contains("[buffer]"));
    paths.filter(|path| path.extension().is_some_and(|it| it == "toml") && is_design(path)).collect()
}

#[test]
fn every_example_fits_the_schema_and_a_mistake_does_not() {
    let schema = schema();
    let fits = |text: &str| fits(&schema, &text.parse::<Table>().unwrap().into());
    let examples = designs_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples"));
    assert!(examples.len() > 30);
    for path in examples {
        assert!(fits(&fs::read_to_string(&path).unwrap()), "{}", path.display());
    }
    assert!(SAMPLES.into_iter().all(fits));
    let mistakes = [
        "unit_byte = 64",
        "inputs = 0",
        "[policy]\nmin = inf",
        "[traffic]\nmodel = 'frames'",
        "[target]\nblocking = 2",
    ];
    assert_eq!(mistakes.map(|mistake| fits(&format!("{BASE}{mistake}"))), [false; 5]);
}
