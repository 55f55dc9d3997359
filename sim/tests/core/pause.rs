//! Lossless classes: the headroom is enough and is needed, and outputs obey their own pins.

use std::collections::VecDeque;

use rand::Rng;
use sharebuf_hdl::DropCause;
use sharebuf_hdl::registers::{PerAccount, PerInput, PerQueue, Register};
use sharebuf_sim::{Bench, Frame, Outcome, Simulation, Tally};
use sharebuf_spec::Design;

use crate::harness::{ALL, bench, design, drain, run};
use crate::managed::managed;
use crate::mixes::Dice;
use crate::registers::Host;

/// Two 1G MACs on the core's clock, so that a byte of the line is a cycle.
const MACS: &str = "units = 150; max_frame_bytes = 640; frame_overhead_bytes = 24; registers = true";
const PORTS: &str = "[[port]]; count = 2; data_width = 8; stoppable = false; pause_delay = 1000";

/// Input 0 sends to a stalled output at line rate, and goes on for `delay` cycles after the pin has risen. Its frames take
/// the most units for their time, but for the last, a longest one that it starts at the last moment.
fn stop_after(delay: u64, first_bytes: usize) -> (Bench, usize) {
    let mut bench = bench(&format!("{MACS}; {PORTS}"), "");
    let (mut free_at, mut last_start, mut lost, mut bytes) = (0, u64::MAX, 0, first_bytes);
    for now in 0..9000 {
        if bench.asks_to_pause(0) == 1 {
            last_start = last_start.min(now + delay);
        }
        if now == last_start || (now >= free_at && now + 65 + 24 <= last_start) {
            bench.send(0, Frame::new(1, if now == last_start { 640 } else { bytes }));
            (free_at, bytes) = (now + bytes as u64 + 24, 65);
        }
        lost += run(&mut bench, 1, 0).iter().filter(|it| it.1 == Outcome::Dropped(DropCause::Refused)).count();
    }
    (bench, lost)
}

#[test]
fn a_sender_that_stops_at_the_last_moment_nearly_fills_the_headroom_and_loses_nothing() {
    for first_bytes in [64, 65] {
        let (mut bench, lost) = stop_after(1000, first_bytes);
        let mut host = Host::new(&mut bench, 0);
        let [room, used, pausing, pauses] =
            [PerAccount::Headroom, PerAccount::PeakHeadroom, PerAccount::Pausing, PerAccount::Pauses]
                .map(|which| Register::Account(0, which).read(&mut host).unwrap());
        assert!(lost == 0 && used + 2 >= room && room == 34, "{used} of {room} units, and {lost} frames lost");
        assert_eq!((pausing, pauses), (1, 1));
        drain(&mut bench);
        assert_eq!(bench.asks_to_pause(0), 0);
    }
}

#[test]
fn a_sender_that_stops_later_than_it_promised_loses_frames_and_they_are_counted() {
    let (mut bench, lost) = stop_after(1200, 65);
    let mut host = Host::new(&mut bench, 0);
    assert_eq!(lost, 1);
    assert_eq!((Register::Input(0, PerInput::Refused).read(&mut host), host.get(1, PerQueue::Refused)), (Ok(1), 1));
    drain(&mut bench);
}

#[test]
fn no_register_lets_a_lossy_class_into_the_headroom() {
    let mut bench = bench(&format!("{MACS}; classes = 2; lossless_classes = [0]; {PORTS}"), "max = 0");
    let mut host = Host::new(&mut bench, 0);
    for which in [PerQueue::Max, PerQueue::Min] {
        host.set(3, which, usize::MAX).unwrap();
    }
    let mut send = |queue: usize, frames: usize| {
        let mut stored = 0;
        for _ in 0..frames {
            bench.send(0, Frame::new(queue, 128));
            stored += run(&mut bench, 160, 0).iter().filter(|it| it.1 == Outcome::Stored).count();
        }
        (stored, bench.asks_to_pause(0))
    };
    // Two accounts have 34 units of headroom and 10 in reserve each, which leaves 62. No max applies to a lossless class.
    assert_eq!(send(3, 40), (31, 0));
    assert_eq!(send(0, 5), (5, 0));
    assert_eq!(send(0, 20), (17, 0b01));
    drain(&mut bench);
}

fn simulate(design: &Design, frames: u64) -> Tally {
    Simulation::new(design, 16 * frames).unwrap().run_some(1, &[0], &|_| {}).unwrap().remove(0)
}

#[test]
fn no_sender_is_paused_while_its_output_keeps_up() {
    for bytes in ["60", "65", "640", "[60, 65, 129, 640]"] {
        let flow =
            |port: usize| format!("[[traffic.flow]]; from = {port}; to = {port}; load = 1; frame_bytes = {bytes}");
        let traffic = format!("[traffic]; model = 'frames'; {}; {}", flow(0), flow(1));
        let tally = simulate(&design(&format!("{MACS}; {PORTS}"), &traffic), 200);
        assert!(tally.inputs.iter().all(|input| input.paused == 0.0 && input.offered_frames > 50), "{bytes}");
    }
}

