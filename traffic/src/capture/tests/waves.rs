//! AXI4-Streams in a VCD. What real simulators write is tried among the command's tests.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Replayed, assert_refused, assert_says, lengths, replay_all, replay_on, routes, times};

/// Its cycle is the 10 ns of the dumps' clock, and its ports are as wide as their streams.
const TWO: &str = "[buffer]\noutputs = 2\nclock_mhz = 100\n";

/// A dump of `clk` and of `signals`, each as `NAME WIDTH` with its code from `a` on, or as a line of the header.
///
/// Each of `cycles` holds the changes that follow one rise of the clock, at the same time and as flip-flops make them.
fn dump(signals: &[&str], cycles: &[&str]) -> String {
    let mut codes = 'a'..;
    let declare = |signal: &&str| match signal.rsplit_once(' ').filter(|_| !signal.starts_with('$')) {
        Some((name, width)) => format!("$var logic {width} {} {name} $end\n", codes.next().unwrap()),
        None => format!("{signal}\n"),
    };
    let cycle = |(changes, at): (&&str, u32)| format!("#{}\n0!\n#{}\n{changes} 1!\n", 10 * at, 10 * at + 5);
    let header = String::from_iter(signals.iter().map(declare));
    let body = String::from_iter(cycles.iter().chain(&[""]).zip(0..).map(cycle));
    format!(
        "$timescale 1ns $end\n$scope module tb $end $var reg 1 ! clk $end\n{header}$upscope $end $enddefinitions $end\n{body}"
    )
}

const STREAM: [&str; 6] = ["s_tvalid 1", "s_tready 1", "s_tlast 1", "s_tkeep [3:0] 4", "s_tdest 2", "s_tdata[31:0] 32"];

/// Frames of 10 bytes for output 1 and of 4 for output 0, which start four cycles apart.
fn two_frames() -> String {
    dump(&STREAM, &["Ua Ub bUUUU d", "0a Hb", "1a 0c b1111 d b1 e", "b0 e", "1c b11 d", "0a bx d", "1a b1111 d", "0a"])
}

fn refused(text: &str, keys: &str, words: &str) {
    assert_refused(replay_all(&[text.as_bytes()], TWO, keys), words);
}

fn origins((_, summary): Replayed) -> Vec<String> {
    summary.inputs.into_iter().flat_map(|input| input.origins).collect()
}

#[test]
fn a_frame_is_sampled_just_before_each_edge_and_starts_with_its_first_transfer() {
    let (arrivals, summary) = replay_on(two_frames(), TWO, "");
    assert_eq!(
        (times(&arrivals), lengths(&arrivals), routes(&arrivals)),
        (vec![0.0, 4.0], vec![10, 4], vec![(0, 1), (0, 0)])
    );
    assert_eq!(summary.warnings, [""; 0]);
    let offered_between_edges = dump(&STREAM, &["1! #7 1a 1b 1c b1 d b0 e", "0a"]);
    assert_eq!(lengths(&replay_on(offered_between_edges, TWO, "").0), [1]);
    let on_last = format!("{TWO}route_on = 'last'\nmax_frame_bytes = 64");
    assert_eq!(routes(&replay_on(two_frames(), &on_last, "").0), [(0, 0); 2]);
}

#[test]
fn a_dump_without_a_real_unit_of_time_counts_the_inputs_cycles() {
    let slower = "[buffer]\nclock_mhz = 100\n[[port]]\ncount = 2\nclock_mhz = 25";
    assert_eq!(times(&replay_on(two_frames().replace("1ns", "10 ns"), slower, "").0), [0.0, 40.0]);
    for timescale in ["$timescale 1s $end", "$timescale 1 ps $end", ""] {
        let (arrivals, summary) = replay_on(two_frames().replace("$timescale 1ns $end", timescale), slower, "");
        assert_eq!(times(&arrivals), [0.0, 16.0]);
        assert_says(&summary.warnings, "no real unit of time");
    }
}

#[test]
fn a_vector_that_is_split_into_bits_is_joined() {
    let signals = ["TVALID 1", "TKEEP [1] 1", "TKEEP[0] 1", "\\TDATA[1] 1", "TID [0] 1", "TID [1] 1"];
    let data = Vec::from_iter((2..=16).map(|bit| format!("$var wire 1 z{bit} TDATA [{bit}] $end")));
    let text = dump(&[&signals[..], &[&data.join(" ")]].concat(), &["1a 0b 1c 0e 1f", "1b 1e 0f", "0a"]);
    let (arrivals, summary) = replay_on(text, "[buffer]\noutputs = 1\nclasses = 3", "");
    assert_eq!((lengths(&arrivals), routes(&arrivals)), (vec![1, 2], vec![(0, 2), (0, 1)]));
    assert_says(&summary.warnings, "has no tlast, so each beat is a frame");
}

#[test]
fn streams_that_share_a_vector_are_an_input_each_and_a_long_frame_keeps_its_place() {
    let signals = ["s_axis_tvalid[1:0] 2", "s_axis_tlast[1:0] 2", "s_axis_tdata[63:0] 64", "s_axis_tdest[1:0] 2"];
    let cycles = [&["b10 a b01 b b10 d", "b11 a"][..], &[""; 1500], &["b11 b", "b0 a"]].concat();
    let (arrivals, summary) = replay_on(dump(&signals, &cycles), TWO, "");
    assert_eq!((arrivals.len(), arrivals[0].bytes, &routes(&arrivals)[..2]), (1503, 4 * 1503, &[(1, 1), (0, 0)][..]));
    assert_eq!(origins((arrivals, summary)), ["tb.s_axis[0]", "tb.s_axis[1]"]);
}

