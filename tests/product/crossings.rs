//! What crosses between the clocks of an export: found again in Yosys's netlist, held against the constraints, and proved.

mod constraints;
mod netlist;

use std::process::Command;

use self::constraints::Constraint;
use self::netlist::{Carrier, Crossing};
use crate::export::own_ports::{MIXED, exported};
use crate::harness::{Folder, Ran};

/// The clocks of [`MIXED`].
fn period_ns(clock: &str) -> f64 {
    1e3 / if clock.ends_with("01_clk") { 322.0 } else { 125.0 }
}

/// The crossings that the constraints of this `ending` leave without a limit that is tight enough.
fn unconstrained<'a>(folder: &Folder, ending: &str, crossings: &'a [Crossing]) -> Vec<&'a Crossing> {
    let all = constraints::read(folder, &format!("mixed.{ending}"));
    let (scope, suffix) = if ending == "xdc" { ("", "_reg") } else { ("mixed_inst/", "") };
    let covers = |constraint: &Constraint, crossing: &Crossing| {
        let [from, to] =
            [&crossing.from, &crossing.to].map(|name| format!("{scope}{}{suffix}", name.replace('.', "/")));
        constraint.covers(&from, &to)
    };
    for constraint in &all {
        assert!(crossings.iter().any(|crossing| covers(constraint, crossing)), "nothing crosses at {constraint:?}");
    }
    let is_limited = |crossing: &Crossing| {
        let [writer, reader] = crossing.clocks.each_ref().map(|clock| period_ns(clock));
        let most =
            if crossing.carrier == Carrier::Ram { reader } else { writer.min(reader).min(period_ns("clk") / 2.0) };
        let has = |command: &str| all.iter().any(|it| it.command == command && it.ns <= most && covers(it, crossing));
        match ending {
            "xdc" => has("set_max_delay -datapath_only") && (crossing.carrier != Carrier::Bus || has("set_bus_skew")),
            _ => has("set_max_delay") && has("set_false_path -hold"),
        }
    };
    crossings.iter().filter(|crossing| !is_limited(crossing)).collect()
}

#[test]
#[ignore = "needs Yosys"]
fn every_signal_that_crosses_is_synchronised_or_ram_data_and_is_constrained() {
    let folder = exported(&MIXED.replace("units = 12", "units = 99\npause_delay = 9"));
    let crossings = netlist::crossings(&folder, "mixed").unwrap();
    for port in ["s00_clk", "s01_clk", "m00_clk", "m01_clk"] {
        for clocks in [[port, "clk"], ["clk", port]] {
            for carrier in [Carrier::Bit, Carrier::Bus, Carrier::Ram] {
                assert!(
                    crossings.iter().any(|it| it.clocks == clocks && it.carrier == carrier),
                    "{clocks:?} {carrier:?}"
                );
            }
        }
    }
    for ending in ["xdc", "sdc"] {
        assert_eq!(unconstrained(&folder, ending, &crossings), [&crossings[0]; 0]);
        let name = format!("mixed.{ending}");
        folder.write(&name, folder.read(&name).replacen("\nset_max_delay", "\n# set_max_delay", 1));
        assert_eq!(unconstrained(&folder, ending, &crossings).len(), 1);
    }
}

const SMALLEST: &str = include_str!("../../formal/shapes/crossing.toml");

/// Seeds a fault in `a.v`: every `sound` in `verilog` becomes `broken`.
#[track_caller]
fn seed(folder: &Folder, verilog: &str, sound: &str, broken: &str) {
    assert!(verilog.contains(sound), "the export has no `{sound}`");
    folder.write("a.v", verilog.replace(sound, broken));
}

#[test]
#[ignore = "needs Yosys"]
fn a_crossing_that_is_not_synchronised_is_found() {
    let folder = exported(SMALLEST);
    let verilog = folder.read("a.v");
    let faults = [
        ("assign q = second_q;", "assign q = d;", "follows another clock"),
        ("assign q = second_q;", "assign q = first_q;", "second flip-flop"),
        ("first_q <= d;", "first_q <= ~d;", "not straight"),
        ("(* ASYNC_REG = \"TRUE\" *)", "", "follows another clock"),
        ("(s00_rst)", "(rst)", "follows another clock"),
    ];
    for (sound, broken, finding) in faults {
        seed(&folder, &verilog, sound, broken);
        let found = netlist::crossings(&folder, "a");
        assert!(found.as_ref().is_err_and(|found| found.contains(finding)), "{broken}: {found:?}");
    }
}

fn prove(folder: &Folder, flags: &[&str]) -> Ran {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/formal/crossing.py");
    let ran = Ran::of(Command::new("python3").arg(script).arg(folder.path("a.v")).args(flags));
    print!("{}{}", ran.stdout, ran.stderr);
    ran
}

#[track_caller]
fn assert_proved() {
    let ran = prove(&exported(SMALLEST), &[]);
    let findings = [
        "proved: entry_bit[1].comes_out_unchanged_and_in_its_turn",
        "proved: nothing_comes_out_twice_or_from_before_a_reset",
        "proved: one_bit_of_the_count_changes_at_a_time",
        "proved: the_core_keeps_away_until_the_port_is_cleared",
        "reached: every_slot_is_in_use",
    ];
    findings.iter().for_each(|finding| assert_eq!(ran.text().matches(finding).count(), 2, "{finding}, either way"));
}

#[test]
#[ignore = "needs Yosys"]
fn a_broken_crossing_is_not_proved() {
    let folder = exported(SMALLEST);
    let verilog = folder.read("a.v");
    let faults = [
        ("count_q <= after;", "count_q <= count_q + 1'b1;", "one_bit_of_the_count_changes_at_a_time"),
        ("<= d;\n    end", "<= d & 2;\n    end", "entry_bit[0].comes_out_unchanged_and_in_its_turn"),
        ("assign q = second_q;", "assign q = first_q;", "an_entry_rests_two_cycles_before_it_is_read"),
        ("request_q && answer_seen_q;", "request_q;", "the_core_clears_a_count_only_while_the_port_is_held"),
    ];
    for (sound, broken, promise) in faults {
        seed(&folder, &verilog, sound, broken);
        let ran = prove(&folder, &["--bits", "1"]);
        assert!(ran.status == Some(1) && ran.stdout.contains(&format!("BROKEN: {promise}")), "{broken}");
    }
}

mod long {
    #[test]
    #[ignore = "needs Yosys, and a minute"]
    fn proofs_of_every_bit_of_a_crossing_entry() {
        super::assert_proved();
    }
}
