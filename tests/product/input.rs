//! Input as people bring it, through the command itself. The reader's own cases are in `spec/tests/design`.

use std::fs;

use serde_json::Value;

use crate::harness::{Folder, Ran, pcap};

const CLEAN: &str = "# Größe\n[buffer]\noutputs = 2\nsize = \"2 KiB\"\n[policy]\nscheme = \"smxq\"\nmax = 20\n\
                     [traffic]\nmodel = \"poisson\"\nload = [0.8, 0.95]\n[target]\nblocking = 0.05\n";

/// Every command that reads a design, with flags that keep it short.
const COMMANDS: [&str; 6] = [
    "predict a.toml --budget 1e4",
    "size a.toml --scheme cs --effort 0.01",
    "tune a.toml --scheme cs --effort 0.01",
    "simulate a.toml --frames 200",
    "check a.toml --frames 200 --budget 1e4",
    "export a.toml --out out",
];

/// `text` as editors and shells save it.
fn as_saved(text: &str) -> [Vec<u8>; 5] {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    [
        text.chars().map(|c| c as u8).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into_bytes(),
    ]
}

#[test]
fn a_design_gives_the_clean_files_result_however_it_was_saved_and_spelt() {
    let folder = Folder::with(CLEAN);
    let results = || {
        folder.run("export a.toml --out out").text();
        (folder.run("predict a.toml --json").json(), fs::read(folder.path("out/a.v")).unwrap())
    };
    let clean = results();
    for form in as_saved(&CLEAN.replace("smxq", "SMXQ").replace("= 20", "= 20.0").replace("2 KiB", "2KiB")) {
        folder.write("a.toml", form);
        assert!(results() == clean);
    }
}

#[test]
fn every_command_names_the_cause_of_a_mistake_and_writes_nothing() {
    let mistakes = [
        ("2 KiB", "2 KB", "2000 or 2048"),
        ("[0.8, 0.95]", "0,8", "decimal comma"),
        ("= 20", "= 2.000", "write 2 or 2000"),
        ("scheme", "schema", "did you mean `scheme`?"),
        ("# Größe", "name = \"my switch\"", "my_switch"),
    ];
    for (right, wrong, words) in mistakes {
        let folder = Folder::with(&CLEAN.replace(right, wrong));
        COMMANDS.iter().for_each(|command| folder.run(command).assert_refused(words));
        assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 1);
    }
}

/// Asserts a refusal that says `name`, or an answer in which every figure is a number.
#[track_caller]
fn assert_answered_or_refused(ran: &Ran, name: &str, case: &str) {
    match ran.status {
        Some(2) => assert!(ran.stdout.is_empty() && ran.stderr.contains(name), "{case}: {ran:?}"),
        Some(0 | 1) => assert!(!ran.stdout.is_empty() && !ran.stdout.contains("NaN"), "{case}: {ran:?}"),
        _ => panic!("{case}: {ran:?}"),
    }
}

/// Each traffic model's required keys, in the schema's order of models.
const MODELS: [&str; 6] = [
    "model = 'poisson'\nload = 0.8",
    "model = 'bursts'\nburst_rate = 0.1\nmean_burst_length = 4",
    "model = 'periodic'\nperiods = 9\ncosts = 2",
    "model = 'messages'\narrival_rates = 0.5\ninput_rates = 4\noutput_rates = 2\nmean_length = 2",
    "model = 'frames'\nload = 0.5",
    "model = 'capture'\nfile = 'x.pcap'",
];

