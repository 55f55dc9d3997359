//! `--report`, `--plot` and `--csv`.

use std::collections::HashMap;
use std::process::Command;

use serde_json::Value;

use crate::harness::{Folder, Ran, pcap};

const SWEPT: &str = "[buffer]\noutputs = 2\nunit_bytes = 16\nunits = 6\n[policy]\nmax = 4\n\
    [traffic]\nmodel = 'poisson'\nload = [0.9, 0.5]\n[sweep]\nload_scale = [0.6, 1.0, 1.4]\n[target]\nblocking = 0.2\n";

/// An M/M/1/3 queue, which loses 1/15, 1/4 and 8/15 of its frames at these loads.
const ONE_QUEUE: &str =
    "[buffer]\noutputs = 1\nunits = 3\n[traffic]\nmodel = 'poisson'\nload = 1\n[sweep]\nload_scale = [0.5, 1, 2]\n";

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).and_then(|(_, rest)| rest.split_once(end)).unwrap_or_else(|| panic!("no {start}: {text}")).0
}

fn answer(page: &str) -> &str {
    between(page, "<h1", "</h1>").split_once('>').unwrap().1
}

fn headings(page: &str) -> Vec<&str> {
    page.split("<h2>").skip(1).map(|rest| rest.split_once("</h2>").unwrap().0).collect()
}

fn rows(sheet: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(sheet.as_bytes()).deserialize().map(Result::unwrap).collect()
}

/// A folder whose `a.pcap` overflows one queue of `a.toml` twice.
fn with_capture() -> Folder {
    let folder = Folder::with("[buffer]\noutputs = 2\nunits = 16\n[target]\nblocking = 0");
    let surges = [100, 700].into_iter().flat_map(|start| (0..60).map(move |n| (start + n / 8, n as u8, 1, 250)));
    let mut frames: Vec<_> = surges.chain((0..100).map(|n| (10 * n, 1, n as u8, 100))).collect();
    frames.sort();
    folder.write("a.pcap", pcap(frames));
    folder
}

#[test]
fn a_page_opens_with_the_answer_and_holds_what_repeats_it() {
    let folder = Folder::with(ONE_QUEUE);
    let first = folder.run("predict a.toml --seed 7 --report a.html --json").json();
    let page = folder.read("a.html");
    let wanted =
        "a is predicted to lose 6.7% of the frames at load scale 0.5, and 53.3% of the frames at load scale 2.";
    assert_eq!(answer(&page), wanted);
    assert!(page.contains(&format!("sharebuf {} with seed 7", env!("CARGO_PKG_VERSION"))));
    assert_eq!(between(&page, "id=\"command\">", "</pre>"), "sharebuf predict a.toml --seed 7 --report a.html --json");
    folder.write("a.toml", between(&page, "id=\"design\">", "</pre>").replace("&quot;", "\""));
    assert_eq!(folder.run("predict a.toml --seed 7 --report a.html --json").json(), first);
    assert_eq!(folder.read("a.html"), page);
}

#[test]
fn a_plot_puts_blocking_on_a_log_axis() {
    let folder = Folder::with(ONE_QUEUE);
    folder.run("predict a.toml --plot a.svg").text();
    let plot = folder.read("a.svg");
    let lines = plot.split("<polyline").skip(1).map(|rest| between(rest, "points=\"", "\""));
    let curve = lines.map(|line| line.split_whitespace().collect::<Vec<_>>()).find(|line| line.len() == 3).unwrap();
    let y: Vec<f64> = curve.iter().map(|point| point.split_once(',').unwrap().1.parse().unwrap()).collect();
    let wanted = (15.0f64 / 4.0).ln() / 8f64.ln();
    assert!(y[0] > y[2] && ((y[0] - y[1]) / (y[0] - y[2]) - wanted).abs() < 0.01, "{y:?}");
}

