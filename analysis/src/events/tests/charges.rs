//! Multicast, limits for inputs, pause, marks and credit in bytes.

use sharebuf_traffic::{Arrival, Trace};

use super::super::lines::{LineRun, Timing};
use super::super::tally::Tally;
use super::*;

const CAPTURE: &str = "model = 'capture'; file = 'unused'";
const PAUSED: &str = "inputs = 3; outputs = 1; units = 160; max_frame_bytes = 256; pause_delay = 300";

/// Frames are (input, queue, bytes), and all are ready at once.
fn replay(design: &Design, frames: impl IntoIterator<Item = (usize, usize, usize)>) -> Tally {
    let arrivals = frames.into_iter().map(|(input, queue, bytes)| Ok(Arrival { time: 0.0, input, queue, bytes }));
    LineRun::new(design, &Timing::core(design), Vec::from_iter(Trace::read(arrivals).unwrap().inputs())).drain()
}

fn flow(from: &str, to: &str, keys: &str) -> String {
    format!("; [[traffic.flow]]; from = {from}; to = {to}; {keys}")
}

#[test]
fn a_broadcast_is_stored_once_and_a_slow_output_costs_the_others_no_copy() {
    let ports = "[[port]]; count = 3; data_width = 32; [[port]]; data_width = 8; line_rate = '10 Mbit/s'";
    let buffer = format!("units = 40; clock_mhz = 100; multicast = true; {ports}");
    let burst = |policy| replay(&design(&buffer, policy, CAPTURE), vec![(0, 4, 128); 100]);
    let delivered = |tally: &Tally| Vec::from_iter(tally.queues.iter().map(|queue| queue.delivered));
    let (open, limited) = (burst(""), burst("max = 20"));
    assert_eq!((delivered(&open), open.peak), (vec![0, 20, 20, 20], 40));
    assert_eq!(delivered(&limited), [0, 100, 100, 10]);
    assert_eq!((limited.inputs[0].offered, limited.inputs[0].lost), (300, 90));
}

#[test]
fn limits_for_inputs_give_senders_in_step_equal_shares() {
    let stored = |policy| {
        let design = design("inputs = 3; outputs = 1; units = 16", policy, CAPTURE);
        let tally = replay(&design, (0..450).map(|frame| (frame % 3, 0, 64)));
        Vec::from_iter(tally.inputs.iter().map(|input| input.offered - input.lost))
    };
    let (unfair, fair) = (stored(""), stored("[policy.input]; max = 5"));
    assert!(unfair.contains(&150) && fair.iter().all(|frames| (50..58).contains(frames)), "{unfair:?}, {fair:?}");
}

#[test]
fn a_lossless_class_loses_nothing_at_any_length_and_shorter_frames_than_promised_can_be_lost() {
    let incast = |bytes| replay(&design(PAUSED, "max = 1", CAPTURE), (0..900).map(|frame| (frame % 3, 0, bytes)));
    for tally in (60..=256).step_by(5).map(incast) {
        assert!(tally.queues[0].delivered == 900 && tally.inputs.iter().all(|input| input.paused > 0.2 * tally.time));
    }
    let short =
        design(&format!("{PAUSED}; min_frame_bytes = 256"), "", "model = 'frames'; load = 0.9; frame_bytes = 16");
    let result = simulate(&short, 200_000);
    assert!(result.blocking[0] > 0.01 && result.warnings.iter().any(|it| it.contains("use min_frame_bytes = 16")));
}

#[test]
fn nothing_searches_for_the_losses_of_a_lossless_class() {
    let design = design(PAUSED, "", "model = 'frames'; load = 0.25; frame_bytes = [64, 256]");
    for method in [None, Some(Method::Splitting)] {
        let result = predict(&design, &Options { method, precision: 0.05, ..Options::default() }).unwrap();
        assert!(result.method == Method::Events && result.events < Some(Options::default().budget / 8));
        assert_eq!((result.blocking_interval, result.blocking_by_input_interval), (vec![[0.0; 2]], vec![[0.0; 2]; 3]));
        assert_eq!(result.warnings, [""; 0]);
    }
}

