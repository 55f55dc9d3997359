//! Several files, tables and named hosts, through every command.

use crate::harness::{Folder, pcap};

const PORTS: &str = "[buffer]\nunits = 64\n[[port]]\nname = 'lan'\ncount = 2\n[[port]]\nname = 'up'\n";

/// A folder with a capture for each of two inputs, whose frames meet at one output.
fn with_two_files(traffic: &str) -> Folder {
    let folder = Folder::with(&format!("{PORTS}{traffic}"));
    folder.write("data/x.pcap", pcap((0..20).map(|index| (100 + 3 * index, 1, 9, 1000))));
    folder.write("data/y.csv", "time_us;destination;bytes\n110,5;10.0.0.9;500\n120,5;10.0.0.1;500\n");
    folder
}

#[test]
fn each_file_is_an_input_and_the_mapping_is_printed() {
    let folder = with_two_files("");
    let flags = "a.toml --capture data/x.pcap --capture data/y.csv";
    let mapping = "\n  input lan0 (x.pcap): 20 frames from 10.0.0.1\n  input lan1 (y.csv): 2 frames\n  \
                   output lan0: 1 frame to 10.0.0.1\n  output lan1: 21 frames to 10.0.0.9\n";
    for command in ["predict", "size --scheme cs", "simulate", "check"] {
        let ran = folder.run(&format!("{command} {flags}"));
        assert!(ran.text().contains(mapping), "{ran:?}");
    }
    let json = folder.run(&format!("check {flags} --json")).json();
    assert_eq!((&json["verdict"], &json["capture"]["inputs"][1]["origins"][0]), (&"agree".into(), &"y.csv".into()));
    folder.run(&format!("predict {flags} --csv data/y.csv")).assert_refused("also reads it");
    folder.run(&format!("predict {flags} --capture data/y.csv --capture data/y.csv")).assert_refused("has 3 inputs");
}

#[test]
fn a_sized_design_reads_back_as_the_same_traffic() {
    let folder = with_two_files("[traffic]\nmtu = 9000\n[traffic.hosts]\n'10.0.0.9' = 'up'");
    folder.write("out/keep", "");
    let flags = "--capture data/x.pcap --capture data/y.csv --load 0.5";
    let sized = folder.run(&format!("size a.toml --scheme cs {flags} --write out/b.toml --json")).json();
    let again = folder.run("predict out/b.toml --json").json();
    assert_eq!((&again["capture"], &again["points"][0]["overall_blocking"]), (&sized["capture"], &0.0.into()));
    assert_eq!(again["capture"]["outputs"][1]["name"], "up");
    folder.run("predict a.toml").assert_refused("add `file` to [traffic], or give one with --capture");
}

#[test]
fn a_doubt_is_part_of_the_answer_in_every_format_and_after_a_merge() {
    let folder = Folder::with(PORTS);
    folder.write("x.csv", "time,source,destination,bytes\n".to_owned() + &"0,<b>,x,1000\n".repeat(9));
    let doubt = "frames come faster than the line of input lan0 carries them, so up to 8000 bytes wait outside";
    let whole = folder.run("simulate a.toml --capture x.csv --report a.html");
    assert!(whole.text().contains(&format!("\ndoubt: {doubt}")) && whole.stderr.contains(doubt), "{whole:?}");
    let page = folder.read("a.html");
    assert!(page.contains(&format!("</h1><p><strong>Doubt: </strong>{doubt}")) && page.contains("from &lt;b&gt;"));
    let json = folder.run("predict a.toml --capture x.csv --json").json();
    assert!(json["capture"]["doubts"][0].as_str().unwrap().starts_with(doubt));
    folder.write("shard.json", folder.run("simulate a.toml --capture x.csv --shard 1/1").text());
    assert_eq!(folder.run("merge shard.json").text(), whole.text());
}

#[test]
fn a_bad_row_is_refused_with_its_file_and_line() {
    let folder = Folder::with(PORTS);
    folder.write("x.csv", "time,input,output,bytes\n0,lan0,up,64\n1,lan2,up,64\n");
    folder.run("size a.toml --capture x.csv").assert_refused("x.csv, line 3: the design has no input `lan2`");
}