#[test]
fn no_key_takes_nan_a_negative_or_a_vast_number_and_zero_is_answered_or_refused() {
    let schema: Value = serde_json::from_str(&sharebuf_spec::json_schema()).unwrap();
    let tables = ["buffer", "policy", "sweep", "target"].map(|name| (name, &schema["properties"][name], MODELS[0]));
    let models = schema["properties"]["traffic"]["oneOf"].as_array().unwrap().iter().zip(MODELS);
    let folder = Folder::with("");
    folder.write("x.pcap", pcap([(0, 1, 2, 100), (5, 1, 2, 100)]));
    for (table, keys, traffic) in tables.into_iter().chain(models.map(|(keys, model)| ("traffic", keys, model))) {
        for key in keys["properties"].as_object().unwrap().keys() {
            let contents = [
                ("buffer", "outputs = 2\nunits = 32"),
                ("policy", ""),
                ("traffic", traffic),
                ("sweep", ""),
                ("target", "blocking = 0.1"),
            ];
            let write = |value: &str| {
                let section = |(name, lines): (&str, &str)| {
                    let kept = lines.lines().filter(|line| name != table || !line.starts_with(&format!("{key} ")));
                    let own = (name == table).then(|| format!("{key} = {value}"));
                    format!("[{name}]\n{}\n{}\n", kept.collect::<Vec<_>>().join("\n"), own.unwrap_or_default())
                };
                folder.write("a.toml", contents.map(section).concat());
            };
            for value in ["nan", "-1", "-inf", "1e300"] {
                write(value);
                let ran = folder.run(COMMANDS[0]);
                assert_eq!((ran.status, ran.stdout.as_str()), (Some(2), ""), "{key} = {value}: {}", ran.stderr);
            }
            write("0");
            let is_refused = folder.run(COMMANDS[0]).status == Some(2);
            for command in COMMANDS.iter().take(if is_refused { 1 } else { 5 }) {
                assert_answered_or_refused(&folder.run(command), "error: ", &format!("{key} = 0, {command}"));
            }
        }
    }
}

#[test]
fn no_flag_takes_nan_a_negative_zero_or_a_vast_number() {
    let folder = Folder::with(CLEAN);
    let flags = [
        "predict a.toml --precision",
        "predict a.toml --budget",
        "predict a.toml --capture x.pcap --load",
        "size a.toml --effort",
        "check a.toml --frames",
        "simulate a.toml --vcd out.vcd --vcd-cycles",
    ];
    for command in flags {
        for value in ["nan", "inf", "-1", "0", "1e300", "0,5"] {
            folder.run(&format!("{command}={value}")).assert_refused(command.rsplit(' ').next().unwrap());
        }
    }
}

#[test]
fn saved_results_are_read_however_a_shell_saved_them() {
    let folder = Folder::with(CLEAN);
    let saved = folder.run("predict a.toml --json").stdout;
    let check = |bytes: &[u8]| {
        folder.write("e.json", bytes);
        folder.run("check a.toml --frames 200 --json --expect e.json")
    };
    let clean = check(saved.as_bytes()).json();
    as_saved(&saved).iter().for_each(|form| assert_eq!(check(form).json(), clean));
    check(&saved.as_bytes()[..saved.len() / 2]).assert_refused("e.json");
    check(CLEAN.as_bytes()).assert_refused("predict FILE --json");
}

#[test]
fn an_export_is_named_after_its_file_and_leaves_other_files_alone() {
    let folder = Folder::with(CLEAN);
    folder.write("4-port.toml", CLEAN);
    folder.write("out/mine.v", "mine");
    folder.run("export 4-port.toml --out out").text();
    let exported = fs::read_to_string(folder.path("out/sharebuf_4_port.v")).unwrap();
    assert!(exported.contains("module sharebuf_4_port"));
    folder.write("4-port.toml", CLEAN.replace("outputs = 2", "outputs = 2\ninputs = 33"));
    folder.run("export 4-port.toml --out out").assert_refused("use inputs = 32");
    assert_eq!(fs::read_to_string(folder.path("out/sharebuf_4_port.v")).unwrap(), exported);
    assert_eq!(fs::read_to_string(folder.path("out/mine.v")).unwrap(), "mine");
}

/// Limits, under a cap of 2 GiB of address space and 10 s of CPU time.
#[cfg(target_os = "linux")]
mod capped {
    use std::process::Command;

    use super::*;

