//! Proofs on the exported Verilog: `formal/`, and `docs/proofs.md`.

use std::fs;
use std::process::Command;

use crate::harness::{Folder, Ran};

const FORMAL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/formal");

/// The export of one of `formal/shapes`.
struct Core(Folder);

impl Core {
    fn of(shape: &str) -> Self {
        let folder = Folder::with(&fs::read_to_string(format!("{FORMAL}/shapes/{shape}.toml")).unwrap());
        folder.run("export a.toml --out .").text();
        Self(folder)
    }

    /// Seeds a fault: the first `sound` in the module of `block` becomes `broken`.
    fn with_fault(self, block: &str, sound: &str, broken: &str) -> Self {
        let mut verilog = fs::read_to_string(self.0.path("a.v")).unwrap();
        let module = verilog.find(&format!("module a__{block} (")).expect("the export has no such block");
        let body = &verilog[module..module + verilog[module..].find("endmodule").unwrap()];
        let start = module + body.find(sound).expect("the block has no such text");
        verilog.replace_range(start..start + sound.len(), broken);
        self.0.write("a.v", verilog);
        self
    }

    fn run(&self, proof: &str, flags: &[&str]) -> Ran {
        let files = ["a.toml", "a.v"].map(|name| self.0.path(name));
        let ran = Ran::of(Command::new("python3").arg(format!("{FORMAL}/prove.py")).arg(proof).args(files).args(flags));
        print!("{}{}", ran.stdout, ran.stderr);
        ran
    }

    /// The proof goes through and reaches all its covers, and these are among its promises.
    #[track_caller]
    fn assert_proved(&self, proof: &str, promises: &[&str]) {
        let ran = self.run(proof, &[]);
        assert!(ran.text().contains("reached: "));
        for promise in promises {
            assert!(ran.stdout.contains(&format!("proved: {promise}\n")), "{promise} was not proved");
        }
    }

    #[track_caller]
    fn assert_fails(&self, proof: &str, flags: &[&str], finding: &str) {
        let ran = self.run(proof, flags);
        assert!(ran.status == Some(1) && ran.stdout.contains(finding), "wanted `{finding}`");
    }
}

const STORAGE: [&str; 7] = [
    "free_and_held_add_up_to_the_units",
    "only_a_free_unit_is_granted",
    "free_slot[0].holds_a_unit_that_is_nowhere_else",
    "quota[0].never_exceeds_its_maximum",
    "quota[0].is_never_refused_within_its_minimum",
    "stream[0].beat.sender.stays_valid_and_unchanged_until_taken",
    "sending[0].leaves_no_gap_inside_a_frame",
];

#[test]
#[ignore = "needs Yosys"]
fn the_ports_obey_axi4_stream_and_axi4_lite() {
    let promises = [
        "stream[1].beat.sender.stays_valid_and_unchanged_until_taken",
        "read_data.sender.stays_valid_and_unchanged_until_taken",
        "a_write_is_answered_once_after_its_address_and_data",
        "every_access_is_answered_in_time",
    ];
    Core::of("ports").assert_proved("ports", &promises);
}

#[test]
#[ignore = "needs Yosys"]
fn drop_mode_loses_no_unit_and_keeps_its_limits() {
    Core::of("drop").assert_proved("storage", &STORAGE);
}

mod long {
    use super::*;

    const WORD: [&str; 2] = ["the_word_comes_out_unchanged_and_in_order", "its_frame_keeps_its_length"];
    const PROGRESS: &str = "progress_of[0].offers_a_beat_in_time_if_it_has_a_frame";
    const FREED_ONCE: &str = "shared_unit[0].goes_back_exactly_when_its_last_copy_has_been_read";
    const HEADROOM: &str = "the_headroom_has_room_for_every_unit";

    #[test]
    #[ignore = "needs Yosys, and minutes"]
    fn proofs_of_storage_with_a_dynamic_threshold_and_with_push_out() {
        Core::of("dynamic").assert_proved("storage", &STORAGE);
        Core::of("push-out").assert_proved("storage", &STORAGE);
    }

    #[test]
    #[ignore = "needs Yosys, and minutes"]
    fn proofs_of_a_word_in_drop_mode() {
        Core::of("drop").assert_proved("word", &WORD);
    }

    #[test]
    #[ignore = "needs Yosys, and minutes"]
    fn proofs_of_a_word_in_wait_mode() {
        Core::of("wait").assert_proved("word", &WORD);
    }

    #[test]
    #[ignore = "needs Yosys, and many minutes"]
    fn proofs_of_a_word_with_push_out() {
        Core::of("push-out-one-input").assert_proved("word", &WORD);
    }