#[test]
fn the_sheet_of_a_check_holds_the_figures_of_its_json() {
    let folder = Folder::with(SWEPT);
    let json = folder.run("check a.toml --frames 3000 --csv a.csv --json").json();
    let rows = rows(&folder.read("a.csv"));
    assert_eq!(rows.len(), 3 * 3);
    let (point, queue, all) = (&json["points"][2], &rows[7], &rows[8]);
    let cells = [
        (&queue["load_scale"], &point["measured"]["load_scale"]),
        (&queue["predicted_blocking"], &point["predicted"]["blocking"][1]),
        (&queue["measured_blocking_high"], &point["measured"]["blocking_interval"][1][1]),
        (&queue["measured_delay_p99"], &point["measured"]["delay_percentiles"][1]["p99"]),
        (&all["measured_lost_frames"], &point["measured"]["overall_lost_frames"]),
        (&all["measured_blocking_low"], &point["measured"]["overall_blocking_interval"][0]),
    ];
    cells.iter().for_each(|(cell, value)| assert_eq!(cell.parse().ok(), value.as_f64(), "{cell}"));
    assert_eq!([&queue["queue"], &all["queue"], &all["verdict"]], ["1", "all", "agree"]);
}

/// The sheet lists its columns by hand, so a new field of a result could be left out of it.
#[test]
fn every_figure_in_the_json_has_a_column_in_the_sheet() {
    const NOT_ONE_FIGURE: [&str; 5] = ["warnings", "frame_units", "blocking_by_length", "other_latency", "timeline"];
    let folder = with_capture();
    folder.write("swept.toml", SWEPT);
    for name in [
        "papers/kim-un-whole",
        "papers/khawatreh-khanfar",
        "papers/yum-leou",
        "features/push-out",
        "features/wait",
        "features/pause",
        "features/multicast",
        "jobs/event-builder",
    ] {
        let example = format!("{}/examples/{name}.toml", env!("CARGO_MANIFEST_DIR"));
        folder.write(&format!("{name}.toml"), std::fs::read(example).unwrap());
    }
    for command in [
        "predict papers/kim-un-whole.toml",
        "predict papers/khawatreh-khanfar.toml",
        "predict papers/yum-leou.toml --budget 1e4",
        "predict features/push-out.toml --budget 1e4",
        "predict features/wait.toml --budget 1e4",
        "predict features/pause.toml --budget 1e5",
        "simulate features/multicast.toml --frames 500",
        "predict jobs/event-builder.toml --budget 1e4 --method events",
        "simulate jobs/event-builder.toml --frames 100",
        "simulate papers/kim-un-whole.toml --frames 100",
        "simulate papers/khawatreh-khanfar.toml --frames 100",
        "simulate a.toml --capture a.pcap",
        "size swept.toml --effort 0.01",
        "board check swept.toml --virtual --frames 100 --line-rate 100",
    ] {
        let json = folder.run(&format!("{command} --json --csv a.csv")).json();
        let rows = rows(&folder.read("a.csv"));
        let points = json.get("results").unwrap_or(&json["points"]).as_array().unwrap();
        let (prefix, points) = match points[0].get("measured") {
            Some(measured) => ("measured_", std::slice::from_ref(measured)),
            None => ("", points.as_slice()),
        };
        for (field, value) in points.iter().flat_map(|point| point.as_object().unwrap()) {
            let name =
                field.trim_start_matches("overall_").replace("_interval", "_low").replace("_percentiles", "_p50");
            let name = match field.as_str() {
                "line_rate" => "line_rate_cycles",
                "worst_case" => "worst_case_units",
                "damaged_rounds" | "damaged_rounds_interval" => "damaged_rounds_0_low",
                "input_blocking" | "input_blocking_interval" if value.is_array() => "input_blocking_0",
                "paused" | "paused_interval" => "paused_0_low",
                _ => &name,
            };
            let has_column = rows[0].contains_key(name) || rows[0].contains_key(&format!("{prefix}{name}"));
            let is_absent = value.as_array().map_or(value.is_null(), |list| list.iter().all(Value::is_null));
            assert!(has_column || is_absent || NOT_ONE_FIGURE.contains(&field.as_str()), "{command}: `{field}`");
        }
    }
}