/// Overloads the lossless designs among `seeds` with their hardest frames. The run's senders obey as late as they may.
fn overload(seeds: impl Iterator<Item = u64>) {
    let (mut pausing, mut lossy_losses) = (0, 0);
    for (seed, (file, design)) in seeds.map(|seed| (seed, managed(seed))).filter(|it| it.1.1.buffer.pauses()) {
        let (buffer, mut dice) = (&design.buffer, Dice::new(seed));
        let (longest, rooms) = (buffer.longest_frame_bytes(), buffer.headrooms());
        let mut text = format!("{file}\n[traffic]\nmodel = 'frames'\n");
        for (input, port) in buffer.input_ports().iter().enumerate() {
            let worst = rooms[input].map_or(longest, |room| room.worst_bytes);
            let bytes =
                [worst, worst, worst, longest, dice.0.random_range(port.min_frame_bytes.min(longest)..=longest)];
            // Lossy frames go to the last class, and lossless ones to the first.
            let class = if rooms[input].is_some() { 0 } else { buffer.classes - 1 };
            let to = if buffer.multicast && buffer.outputs > 1 { dice.pick(&["0", "'all'"]) } else { "0" };
            text += &format!(
                "[[traffic.flow]]\nfrom = {input}\nto = {to}\nclass = {class}\nload = 0.95\nmean_burst_length = 20\nframe_bytes = {bytes:?}\n"
            );
        }
        text += "[[traffic.stall]]\noutput = 0\nlength = 1500\nmean_every = 3000\n";
        let design = Design::parse(&text).unwrap_or_else(|error| panic!("{error:?}\n{text}"));
        let tally = simulate(&design, 150);
        for (input, counts) in tally.inputs.iter().enumerate() {
            assert!(rooms[input].is_none() || counts.lost_frames == 0, "input {input} of design {seed} loses:\n{text}");
            (pausing, lossy_losses) = (pausing + u32::from(counts.paused > 0.0), lossy_losses + counts.lost_frames);
        }
    }
    assert!(pausing > 3 && lossy_losses > 0, "{pausing} inputs paused, and the others lost {lossy_losses} frames");
}

#[test]
fn a_lossless_class_loses_nothing_in_any_overload_while_lossy_ones_beside_it_drop() {
    overload(0..16);
}

/// The classes of the frames that start on output 0, and the classes that it then says are held.
fn started(bench: &mut Bench, cycles: usize) -> (VecDeque<usize>, u64) {
    let outcomes = run(bench, cycles, ALL).into_iter();
    let delivered = outcomes.filter(|(_, outcome)| matches!(outcome, Outcome::Delivered { .. }));
    (delivered.map(|(sent, _)| sent.frame.queue).collect(), bench.core().output_pauses[0].paused.val().0)
}

#[test]
fn an_output_ends_its_frame_and_starts_no_other_until_its_pin_falls() {
    let mut bench =
        bench(MACS.replace("true", "true; [[port]]; data_width = 8; clock_mhz = 90; pause_delay = 50").as_str(), "");
    (0..3).for_each(|_| bench.send(0, Frame::new(0, 200)));
    assert_eq!(started(&mut bench, 560), ([].into(), 0));
    bench.pause(0, 1);
    assert_eq!(started(&mut bench, 10), ([].into(), 0));
    assert_eq!(started(&mut bench, 2000), ([0].into(), 1));
    bench.pause(0, 0);
    assert_eq!(started(&mut bench, 700), ([0, 0].into(), 0));
}

#[test]
fn a_paused_class_holds_up_no_other() {
    for scheduler in ["priority", "round-robin", "deficit"] {
        let port = "[[port]]; data_width = 8; clock_mhz = 90; pause_delay = 50";
        let mut bench = bench(&format!("{MACS}; classes = 3; scheduler = '{scheduler}'; {port}"), "");
        bench.pause(0, 0b001);
        [0, 1, 0, 2, 0, 1].into_iter().for_each(|class| bench.send(0, Frame::new(class, 70)));
        assert_eq!(started(&mut bench, 1000), ([1, 2, 1].into(), 0b001), "{scheduler}");
        bench.pause(0, 0b110);
        assert_eq!(started(&mut bench, 500), ([0, 0, 0].into(), 0b110), "{scheduler}");
    }
}

mod long {
    #[test]
    #[ignore = "takes minutes"]
    fn no_overload_of_hundreds_of_lossless_designs_loses_a_lossless_frame() {
        super::overload(16..800);
    }
}