    #[test]
    #[ignore = "needs Yosys, and minutes"]
    fn proofs_find_the_run_that_breaks_a_promise() {
        let faults = [
            ("quota", "reserved = ", "reserved = 1'b0 && ", "quota[0].is_never_refused_within_its_minimum"),
            (
                "allocator",
                "if (sent) free_list[",
                "if (sent&&first_lap_q) free_list[",
                "free_slot[0].holds_a_unit_that_is_nowhere_else",
            ),
            ("egress", "if (fetches) words_q", "words_q", "stays_valid_and_unchanged_until_taken"),
            ("egress", "<= word;", "<= word&8'h7f;", WORD[0]),
        ];
        for (block, sound, broken, promise) in faults {
            let core = Core::of("drop").with_fault(block, sound, broken);
            core.assert_fails("word", &["--hunt", "24"], promise);
        }
    }

    #[test]
    #[ignore = "needs Yosys, and a minute or two"]
    fn proofs_that_wait_mode_loses_no_unit_and_no_good_frame() {
        Core::of("wait").assert_proved("storage", &[&STORAGE[..], &["wait_mode.loses_no_good_frame"]].concat());
    }

    #[test]
    #[ignore = "needs Yosys, and minutes"]
    fn proofs_of_storage_and_progress_with_classes() {
        let promises = [&STORAGE[..], &[PROGRESS, "sending[0].keeps_one_class_through_a_frame"]].concat();
        Core::of("classes").assert_proved("progress", &promises);
        Core::of("deficit").assert_proved("progress", &promises);
    }

    #[test]
    #[ignore = "needs Yosys, and half a minute"]
    fn proofs_of_progress_with_one_class() {
        Core::of("drop").assert_proved("progress", &[PROGRESS]);
    }

    #[test]
    #[ignore = "needs Yosys, and minutes"]
    fn proofs_that_a_multicast_unit_is_freed_once() {
        let promises = [&STORAGE[..3], &[FREED_ONCE, "a_multicast_unit_is_paid_for_once"]].concat();
        Core::of("multicast").assert_proved("storage", &promises);
    }

    #[test]
    #[ignore = "needs Yosys, and half a minute"]
    fn proofs_that_a_sender_that_obeys_the_pause_loses_nothing() {
        let promises = [HEADROOM, "no_frame_is_reported_as_refused", "no_frame_is_reported_as_an_overrun"];
        Core::of("pause").assert_proved("headroom", &promises);
        Core::of("pause-stoppable").assert_proved("headroom", &promises);
    }

    #[test]
    #[ignore = "needs Yosys, and a minute or two"]
    fn proofs_find_faults_in_classes_progress_multicast_and_pause() {
        let finds = |core: Core, proof: &str, cycles: &str, promise: &str| {
            core.assert_fails(proof, &["--hunt", cycles, "--only", promise], &format!("BROKEN: {promise}"));
        };
        let miscounting =
            Core::of("deficit").with_fault("egress", "releases_class_q <= stream_tid", "releases_class_q <= 1'b0");
        finds(miscounting, "storage", "24", "quota[0].counts_exactly_the_units_that_its_queue_holds");
        let waiting_for_ever = Core::of("deficit").with_fault("pacer", " - {2'd0, begins}", "");
        finds(waiting_for_ever, "progress", "44", PROGRESS);
        let missing_a_read = Core::of("multicast").with_fault("readers", "reading_q[2] &&", "1'b0 &&");
        finds(missing_a_read, "storage", "24", FREED_ONCE);
        let (in_time, late) = ("pauses_q <= overflows ||", "pauses_q <= (overflows && in_headroom_q > 9) ||");
        finds(Core::of("pause").with_fault("lossless", in_time, late), "headroom", "900", HEADROOM);
    }

    #[test]
    #[ignore = "needs Yosys, and a minute or two"]
    fn proofs_fail_on_a_broken_core() {
        let leaking =
            Core::of("drop").with_fault("allocator", "if (sent) free_list[", "if (sent&&first_lap_q) free_list[");
        leaking.assert_fails("storage", &[], "NOT PROVED: ");
        let greedy = Core::of("drop").with_fault("quota", "<= MAX_EXCESS", "<= MAX_EXCESS + 1");
        greedy.assert_fails("storage", &["--hunt", "16"], "BROKEN: quota[0].never_exceeds_its_maximum");
        let eager =
            Core::of("ports").with_fault("port", "bus_bvalid = answering_q && writing_q", "bus_bvalid = answering_q");
        eager.assert_fails("ports", &[], "BROKEN: a_write_is_answered_once");
    }
}