#[test]
fn no_round_of_a_lossless_trigger_is_damaged_beside_a_class_that_loses() {
    let flows = flow("[0, 1]", "0", "load = 0.2; frame_bytes = 256; together = true")
        + &flow("[0, 2]", "0", "load = 0.2; frame_bytes = 256; together = true; class = 1");
    let design = design(
        &format!("{PAUSED}; classes = 2; lossless_classes = [0]"),
        "max = 9",
        &format!("model = 'frames'{flows}"),
    );
    let damaged = simulate(&design, 200_000).damaged_rounds_interval;
    assert!(damaged[0] == [0.0; 2] && damaged[1][0] > 0.0, "{damaged:?}");
}

#[test]
fn a_frame_is_marked_if_it_takes_its_queue_above_the_mark() {
    let ports = "[[port]]; data_width = 32; direction = 'in'; [[port]]; line_rate = '1 Mbit/s'; direction = 'out'";
    let tally = replay(&design(&format!("units = 64; {ports}"), "mark = 6", CAPTURE), vec![(0, 0, 128); 10]);
    assert_eq!((tally.queues[0].marked, tally.queues[0].delivered), (7, 10));
}

#[test]
fn credit_in_bytes_gives_short_and_long_frames_equal_bytes() {
    let ratio = |charge: &str| {
        let buffer =
            format!("inputs = 4; outputs = 1; classes = 2; units = 200; scheduler = 'deficit'; charge = '{charge}'");
        let flows = flow("[0, 1]", "0", "load = 0.6; frame_bytes = 65")
            + &flow("[2, 3]", "0", "load = 0.6; frame_bytes = 1024; class = 1");
        let rates =
            simulate(&design(&buffer, "scheme = 'cp'", &format!("model = 'frames'{flows}")), 400_000).throughput;
        65.0 * rates[0] / (1024.0 * rates[1])
    };
    assert_near("by units", ratio("units"), 65.0 / 128.0, 0.02);
    assert_near("by bytes", ratio("bytes"), 1.0, 0.02);
}

#[test]
fn splitting_agrees_with_plain_simulation_on_each_queue_and_each_input() {
    let flows = flow("[0, 1]", "'all'", "load = 0.12; frame_bytes = [64, 200]")
        + &flow("[1, 2]", "0", "load = 0.15; frame_bytes = 128");
    let lossless = flow("2", "1", "load = 0.3; frame_bytes = 128; class = 1");
    let cases = [
        ("units = 18", "min = 3", ""),
        ("units = 60", "[policy.input]; max = 9", ""),
        ("units = 66; classes = 2; lossless_classes = [1]; pause_delay = 20", "", &lossless[..]),
    ];
    for (buffer, policy, more) in cases {
        let buffer = format!("outputs = 3; multicast = true; max_frame_bytes = 200; {buffer}");
        let design = design(&buffer, policy, &format!("model = 'frames'{flows}{more}"));
        let options =
            Options { method: Some(Method::Splitting), precision: 0.1, budget: 1_000_000, ..Options::default() };
        let (plain, split) = (simulate(&design, 2_000_000), predict(&design, &options).unwrap());
        assert!(
            split.method == Method::Splitting && (1e-4..2e-2).contains(&plain.overall_blocking.unwrap()),
            "{policy}: {:?}",
            plain.blocking
        );
        let all = |it: &Prediction| [&it.blocking_interval[..], &it.blocking_by_input_interval].concat();
        for ([low, high], [its_low, its_high]) in all(&plain).into_iter().zip(all(&split)) {
            assert!(low <= its_high && its_low <= high, "{policy}: {:?} and {:?}", all(&plain), all(&split));
        }
        let [low, high] = split.blocking_by_input_interval[1];
        assert!(high < 3.0 * low, "{policy}: input 1 is only known to lose between {low} and {high}");
    }
}

#[test]
fn broadcasts_that_meet_an_empty_pool_get_a_warning() {
    let traffic = format!("model = 'frames'{}", flow("0", "'all'", "load = 0.1; frame_bytes = 64"));
    let result = simulate(&design("outputs = 3; units = 30; multicast = true", "scheme = 'cp'", &traffic), 20_000);
    assert!(result.blocking[1] == 1.0 && result.warnings.iter().any(|it| it.contains("every broadcast is lost")));
}

