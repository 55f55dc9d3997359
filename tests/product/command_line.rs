//! What every command shares: errors, exit statuses and pipes.

mod first_use;
mod install;
#[cfg(unix)]
mod interruption;
#[cfg(unix)]
mod manual;
mod reports;

use crate::harness::{Folder, Ran};

const DESIGN: &str = "[buffer]\noutputs = 4\nunits = 128\n[traffic]\nmodel = 'poisson'\nload = 0.8\n";

#[test]
fn a_bad_design_is_shown_at_its_line_with_the_fix() {
    let ran = Folder::with(&format!("{DESIGN}[policy]\nmin = 40\n")).run("predict a.toml --json");
    let wanted = "\
error: the reserved units do not fit
   ╭─[a.toml:8:7]
 7 │ [policy]
 8 │ min = 40
   ·       ─┬
   ·        ╰── 4 queues × 40 = 160 units, and the buffer has 128
   ╰────
  help: use min = 32 or less, or units = 160 or more
";
    ran.assert_refused(wanted);
}

#[test]
fn an_error_on_a_huge_line_stays_short() {
    let ran = Folder::with(&format!("{DESIGN}[policy]\nmin = [{}]\n", "1, ".repeat(50_000))).run("predict a.toml");
    ran.assert_refused("a.toml:8: `min` needs a value per queue: this list has 50000 values");
    assert!(ran.stderr.len() < 300);
}

#[test]
fn a_file_that_ends_too_early_is_shown_where_it_ends() {
    for ending in ["min = [1,", "min =", "scheme = \"cp", "[", "scheme = 'é"] {
        Folder::with(&format!("{DESIGN}[policy]\n{ending}")).run("predict a.toml").assert_refused("a.toml:8:");
    }
}

#[test]
fn bad_arguments_exit_with_status_2() {
    let folder = Folder::with(DESIGN);
    let cases = [
        ("predict absent.toml", "cannot read absent.toml"),
        ("predict .", "cannot read ."),
        ("predikt a.toml", "predict"),
        ("predict a.toml --method magic", "product-form"),
        ("predict a.toml --precision nan", "give a number from"),
        ("predict a.toml --load 0.5", "--capture"),
        ("predict a.toml --capture absent.pcap", "cannot read the capture absent.pcap"),
        ("predict a.toml --capture a.toml", "does not start as a pcap"),
    ];
    for (arguments, words) in cases {
        folder.run(arguments).assert_refused(words);
    }
}

#[test]
fn a_closed_pipe_ends_cleanly_with_the_commands_own_status() {
    let folder = Folder::with(DESIGN);
    let closed = || std::io::pipe().unwrap().1;
    for arguments in ["predict a.toml", "predict a.toml --json", "--help", "schema", "completions bash"] {
        let ran = Ran::of(folder.command(arguments).stdout(closed()));
        assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""));
    }
    assert_eq!(Ran::of(folder.command("predict absent.toml").stderr(closed())).status, Some(2));
}

#[test]
fn the_manuals_design_files_are_read_as_they_stand() {
    let page = include_str!("../../docs/design-file.md");
    let designs: Vec<&str> = page.split("```toml").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(!designs.is_empty());
    for design in designs {
        assert!(Folder::with(design).run("predict a.toml").text().contains("blocking"));
    }
}
