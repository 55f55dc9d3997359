//! What a newcomer meets: `init`, help, completions, the schema and the Rust examples.

use std::path::Path;
use std::process::Command;

use crate::harness::{Folder, Ran, example_program};

const PRESETS: [&str; 4] = ["switch", "concentrator", "merger", "gateway"];

#[test]
fn every_preset_agrees_with_its_prediction_and_exports_with_no_warning() {
    let folder = Folder::with("");
    for preset in PRESETS {
        assert!(folder.run(&format!("init --preset {preset}")).stderr.contains(&format!("check {preset}.toml")));
        let checked = folder.run(&format!("check {preset}.toml --json"));
        assert_eq!(checked.json()["verdict"], "agree", "{preset}: {}", checked.stderr);
        let exported = folder.run(&format!("export {preset}.toml --out rtl"));
        assert_eq!((exported.status, exported.stderr.as_str()), (Some(0), ""));
    }
}

#[test]
fn what_a_preset_comments_out_can_be_switched_on() {
    let folder = Folder::with("");
    for preset in PRESETS {
        folder.run(&format!("init --preset {preset}")).text();
        let is_setting = |line: &&str| line.starts_with('[') || line.split_whitespace().nth(1) == Some("=");
        let text = folder.read(&format!("{preset}.toml"));
        let lines: Vec<_> =
            text.lines().map(|line| line.strip_prefix("# ").filter(is_setting).unwrap_or(line)).collect();
        assert_eq!(sharebuf_spec::Design::parse(&lines.join("\n")).unwrap().name, format!("my_{preset}"));
    }
}

#[test]
fn init_never_replaces_a_file() {
    let folder = Folder::with("mine");
    folder.run("init a.toml").assert_refused("a.toml exists already");
    folder.run("init absent/b.toml").assert_refused("cannot write absent/b.toml");
    assert_eq!((folder.read("a.toml"), folder.list(".")), ("mine".into(), vec!["a.toml".into()]));
}

#[test]
fn the_schema_is_json_that_knows_the_keys() {
    let schema = Folder::with("").run("schema").json();
    assert!(schema["properties"]["buffer"]["properties"]["outputs"].is_object(), "{schema}");
}

#[cfg(unix)]
#[test]
#[ignore = "needs Bash"]
fn bash_completes_commands_flags_and_presets() {
    let folder = Folder::with("");
    folder.write("complete.bash", folder.run("completions bash").text());
    for (typed, wanted) in [("exp", "export"), ("predict --rep", "--report"), ("init --preset g", "gateway")] {
        let script = format!(
            "source complete.bash; COMP_WORDS=(sharebuf {typed}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))\n\
             _sharebuf sharebuf ${{COMP_WORDS[COMP_CWORD]}} ${{COMP_WORDS[COMP_CWORD - 1]}}; echo ${{COMPREPLY[@]}}"
        );
        folder.write("try.bash", script);
        assert_eq!(folder.tool("bash try.bash").text().trim(), wanted);
    }
}

fn run(program: &Path) -> String {
    Ran::of(&mut Command::new(program)).text().to_owned()
}

#[test]
fn the_embedded_core_delivers_its_mail_in_order() {
    assert!(run(&example_program("embed")).starts_with("the reader got: mail\n"));
}

#[test]
fn the_library_example_sizes_one_fifo_per_queue_as_the_formula_does() {
    let blocking = |room: i32| 0.2 * 0.8f64.powi(room) / (1.0 - 0.8f64.powi(room + 1));
    let room = (1..).find(|&room| blocking(room) <= 1e-6).unwrap();
    assert!(run(&example_program("analysis")).contains(&format!("cp meets the target with {} units", 4 * room)));
}