/// Streams with these prefixes, which each send a frame, and then `more`.
fn streams(prefixes: &[&str], more: &[&str]) -> String {
    let signals = Vec::from_iter(prefixes.iter().flat_map(|it| [format!("{it}_tvalid 1"), format!("{it}_tdata 32")]));
    let all = |level| String::from_iter(('a'..).step_by(2).take(prefixes.len()).map(|code| format!("{level}{code} ")));
    dump(&[&Vec::from_iter(signals.iter().map(String::as_str)), more].concat(), &[&all(1), &all(0)])
}

#[test]
fn streams_are_found_in_order_without_aliases_and_outputs_or_else_are_named() {
    let alias = "$var wire 1 a copy_tvalid $end $scope interface dut $end $var wire 1 c in_tvalid $end $upscope $end";
    let text = streams(&["s10_axis", "s9_axis", "m0_axis"], &[&alias.replace("copy", "z")]);
    let found = replay_on(&text, TWO, "");
    assert_says(&found.1.warnings, "left out, unless --stream names them: tb.m0_axis");
    assert_eq!(origins(found), ["tb.s9_axis", "tb.s10_axis"]);
    assert_eq!(origins(replay_on(&text, TWO, "stream = ['M0', 'tb.s10_axis_']")), ["tb.m0_axis", "tb.s10_axis"]);
    let each = replay_all(&[text.as_bytes(); 2], TWO, "stream = ['s9', 'm0']").unwrap();
    assert_eq!(origins(each), ["f0", "tb.s9_axis", "f1", "tb.m0_axis"]);
    refused(&text, "stream = 'axis'", "it has no stream `axis`; name one of tb.m0_axis, tb.s9_axis, tb.s10_axis");
    refused(&streams(&["a", "b", "c"], &[]), "", "it has 3 streams for 2 inputs: tb.a, tb.b, tb.c; name one for each");
    refused(&streams(&["rx_a", "rx_b"], &[]), "stream = 'rx'", "`rx` could be any of tb.rx_a, tb.rx_b");
    refused(&streams(&[], &[]), "", "no signal whose name holds `tvalid`");
    refused(&dump(&["s_tvalid 1"], &[]), "", "tb.s has neither tdata nor tkeep");
}

#[test]
fn a_stream_takes_its_own_clock_and_an_unclear_one_must_be_named() {
    let (arrivals, summary) = replay_on(streams(&["rx_axis", "tx_axis"], &["rx_clk 1", "clk_en 1"]), TWO, "");
    assert_eq!(routes(&arrivals), [(1, 0)]);
    assert_says(&summary.warnings, "tb.rx_axis has no transfer");
    let unclear = streams(&["adc"], &["fast_clk 1"]);
    refused(&unclear, "", "the clock of tb.adc could be any of clk, fast_clk; name it, as in --stream tb.adc@clk");
    refused(&unclear, "stream = 'adc@aclk'", "it has no clock `aclk` for tb.adc");
    let frames = |clock| replay_on(&unclear, TWO, &format!("stream = 'adc@{clock}'")).0.len();
    assert_eq!(["clk", "tb.clk", "fast_clk"].map(frames), [1, 1, 0]);
}

#[test]
fn a_bad_transfer_or_line_is_refused_with_its_line() {
    refused(&dump(&STREAM, &["1a 1b xc"]), "", "f0, line 16: tlast of tb.s is neither 0 nor 1 in a transfer");
    refused(&dump(&STREAM, &["1a 1b 1c b1 d b10 e"]), "", "line 16: tdest of tb.s is 2, and the design has 2 outputs");
    refused(&dump(&STREAM, &["", "?a"]), "", "line 17: this is not a sound VCD");
    refused(&dump(&STREAM, &["", "#3"]), "", "line 17: this is not a sound VCD: the time goes back");
    refused(&two_frames()[..100], "", "the file ends inside its header");
}

#[test]
fn a_stream_that_was_held_up_slow_or_partly_unseen_is_a_doubt() {
    let doubts = |cycles: &[&str]| replay_on(dump(&STREAM, cycles), TWO, "").1.doubts;
    let start = "1a 1b 1c b1111 d b0 e";
    assert_says(&doubts(&[start, "0b", "", "1b", "0a"]), "tready held the streams up for 2 cycles beside 2 transfers");
    assert_says(&doubts(&[start, "$dumpoff xa $end", "", "$dumpon 0a $end"]), "missing from the capture in 1 place");
    assert_says(&doubts(&[start, "0c", "", ""]), "missing from the capture");
    let signals = ["s_tvalid 2", "s_tlast 2", "s_tdata 64", "s_tdest 2"];
    let pausing = dump(&signals, &["b11 a b0 b b0 d", "b0 a", "", "", "", "b11 a b11 b", "b0 a"]);
    assert_says(&replay_on(&pausing, TWO, "").1.doubts, "100% of the bytes came more slowly");
    assert_eq!(replay_on(&pausing, &format!("{TWO}line_rate = '1 Gbit/s'"), "").1.doubts, [""; 0]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_damage_gives_an_error_or_sound_arrivals(
        damage in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(b"019xb#$[]:. \n\xff".to_vec())), 1..4),
        length in 300..600_usize,
    ) {
        let mut file = two_frames().into_bytes();
        file.truncate(length);
        damage.into_iter().for_each(|(index, byte)| *index.get_mut(&mut file) = byte);
        if let Ok((arrivals, _)) = replay_all(&[&file], TWO, "") {
            prop_assert!(arrivals.is_sorted_by_key(|arrival| arrival.time));
            prop_assert!(arrivals.iter().all(|it| it.time.is_finite() && it.bytes > 0 && it.input < 2 && it.queue < 2));
        }
    }
}