    fn run(folder: &Folder, arguments: &str) -> Ran {
        let mut shell = Command::new("sh");
        shell.args(["-c", "ulimit -v 2097152 && ulimit -t 10 && exec \"$0\" \"$@\"", env!("CARGO_BIN_EXE_sharebuf")]);
        // Each thread reserves address space, however little it uses.
        Ran::of(shell.args(arguments.split(' ')).current_dir(folder.path("")).env("RAYON_NUM_THREADS", "2"))
    }

    fn poisson(buffer: &str, more: &str) -> String {
        format!("[buffer]\n{buffer}\n[traffic]\nmodel = 'poisson'\nload = 0.8\n{more}").replace("; ", "\n")
    }

    #[test]
    fn a_design_past_a_limit_is_refused() {
        let (small, most) = ("outputs = 2; units = 8", (4 << 20) - 10);
        let mix = format!("frame_units = {:?}", [1; 16_384]);
        let sweep = "[sweep]; load_scale = { from = 0.1, to = 1, steps = 1000 }";
        let nested_tables = format!("{{{}a = 1}},", "a.".repeat(70));
        let cases = [
            (poisson("outputs = 257", ""), "1 to 256"),
            (poisson("outputs = 256; classes = 5", ""), "1 to 4"),
            (poisson("outputs = 2; units = 16777217", ""), "1 to 16777216"),
            (poisson(small, "frame_units = 65537"), "1 to 65536"),
            (poisson(small, &format!("frame_units = {:?}", [1; 16_385])), "1 to 16384"),
            (poisson("outputs = 33; units = 8", &mix), "too many lengths"),
            (poisson(small, &sweep.replace("1000", "1001")), "2 to 1000"),
            (poisson("outputs = 256; units = 8", sweep), "the limit for this buffer is 256"),
            (poisson(small, &format!("{mix}; {sweep}")), "the limit for this buffer is 512"),
            ("#".repeat(most + 11), "at most 4 MiB"),
            (format!("a = {}", "[".repeat(most)), "nested too deeply"),
            (format!("a = [{}]", nested_tables.repeat(most / nested_tables.len())), "too many keys"),
        ];
        for (design, words) in cases {
            run(&Folder::with(&design), "predict a.toml").assert_refused(words);
        }
    }

    #[test]
    fn work_past_a_limit_is_refused() {
        let cases = [
            (poisson("outputs = 16; units = 1000", "[policy]; alpha = 1"), "predict a.toml --method chain", "states"),
            (poisson("outputs = 2; units = 16777216", ""), "predict a.toml --method product-form", "4,194,304"),
            (poisson("outputs = 2; units = 65536; unit_bytes = 65536", ""), "export a.toml --out out", "32 MiB"),
            (poisson("outputs = 2; units = 65536; unit_bytes = 65536", ""), "simulate a.toml", "32 MiB"),
            (poisson("outputs = 2; units = 8", ""), "predict a.toml --capture x.pcap", "the limit is 16777216"),
            (poisson("outputs = 2; units = 8", ""), "check a.toml --expect /dev/zero", "larger than"),
        ];
        for (design, command, words) in cases {
            let folder = Folder::with(&design);
            folder.write("x.pcap", pcap([(0, 1, 2, u32::MAX)]));
            run(&folder, command).assert_refused(words);
        }
    }

    #[test]
    fn a_design_at_the_limits_is_answered() {
        let lengths: Vec<_> = (1..=16_384).collect();
        let cases = [
            (poisson("outputs = 256; classes = 4; units = 16777216", ""), "predict a.toml --budget 1e4"),
            (
                poisson("outputs = 32; units = 99999", &format!("frame_units = {lengths:?}")),
                "predict a.toml --budget 1e4",
            ),
            (
                poisson("outputs = 32; units = 65536; data_width = 512; unit_bytes = 8192", ""),
                "export a.toml --out out",
            ),
        ];
        for (design, command) in cases {
            assert!(!run(&Folder::with(&design), command).text().is_empty());
        }
    }
}
