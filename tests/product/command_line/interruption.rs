//! Ctrl-C.

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::harness::Folder;

const DESIGN: &str = "[buffer]\noutputs = 4\nunits = 64\n[traffic]\nmodel = 'frames'\nload = 0.8\n";

/// Would write waves for hours.
const ENDLESS: &str = "simulate a.toml --frames 1e9 --vcd out/waves.vcd --vcd-cycles 1e9";

fn folder() -> Folder {
    let folder = Folder::with(DESIGN);
    folder.write("out/waves.vcd", "the last run's");
    std::fs::create_dir(folder.path("tmp")).unwrap();
    folder
}

/// Starts `command`, and waits until it is part of the way through its draft.
fn start(folder: &Folder, command: &mut Command) -> Child {
    let mut child = command.env("TMPDIR", folder.path("tmp")).stdout(Stdio::null()).spawn().unwrap();
    let is_begun = |name: &String| folder.path("out").join(name).metadata().is_ok_and(|file| file.len() > 100);
    while !folder.list("out").iter().any(is_begun) {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(10));
    }
    child
}

fn signal(child: &Child, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success());
}

/// Whether this process, and so the command, was started with Ctrl-C ignored, as a script's background jobs are.
fn ignores_interrupts() -> bool {
    Command::new("sh").args(["-c", "kill -INT $$"]).status().unwrap().success()
}

#[test]
fn an_interrupted_command_dies_of_the_signal_and_leaves_things_as_they_were() {
    let signals = [("TERM", 15)].into_iter().chain((!ignores_interrupts()).then_some(("INT", 2)));
    for (name, number) in signals {
        let folder = folder();
        let child = start(&folder, folder.command(ENDLESS).stderr(Stdio::piped()));
        signal(&child, name);
        let ended = child.wait_with_output().unwrap();
        assert_eq!((ended.status.signal(), ended.stderr.as_slice()), (Some(number), &b""[..]));
        assert_eq!((folder.list("out"), folder.list("tmp")), (vec!["waves.vcd".into()], vec![]));
        assert_eq!(folder.read("out/waves.vcd"), "the last run's");
    }
}

#[test]
fn a_hang_up_that_the_caller_ignores_stays_ignored() {
    let folder = folder();
    let mut command = Command::new("sh");
    let line = format!("trap '' HUP; exec \"$0\" {ENDLESS}");
    let mut child =
        start(&folder, command.args(["-c", &line, env!("CARGO_BIN_EXE_sharebuf")]).current_dir(folder.path("")));
    signal(&child, "HUP");
    signal(&child, "TERM");
    assert_eq!(child.wait().unwrap().signal(), Some(15));
}
