//! Multicast, limits for inputs, pause, marks and the charge by bytes.

use sharebuf_spec::{Design, DesignError};

use crate::assert_refused;

const MAC: &str = "max_frame_bytes = 1522; frame_overhead_bytes = 24; \
                   [[port]]; count = 4; data_width = 8; line_rate = '1 Gbit/s'; stoppable = false; pause_delay = '16 us'";

/// `[buffer]`, and these lines with `; ` between them.
fn parse(keys: &str) -> Result<Design, DesignError> {
    Design::parse(&format!("[buffer]; {keys}").replace("; ", "\n"))
}

#[test]
fn every_key_is_written_as_it_was_read() {
    let design = parse(&format!(
        "units = 900; classes = 2; multicast = true; lossless_classes = [1]; scheduler = 'deficit'; charge = 'bytes'; {MAC}; \
         [policy]; alpha = 2; mark = [9, inf, 9, 9, 9, 9, 9, 7]; [policy.input]; min = 1; max = [5, 6, inf, 8]; alpha = 0.5; \
         [traffic]; model = 'frames'; [[traffic.flow]]; from = 'all'; to = 'all'; load = 0.1"
    ))
    .unwrap();
    assert_eq!(Design::parse(&design.to_toml()).unwrap(), design);
    assert_eq!((design.policy.mark[1], design.policy.mark[7]), (None, Some(7)));
    let maxima = Vec::from_iter(design.policy.input.iter().map(|limits| limits.max.unwrap_or(0)));
    assert_eq!(maxima, [5, 5, 6, 6, 0, 0, 8, 8]);
}

#[test]
fn the_headroom_is_what_the_worst_length_brings_in_the_delay_and_a_longest_frame() {
    let buffer = parse(&format!("units = 512; {MAC}")).unwrap().buffer;
    let room = buffer.headrooms()[3].unwrap();
    // 16 us are 2,000 bytes of the line, in which frames of 65 + 24 bytes bring 45 units.
    assert_eq!((room.worst_bytes, room.reserve), (65, 24));
    assert!((45 + 24..=45 + 24 + 3).contains(&room.units), "{room:?}");
    assert_eq!(buffer.queue_units(), 512 - 4 * (room.units + 24));
}

#[test]
fn a_buffer_too_small_for_its_headroom_is_refused_with_the_size_that_would_do() {
    let least = parse(&format!("units = 512; {MAC}")).unwrap().buffer.pause_units() + 1;
    assert_refused(parse(&format!("units = {}; {MAC}", least - 1)), 2, &format!("use units = {least} or more"));
    parse(&format!("units = {least}; {MAC}")).unwrap().buildable().unwrap();
}

#[test]
fn what_cannot_work_is_refused_with_its_reason() {
    let cases = [
        ("multicast = true; when_full = 'wait'", 5, "multicast does not go with wait mode"),
        ("multicast = true; [policy]; push_out = true", 5, "evicting one copy"),
        ("pause_delay = 9; when_full = 'wait'", 5, "pause does not go with wait mode"),
        ("pause_delay = 9; [policy]; scheme = 'push-out'", 5, "promised a place"),
        ("pause_delay = 9; input_units = 3", 6, "use input_units = 4 or more"),
        ("[policy]; push_out = true; [policy.input]; max = 4", 7, "lets every frame in"),
        ("[policy.input]; min = 40", 5, "4 inputs × 40 = 160 units"),
        ("[policy.input]; threshold = 4", 6, "threshold"),
        ("[policy.input]; max = [1, 2]", 6, "input"),
        ("lossless_classes = [0]", 5, "no input can pause"),
        ("pause_delay = 9; lossless_classes = [1]", 6, "lossless_classes"),
        ("charge = 'bytes'", 5, "only the deficit scheduler"),
        ("[traffic]; model = 'frames'; [[traffic.flow]]; from = 0; to = 'all'; load = 0.1", 9, "add multicast = true"),
    ];
    for (keys, line, words) in cases {
        assert_refused(parse(&format!("outputs = 4; units = 128; max_frame_bytes = 64; {keys}")), line, words);
    }
    assert_refused(parse("outputs = 4; units = 128; pause_delay = 9"), 4, "needs `max_frame_bytes`");
}

#[test]
fn what_only_the_core_cannot_do_is_refused_when_it_is_built() {
    let cases = [
        (
            "outputs = 2; classes = 2; pause_delay = 9; scheduler = 'arrival-order'",
            7,
            "would hold up every other class",
        ),
        ("outputs = 32; classes = 8; registers = true; [policy.input]; max = 9", 6, "up to 192"),
        ("outputs = 2; [policy.input]; alpha = 3", 5, "input 0 has alpha = 3"),
    ];
    for (keys, line, words) in cases {
        assert_refused(parse(&format!("units = 128; max_frame_bytes = 64; {keys}")).unwrap().buildable(), line, words);
    }
}
