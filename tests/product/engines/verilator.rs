//! `--engine verilator`.

use std::fs;

use super::{SWEPT, capture};
use crate::harness::{Folder, Ran};

fn under_verilator(folder: &Folder, command: &str) -> Ran {
    Ran::of(folder.command(&format!("{command} --engine verilator")).env("SHAREBUF_CACHE", folder.path("my cache")))
}

#[track_caller]
fn assert_same_counts(folder: &Folder, command: &str) {
    let command = format!("{command} --json");
    assert_eq!(under_verilator(folder, &command).text(), folder.run(&command).text());
}

#[test]
#[ignore = "needs Verilator"]
fn one_cached_build_gives_the_built_in_counts_for_any_traffic() {
    let folder = Folder::with(SWEPT);
    let cached = || {
        let entries = fs::read_dir(folder.path("my cache")).unwrap().map(Result::unwrap);
        entries.map(|entry| (entry.path(), entry.metadata().unwrap().modified().unwrap())).collect::<Vec<_>>()
    };
    assert_same_counts(&folder, "check a.toml --frames 3000 --seed 4");
    let first = cached();
    assert_eq!(first.len(), 1);

    folder.write("c.pcap", capture());
    assert_same_counts(&folder, "simulate a.toml --capture c.pcap");
    let hardware = SWEPT.split("[traffic]").next().unwrap();
    folder.write("b.toml", format!("{hardware}[traffic]\nmodel = 'frames'\nload = 0.6\nframe_bytes = [9, 40]"));
    assert_same_counts(&folder, "simulate b.toml --frames 3000");
    assert_eq!(cached(), first);
}

#[test]
#[ignore = "needs Verilator"]
fn wide_words_classes_sidebands_and_evictions_give_the_built_in_counts() {
    let folder = Folder::with(
        "[buffer]\ninputs = 2\noutputs = 1\nclasses = 2\ndata_width = 128\nunits = 7\nmax_frame_bytes = 150\n\
         source_tag = true\nmeta_bits = 40\n[policy]\npush_out = true\n\
         [traffic]\nmodel = 'frames'\nload = 0.5\nframe_bytes = [17, 64, 150]",
    );
    assert_same_counts(&folder, "simulate a.toml --frames 3000");
}

#[test]
fn a_missing_verilator_says_how_to_install_it() {
    let folder = Folder::with(SWEPT);
    let ran = Ran::of(folder.command("simulate a.toml --engine verilator").env("PATH", folder.path("nothing")));
    ran.assert_refused("apt install verilator");
    folder.run("simulate a.toml --engine icarus").assert_refused("use built-in or verilator");
}