#[test]
fn the_papers_traffic_is_refused_with_limits_for_inputs_or_pause() {
    for (buffer, policy, key) in
        [(PAUSED, "", "`pause_delay`"), ("outputs = 1; units = 9", "[policy.input]; max = 3", "[policy.input]")]
    {
        let error = predict(&design(buffer, policy, "model = 'poisson'; load = 0.5"), &Options::default()).unwrap_err();
        assert!(error.to_string().ends_with(&format!("or leave {key} out")), "{error}");
    }
}

#[test]
fn input_blocking_is_read_back_as_one_figure_or_as_a_list() {
    let messages = "model = 'messages'; arrival_rates = 0.25; input_rates = 1; output_rates = 1; mean_length = 3";
    for traffic in [messages, "model = 'frames'; load = 0.9; frame_bytes = 200"] {
        let result = simulate(&design("outputs = 1; units = 6", "", traffic), 20_000);
        let read: Prediction = serde_json::from_str(&serde_json::to_string(&result).unwrap()).unwrap();
        assert_eq!(
            (read.input_blocking.is_some(), read.blocking_by_input.len()),
            (traffic == messages, usize::from(traffic != messages))
        );
    }
}

mod long {
    use rayon::prelude::*;
    use sharebuf_traffic::{Phases, generator};

    use super::super::super::run::Run;
    use super::*;
    use crate::verdict::{Counts, Measure, Measurement, judge};

    /// Sixteen short runs of the model itself stand in for those of a correct core.
    fn measure(design: &Design, timing: &Timing, seed: u64) -> Measurement {
        let one = |number: u64| {
            let streams = |stream: usize| generator(seed, &[number, stream as u64]);
            let mut run = LineRun::of_flows((design, design.frames().unwrap()), timing, &Phases::Drifting, streams);
            run.run_while(|run| run.effort() < 3000);
            run.run_while(|run| run.effort() < 10_000)
        };
        let runs = Vec::from_iter((0..16).map(one));
        let counts = |run: &Tally| {
            let queues = run.queues.iter();
            queues.map(|it| Counts { offered: it.offered, lost: it.lost, mean_queue: it.area / run.time }).collect()
        };
        let mut measured = Measurement::new(design, &Vec::from_iter(runs.iter().map(counts)));
        let inputs = |run: &Tally| run.inputs.iter().map(|it| (it.lost, it.offered)).collect();
        measured.add_inputs(&Vec::from_iter(runs.iter().map(inputs)));
        let marks = |run: &Tally| run.queues.iter().map(|it| (it.marked, it.delivered)).collect();
        measured.add_marks(&Vec::from_iter(runs.iter().map(marks)));
        measured
    }

    #[test]
    #[ignore = "takes minutes"]
    fn the_blocking_of_inputs_and_the_marks_raise_few_false_alarms() {
        const SEEDS: u64 = 1000;
        let flows =
            flow("[0, 1]", "'all'", "load = 0.2; mean_burst_length = 2") + &flow("[1, 2]", "[0, 2]", "load = 0.3");
        let (policies, mut alarms) =
            (["mark = 8; max = 20", "mark = 45", "mark = 25; [policy.input]; max = [50, 40, 12]"], 0);
        for policy in policies {
            let traffic = format!("model = 'frames'; frame_bytes = [64, 200]{flows}");
            let design = design("outputs = 3; units = 70; multicast = true", policy, &traffic);
            let (told, timing) = (simulate(&design, 40_000_000), Timing::core(&design));
            let is_alarm = |seed: &u64| {
                let found = judge(&[(&told, &measure(&design, &timing, *seed))]).unwrap().points.remove(0).mismatches;
                found.iter().any(|it| matches!(it.measure, Measure::InputBlocking | Measure::Marked))
            };
            let own = (0..SEEDS).into_par_iter().filter(is_alarm).count();
            println!("{policy}: {own} of {SEEDS}, at {:?} and {:?}", told.blocking_by_input, told.marked);
            alarms += own;
        }
        assert!(alarms <= policies.len());
    }
}
