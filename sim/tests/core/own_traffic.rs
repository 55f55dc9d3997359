//! Runs of `frames` traffic on ports of their own.

use std::collections::HashMap;

use sharebuf_hdl::DropCause;
use sharebuf_sim::{Engine, Simulation, Tally};
use sharebuf_spec::Design;
use vcd::{Command, Value};

/// Two slow ports, one of them on the core's clock, and a fast one. `rest` starts inside `[buffer]`.
fn mixed(rest: &str) -> Design {
    let text = format!(
        "name = 'dut'; [[port]]; data_width = 8; clock_mhz = 125; line_rate = '1 Gbit/s'; \
         [[port]]; data_width = 16; line_rate = '700 Mbit/s'; \
         [[port]]; data_width = 32; clock_mhz = 91.3; line_rate = '2.5 Gbit/s'; \
         [buffer]; clock_mhz = 100; units = 24; max_frame_bytes = 300; frame_overhead_bytes = 24; {rest}"
    );
    Design::parse(&text.replace("; ", "\n")).unwrap_or_else(|error| panic!("{error:?}"))
}

const BUSY: &str = "[traffic]; model = 'frames'; load = 0.6; frame_bytes = [60, 65, 200]; mean_burst_length = 3";

fn tally(design: &Design, frames: u64, engine: Engine) -> Tally {
    Simulation::new(design, 16 * frames).unwrap().on(engine).run_some(1, &[0], &|_| {}).unwrap().remove(0)
}

#[test]
fn every_input_offers_its_load_and_a_full_output_sends_at_its_own_line_rate() {
    let design =
        mixed("stoppable = false; [policy]; max = 8; [traffic]; model = 'frames'; load = 0.9; frame_bytes = 65");
    let tally = tally(&design, 3000, Engine::BuiltIn);
    let megabits = |frames: u64| frames as f64 * 89.0 * 8.0 * 100.0 / tally.time;
    let offered = megabits(tally.overall.offered_frames);
    assert!((offered / (0.9 * 4200.0) - 1.0).abs() < 0.05, "{offered}");
    let sent = megabits(tally.queues[1].delivered_frames);
    assert!((0.97..1.01).contains(&(sent / 700.0)), "{sent}");
    assert_eq!(Vec::from_iter(tally.overall.lost.keys()), [&DropCause::Refused]);
}

#[test]
fn runts_that_outrun_an_input_are_counted_as_overruns() {
    let traffic = "[traffic]; model = 'frames'; load = 0.9; frame_bytes = [1, 2, 70]; mean_burst_length = 20";
    let mut design = mixed(&format!("stoppable = false; {traffic}"));
    design.buffer.ports.iter_mut().for_each(|group| group.port.frame_overhead_bytes = 0);
    design.buffer.ports.iter_mut().for_each(|group| group.port.min_frame_bytes = 200);
    let all = tally(&design, 3000, Engine::BuiltIn).overall;
    assert!(all.lost[&DropCause::Overrun] > 10, "{:?}", all.lost);
    assert_eq!(all.offered_frames, all.delivered_frames + all.lost_frames());
}

#[test]
fn every_evicted_frame_is_counted_once() {
    let all = tally(&mixed(&format!("[policy]; push_out = true; {BUSY}")), 2000, Engine::BuiltIn).overall;
    assert!(all.pushed_out_frames > 10);
    assert_eq!(all.offered_frames, all.delivered_frames + all.lost_frames());
}

#[test]
fn a_fork_goes_on_as_its_run_does() {
    let design = mixed(BUSY);
    let mut run = Simulation::new(&design, 16 * 300).unwrap().start(1, 0).unwrap();
    (0..1234).for_each(|_| assert!(run.step().unwrap()));
    assert_eq!(run.bench().cycle(), 1234);
    let (copy, mut other) = (run.fork().unwrap(), run.fork().unwrap());
    other.reseed(2);
    let [whole, copy, other] = [run, copy, other].map(|run| run.finish(&|_| {}).unwrap());
    assert!(whole == copy && whole != other);
}

#[test]
#[ignore = "needs Verilator"]
fn both_engines_count_the_same() {
    let design = mixed(&format!("stoppable = false; {BUSY}"));
    let built_in = tally(&design, 1500, Engine::BuiltIn);
    assert!(built_in.overall.lost_frames() > 0);
    assert_eq!(tally(&design, 1500, Engine::Verilator), built_in);
}

#[test]
fn stepped_traffic_that_needs_a_choice_or_a_slot_is_refused_with_its_fix() {
    let refusal = |rest| Simulation::accepts(&mixed(rest)).unwrap_err().to_string();
    let error = refusal("classes = 2; [traffic]; model = 'poisson'; load = 0.3");
    assert!(error.ends_with("use model = \"frames\", or one class and no push-out"), "{error}");
    let error = refusal("[traffic]; model = 'bursts'; burst_rate = 0.1; mean_burst_length = 2");
    assert!(error.starts_with("`bursts` traffic cannot be run") && error.contains("use `frames` traffic"), "{error}");
}

#[test]
fn a_waveform_has_each_clock_at_its_rate_and_each_pin_changes_as_its_clock_rises() {
    let mut text = Vec::new();
    Simulation::new(&mixed(BUSY), 16_000).unwrap().write_vcd(1, 2000, &mut text).unwrap();
    let mut parser = vcd::Parser::new(&text[..]);
    let header = parser.parse_header().unwrap();
    let (mut now, mut rises) = (0, HashMap::<_, Vec<u64>>::new());
    for command in parser {
        match command.unwrap() {
            Command::Timestamp(time) => assert!(std::mem::replace(&mut now, time) < time || time == 0),
            Command::ChangeScalar(code, Value::V1) => rises.entry(code).or_default().push(now),
            _ => {}
        }
    }
    let rises = |name: &str| &rises[&header.find_var(&["dut", name]).unwrap().code];
    assert_eq!(["clk", "s00_clk", "m02_clk"].map(|clock| rises(clock).len()), [2000, 2499, 1826]);
    for (pin, clock) in [("s00", "s00_clk"), ("s01", "clk"), ("s02", "s02_clk"), ("m00", "m00_clk"), ("m02", "m02_clk")]
    {
        let valid = rises(&format!("{pin}_axis_tvalid"));
        assert!(valid.iter().all(|time| rises(clock).contains(time)), "{pin}");
    }
}