#[test]
fn a_check_that_disagrees_says_so_first_and_still_writes_its_page() {
    let folder = Folder::with(SWEPT);
    folder.write("other.toml", SWEPT.replace("max = 4", "max = 2"));
    folder.write("other.json", folder.run("predict other.toml --json").text());
    assert_eq!(folder.run("check a.toml --frames 3000 --expect other.json --report a.html").status, Some(1));
    let page = folder.read("a.html");
    assert_eq!(answer(&page), "In simulation, a disagrees with its prediction at all 3 points.");
    assert_eq!(headings(&page)[..2], ["What disagrees", "Blocking against load"]);
}

#[test]
fn a_captures_plot_marks_each_stretch_of_time_that_lost_frames() {
    let folder = with_capture();
    let json = folder.run("simulate a.toml --capture a.pcap --plot a.svg --report a.html --json").json();
    let queues = json["points"][0]["timeline"]["lost_frames"].as_array().unwrap();
    let lossy = queues.iter().flat_map(|bins| bins.as_array().unwrap()).filter(|&lost| *lost != 0).count();
    // A cross is two strokes, and the legend has one.
    assert!(lossy >= 2 && folder.read("a.svg").matches("stroke=\"#D53C00\"").count() == 2 * (lossy + 1));
    let page = folder.read("a.html");
    assert!(headings(&page)[0] == "Occupancy over time" && headings(&page).contains(&"Delay percentiles"));
}

#[test]
fn sizing_names_its_choice_or_why_there_is_none() {
    let folder = Folder::with(SWEPT.split("[sweep]").next().unwrap());
    folder.write("a.toml", folder.read("a.toml") + "[target]\nblocking = 1e-3");
    let json = folder.run("size a.toml --effort 0.01 --report a.html --csv a.csv --json").json();
    let chosen = json["results"].as_array().unwrap().iter().find(|it| it["scheme"] == json["chosen"]).unwrap();
    assert!(answer(&folder.read("a.html")).starts_with(&format!("a meets its target with {} units", chosen["units"])));
    assert_eq!(rows(&folder.read("a.csv")).len(), 8 * 3);
    assert_eq!(folder.run("tune a.toml --scheme smxq --report a.html").status, Some(1));
    assert!(answer(&folder.read("a.html")).starts_with("a does not meet its target: "));
}

#[test]
fn every_paper_gives_a_page_with_a_plot() {
    let folder = Folder::with("");
    for paper in ["kamoun-kleinrock", "khawatreh-khanfar", "kim-un", "melikov-feyziev", "yum-leou"] {
        let file = format!("{}/examples/papers/{paper}.toml", env!("CARGO_MANIFEST_DIR"));
        Ran::of(folder.command("predict --budget 1e4 --report a.html --csv a.csv").arg(file)).text();
        let page = folder.read("a.html");
        assert!(page.contains("<svg") && !answer(&page).contains("unknown"), "{paper}: {}", answer(&page));
        assert!(!page.contains("NaN") && !rows(&folder.read("a.csv")).is_empty(), "{paper}");
    }
}

#[test]
fn a_capture_with_no_frames_still_gives_all_three_files() {
    let folder = with_capture();
    folder.write("a.pcap", pcap([]));
    folder.run("simulate a.toml --capture a.pcap --report a.html --plot a.svg --csv a.csv").text();
    assert_eq!(answer(&folder.read("a.html")), "In simulation, a lost no frames.");
    assert!(folder.read("a.svg").contains("nothing to plot"));
}

#[test]
fn a_path_that_cannot_or_must_not_be_written_is_refused_before_any_work() {
    let folder = with_capture();
    folder.write("long.toml", SWEPT);
    let before = (folder.list("."), folder.read("a.toml"));
    let cases = [
        ("check long.toml --frames 1e12 --report absent/a.html", "cannot write absent/a.html"),
        ("simulate long.toml --frames 1e12 --plot .", "is a directory"),
        ("predict long.toml --csv new/", "is a directory"),
        ("predict long.toml --report ./long.toml", "also reads it"),
        ("predict a.toml --capture a.pcap --csv a.pcap", "also reads it"),
        ("size a.toml --capture a.pcap --write a.toml", "also reads it"),
        ("predict long.toml --report same --csv ./same", "also writes something else to it"),
    ];
    cases.iter().for_each(|(arguments, words)| folder.run(arguments).assert_refused(words));
    assert_eq!((folder.list("."), folder.read("a.toml")), before);
}

