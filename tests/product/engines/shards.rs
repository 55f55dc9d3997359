//! `--shard` and `merge`.

use std::process::Command;

use super::{SWEPT, capture, example};
use crate::harness::{Folder, Ran};

/// Runs `command` in `count` shards, saved as `NAME1.json` and so on, and gives their names, last first.
fn shards(folder: &Folder, name: &str, command: &str, count: usize) -> String {
    let save = |number| {
        let file = format!("{name}{number}.json");
        folder.write(&file, folder.run(&format!("{command} --shard {number}/{count}")).text());
        file
    };
    (1..=count).rev().map(save).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_merges_to_the_whole(folder: &Folder, command: &str, count: usize, flags: &str) {
    let names = shards(folder, "s", command, count);
    let (merged, whole) = (folder.run(&format!("merge {names} {flags}")), folder.run(&format!("{command} {flags}")));
    assert!(whole.stdout.len() > 200, "{}", whole.stderr);
    assert_eq!((merged.status, &merged.stdout), (whole.status, &whole.stdout), "{command}: {}", merged.stderr);
}

#[test]
fn merged_shards_are_the_unsharded_run_to_the_last_digit() {
    let folder = Folder::with(SWEPT);
    assert_merges_to_the_whole(&folder, "check a.toml --frames 2000 --seed 5", 5, "--json");
    assert_merges_to_the_whole(&folder, "check a.toml --frames 2000", 1, "");
    assert_merges_to_the_whole(&folder, "simulate a.toml --frames 2000", 2, "");
    assert_merges_to_the_whole(&folder, "simulate a.toml --precision 0.3", 4, "--json");
}

#[test]
fn a_split_run_merges_too_and_never_with_a_plain_one() {
    let folder =
        Folder::with("[buffer]\noutputs = 1\nunits = 6\nunit_bytes = 16\n[traffic]\nmodel = 'poisson'\nload = 0.2");
    assert_merges_to_the_whole(&folder, "check a.toml --rare --frames 6000", 3, "--json");
    assert_merges_to_the_whole(&folder, "simulate a.toml --rare --frames 6000", 2, "");
    shards(&folder, "plain", "simulate a.toml --frames 6000", 2);
    folder.run("merge s1.json plain2.json").assert_refused("use of --rare");
}

#[test]
fn every_kind_of_traffic_merges() {
    for name in ["features/frames", "features/preemptive", "papers/khawatreh-khanfar", "papers/kim-un-whole"] {
        let budget = if name.starts_with("features") { "--budget 1e5" } else { "" };
        let command = format!("check a.toml --frames 200 {budget}");
        assert_merges_to_the_whole(&Folder::with(&example(name)), &command, 2, "--json");
    }
    let folder = Folder::with(SWEPT);
    folder.write("c.pcap", capture());
    assert_merges_to_the_whole(&folder, "check a.toml --capture c.pcap", 2, "--json");
    assert_merges_to_the_whole(&folder, "simulate a.toml --capture c.pcap", 4, "");
}

#[test]
fn a_merged_check_that_disagrees_ends_with_status_1_and_needs_only_its_shards() {
    let folder = Folder::with(&SWEPT.replace("[4, 5]", "[2, 5]"));
    folder.write("other.json", Folder::with(SWEPT).run("predict a.toml --json").text());
    let names = shards(&folder, "s", "check a.toml --expect other.json --frames 4000", 2);
    ["a.toml", "other.json"].iter().for_each(|name| std::fs::remove_file(folder.path(name)).unwrap());
    assert_eq!(folder.run(&format!("merge {names} --report page.html")).status, Some(1));
    assert!(std::fs::read_to_string(folder.path("page.html")).unwrap().contains("disagree"));
}

#[test]
fn a_missing_repeated_or_foreign_shard_is_refused_by_name() {
    let (folder, command) = (Folder::with(SWEPT), "simulate a.toml --frames 200");
    shards(&folder, "s", command, 3);
    folder.run("merge s1.json s3.json").assert_refused("shard 2/3 is missing");
    folder.run("merge s2.json").assert_refused("shards 1/3, 3/3 are missing");
    std::fs::copy(folder.path("s2.json"), folder.path("again.json")).unwrap();
    folder.run("merge s1.json s2.json s3.json again.json").assert_refused("2/3 is repeated, in s2.json and again.json");

    folder.write("b.toml", format!("name = 'a'\n{}", SWEPT.replace("units = 6", "units = 7")));
    for (other, what) in [
        ("simulate a.toml --frames 200 --seed 9 --shard 1/3", "seed"),
        ("simulate a.toml --frames 300 --shard 1/3", "run length"),
        ("simulate b.toml --frames 200 --shard 1/3", "design"),
        ("check a.toml --frames 200 --shard 1/3", "command"),
        ("simulate a.toml --frames 200 --shard 1/4", "number of shards"),
    ] {
        folder.write("odd.json", folder.run(other).text());
        let ran = folder.run("merge odd.json s2.json s3.json");
        ran.assert_refused("error: odd.json is of another run");
        ran.assert_refused(&format!("its {what} differs"));
    }
    for part in ["0/3", "4/3", "1/0", "2", "1/1000000"] {
        folder.run(&format!("{command} --shard {part}")).assert_refused("K from 1 to N");
    }
}

#[test]
fn a_cut_or_changed_shard_is_refused() {
    let folder = Folder::with(SWEPT);
    let text = folder.run("simulate a.toml --frames 200 --shard 1/1").text().to_owned();
    for (changed, words) in [
        (text[..text.len() / 2].to_owned(), "cannot merge s.json: it is cut short"),
        (folder.run("predict a.toml --json").text().to_owned(), "cannot merge s.json: it is not a shard"),
        (text.replace("\"sharebuf_shard\":1", "\"sharebuf_shard\":2"), "a later sharebuf"),
        (text.replacen("\"offered_frames\":", "\"offered_frames\":9", 1), "have been changed"),
        (text.replace("[0.8, 1, 1.2]", "[0.8, 1]"), "have been changed"),
    ] {
        folder.write("s.json", changed);
        folder.run("merge s.json").assert_refused(words);
    }
}

#[test]
fn the_slurm_job_script_runs_its_share_of_the_array() {
    let (folder, script) = (Folder::with(SWEPT), concat!(env!("CARGO_MANIFEST_DIR"), "/examples/slurm/shard.sbatch"));
    for task in ["4", "5"] {
        let mut job = Command::new("bash");
        job.args([script, "my shards", "simulate", "a.toml", "--frames", "200"]).current_dir(folder.path(""));
        job.env("SHAREBUF", env!("CARGO_BIN_EXE_sharebuf")).env("SLURM_ARRAY_TASK_ID", task);
        Ran::of(job.env("SLURM_ARRAY_TASK_MIN", "4").env("SLURM_ARRAY_TASK_COUNT", "2")).text();
    }
    let merged = Ran::of(folder.command("merge").args(["my shards/1.json", "my shards/2.json"]));
    assert_eq!(merged.text(), folder.run("simulate a.toml --frames 200").text());
}