#[cfg(unix)]
#[test]
fn a_sheet_sent_to_standard_output_adds_to_a_log_and_may_meet_a_closed_pipe() {
    let folder = Folder::with(ONE_QUEUE);
    folder.write("log", "earlier\n");
    let log = std::fs::File::options().append(true).open(folder.path("log")).unwrap();
    Ran::of(folder.command("predict a.toml --csv /dev/stdout").stdout(log)).text();
    assert!(folder.read("log").starts_with("earlier\n") && folder.read("log").contains("\n3,0.5,all,"));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    Ran::of(folder.command("predict a.toml --csv /dev/stdout").stdout(writer)).text();
}

/// Lays each page out at each width, and prints what a reader would find wrong.
const INSPECTION: &str = r#"
const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
const found = [];
for (const [name, html] of Object.entries(pages)) for (const width of [360, 1200]) {
    const frame = document.body.appendChild(document.createElement("iframe"));
    frame.style = `width: ${width}px; height: 8000px; border: 0`;
    const page = frame.contentDocument;
    page.write(html);
    page.close();
    const faults = [];
    if (page.documentElement.scrollWidth > width) faults.push("scrolls sideways");
    if (page.querySelector("script, [src], [href]:not([href^='data:'])")) faults.push("has a script or a link");
    const plots = [...page.querySelectorAll("svg")].filter(plot => plot.getBoundingClientRect().width > 0);
    if (plots.length == 0 || plots.length != page.querySelectorAll("figure").length) faults.push("lacks a plot");
    for (const plot of plots) {
        const box = plot.getBoundingClientRect(), scale = box.width / plot.viewBox.baseVal.width;
        const labels = [...plot.querySelectorAll("text")].filter(label => label.textContent.trim());
        labels.forEach((label, index) => {
            const at = label.getBoundingClientRect(), words = label.textContent.trim();
            if (label.getAttribute("font-size") * scale < 11) faults.push(`${words} is tiny`);
            if (at.left < box.left - 1 || at.right > box.right + 1) faults.push(`${words} is cut off`);
            if (labels.slice(0, index).some(other => overlap(at, other.getBoundingClientRect()))) faults.push(`${words} overlaps`);
        });
    }
    found.push([name, width, faults]);
    frame.remove();
}
document.body.textContent = "FOUND" + JSON.stringify(found) + "END";
"#;

#[cfg(unix)]
#[test]
#[ignore = "needs Chromium"]
fn pages_are_readable_in_a_browser_wide_and_narrow() {
    use std::os::unix::fs::MetadataExt;
    let folder = with_capture();
    folder.write("swept.toml", SWEPT);
    // The name of a file reaches the page, and must stay text there.
    std::fs::rename(folder.path("a.pcap"), folder.path("<script>.pcap")).unwrap();
    let commands = [
        "check swept.toml --frames 2000",
        "simulate a.toml --capture <script>.pcap",
        "size a.toml --capture <script>.pcap",
    ];
    let page = |command: &str| {
        folder.run(&format!("{command} --report a.html")).text();
        (command[..4].to_owned(), folder.read("a.html").into())
    };
    let pages = Value::Object(commands.map(page).into_iter().collect()).to_string().replace('<', "\\u003c");
    folder.write(
        "all.html",
        format!("<!DOCTYPE html><meta charset=utf-8><body><script>const pages = {pages};{INSPECTION}</script>"),
    );

    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                 --disable-component-update --disable-sync --dump-dom";
    let is_root = folder.path("all.html").metadata().unwrap().uid() == 0;
    let mut browser = Command::new("chromium");
    browser.args(flags.split(' ')).args(is_root.then_some("--no-sandbox"));
    browser.arg(format!("--user-data-dir={}", folder.path("profile").display())).arg(folder.path("all.html"));
    let found: Vec<(String, u32, Vec<String>)> =
        serde_json::from_str(between(Ran::of(&mut browser).text(), "FOUND", "END")).unwrap();
    assert!(found.len() == 6 && found.iter().all(|(_, _, faults)| faults.is_empty()), "{found:?}");
}
