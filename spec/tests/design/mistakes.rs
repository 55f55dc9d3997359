//! A mistake is refused on its own line, with the cause or the fix.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sharebuf_spec::Design;

use crate::{BASE, SAMPLES, assert_refused};

/// Each case is lines to add, of which the last is at fault, and words from the error.
#[track_caller]
fn refuses(start: &str, cases: &[(&str, &str)]) {
    for (lines, words) in cases {
        let text = format!("{start}{lines}");
        assert_refused(Design::parse(&text), text.lines().count(), words);
    }
}

#[test]
fn an_unknown_key_or_word_suggests_the_nearest() {
    refuses(
        BASE,
        &[
            ("unit_byte = 64", "did you mean `unit_bytes`?"),
            ("Clock-MHz = 100", "did you mean `clock_mhz`?"),
            ("zzz = 1", "the keys here are outputs, inputs"),
            ("alpha = 1", "move it to [policy]"),
            ("name = 'x'", "move it to the top of the file"),
            ("[polcy]", "did you mean `policy`?"),
            ("[policy]\nscheme = 'dinamic'", "did you mean \"dynamic\"?"),
            ("[traffic]\nmodle = 'poisson'", "did you mean `model`?"),
            ("[traffic]\nmodel = 'poisson'\nperiods = 3", "this is a key of periodic"),
        ],
    );
}

#[test]
fn text_that_is_not_toml_is_explained_by_its_slip() {
    refuses(
        BASE,
        &[
            ("clock_mhz = 156,25", "decimal comma"),
            ("max_frame_bytes = 1,522 # bytes", "thousands separator"),
            ("max_frame_bytes = 9 000", "thousands separator"),
            ("max_frame_bytes = 9'000", "thousands separator"),
            ("line_rate = 1.000.000", "thousands separator"),
            ("[target]\nblocking = 10^-6", "1e-6 for 10^-6"),
            ("[target]\nblocking = 1e−6", "typographic minus"),
            ("```", "Markdown fence"),
            ("release = frame", "in quotes"),
            ("line_rate = 1 Gbit/s", "in quotes"),
            ("release = “frame”", "typographic quotes"),
            ("inputs =\u{a0}4", "no-break"),
            ("registers = True", "lower case"),
            ("units = 64", "given twice"),
            ("[policy]\nalpha = 1/8", "0.125"),
            ("[policy]\nalpha = .5", "write 0.5"),
            ("[traffic]\nload = 80%", "per cent"),
            ("[traffic]\nfile = \"C:\\data\\x.pcap\"", "backslash"),
            (&format!("inputs = {}{}", "[".repeat(10_000), "]".repeat(10_000)), "nested too deeply"),
        ],
    );
}

#[test]
fn an_ambiguous_number_is_never_guessed_at() {
    refuses(
        "[buffer]\noutputs = 4\n",
        &[
            ("size = '32 KB'", "write \"32 KiB\" or \"32000 B\""),
            ("size = '32k'", "32000 or 32768"),
            ("size = '1,5 MiB'", "decimal comma"),
            ("size = '36 Kib'", "bits or bytes"),
            ("max_frame_bytes = 9.000", "write 9 or 9000"),
            ("units = 1.024", "write 1024"),
            ("size = '32.768 B'", "write 32768"),
            ("size = '2.000 KiB'", "write 2 or 2000"),
            ("[sweep]\nunits = [500, 1.000]", "thousands separator"),
            ("[traffic]\nmodel = 'poisson'\nload = '80%'", "write 0.8"),
            ("[traffic]\nmodel = 'capture'\nfile = '~/x.pcap'", "write the path in full"),
            ("size = '32 Kibit'", "unknown unit"),
            ("line_rate = '1 GB/s'", "bytes or bits"),
            ("clock_mhz = '156,25'", "decimal point"),
            ("[traffic]\nmodel = 'poisson'\nload = [0,8, 0,9]", "decimal commas"),
            ("[traffic]\nmodel = 'poisson'\nload = [0,8,0,9,0,7,0,6]", "decimal comma"),
            ("[traffic]\nmodel = 'capture'\nfile = \"old\\new.pcap\"", "backslash"),
        ],
    );
}

#[test]
fn a_number_that_makes_no_sense_is_refused() {
    refuses(
        &format!("{BASE}[traffic]\nmodel = 'poisson'\n"),
        &[
            ("load = nan", "nan"),
            ("load = inf", "out of range"),
            ("load = -0.5", "out of range"),
            ("load = 1e-300", "out of range"),
            ("service_rates = 1e15\nload = 2", "an arrival rate of 2e15"),
            ("load = [0, 0, -0.0, 0]", "no traffic"),
            ("load = [1, 1]", "this list has 2 values, and the design has 4 queues"),
            ("load = '0.8'", "without quotes"),
            ("load = 1\nservice_rates = 0", "above 0"),
            ("load = 1\narrival_rates = 1", "keep one"),
            ("load = 1\nmean_off = 1\nmean_on = 0", "above 0"),
            ("load = 1\nframe_units = [1, 2]\nframe_weights = [0, 0]", "every weight is 0"),
            ("load = 1\nframe_units = 1.5", "use 1 or 2"),
            ("load = 1\n[policy]\nalpha = 0", "above 0"),
            ("load = 1\n[target]\nblocking = 2", "from 0 to 1"),
        ],
    );
}

#[test]
fn every_size_has_a_limit() {
    refuses("[buffer]\n", &[("outputs = 257", "1 to 256"), ("outputs = 256\nclasses = 5", "1 to 4")]);
    refuses(
        "[buffer]\noutputs = 4\n",
        &[
            ("units = 0", "1 to 16777216"),
            ("units = 1e300", "1 to 16777216"),
            ("units = 999999999999999999999999999999999999999999", "1 to 16777216"),
            ("size = '2 GiB'", "too large"),
            ("size = '-5 KB'", "from 1 B"),
            (&format!("units = [{}]", "{a.b.c = 1},".repeat(5001)), "at most 10000 keys"),
            (&format!("inputs = 64\n[traffic]\nmodel = 'frames'\nload = 1\nframe_bytes = {:?}", [64; 8193]), "is 8192"),
            ("size = 100", "use units = 1"),
            ("max_frame_bytes = 16777217", "1 to 16777216"),
            ("[sweep]\nunits = {from = 1, to = 9, steps = 1e9}", "2 to 1000"),
        ],
    );
    let family = "[sweep]\nunits = {from = 1, to = 99, steps = 99}\nload_scale = {from = 1, to = 2, steps = 99}";
    assert_refused(Design::parse(&format!("{BASE}{family}")), 4, "9801 points");
    let error = Design::parse(&format!("{BASE}{}", "#\n".repeat(3 << 20))).unwrap_err();
    assert!(error.to_string().contains("at most 4 MiB"));
}

#[test]
fn limits_that_contradict_each_other_are_refused() {
    refuses(
        BASE,
        &[
            (
                "[policy]\nmin = 40",
                "4 queues × 40 = 160 units, and the buffer has 128; use min = 32 or less, or units = 160",
            ),
            ("input_units = 8\n[policy]\nmin = 31", "has 120 beside its input pool"),
            ("input_units = 128", "leaves nothing"),
            ("[sweep]\nunits = [256, 16]\n[policy]\nmin = 5", "the buffer has 16"),
            ("[policy]\nmin = 5\nmax = 4", "below its min"),
            ("[policy]\nscheme = 'cs'\nmax = 4", "contradicts"),
            ("[policy]\nscheme = 'cp'\nmin = 3\nmax = 4", "max equals its min"),
            ("[policy]\nscheme = 'push-out'\npush_out = false", "contradicts"),
            ("[policy]\npush_out = true\nalpha = 1", "push-out takes no other limit"),
            ("size = '8 KiB'", "keep one"),
            ("weights = 2", "deficit"),
        ],
    );
}

#[test]
fn no_frame_can_wait_for_ever() {
    refuses(BASE, &[("when_full = 'wait'", "needs `max_frame_bytes`")]);
    refuses(
        &format!("{BASE}when_full = 'wait'\nmax_frame_bytes = 1522\n[policy]\n"),
        &[("threshold = 100", "for ever"), ("max = 23", "takes 24"), ("alpha = 0.125", "can hold 15 units")],
    );
}

#[test]
fn no_input_is_offered_more_than_its_line_carries() {
    refuses(
        &format!("{BASE}[traffic]\n"),
        &[
            ("model = 'frames'\nload = [1, 1, 1.25, 1]", "input 2 would be busy 125.0%"),
            ("model = 'frames'\nload = 0.8\n[sweep]\nload_scale = [1.25, 1.5]", "at load_scale = 1.5"),
            ("model = 'messages'\ninput_rates = 1\noutput_rates = 1\nmean_length = 2\narrival_rates = 1", "200.0%"),
            ("model = 'periodic'\nperiods = 1\ncosts = 1\n[sweep]\nload_scale = 2", "a period is out of range"),
        ],
    );
}

#[test]
fn a_name_must_suit_verilog() {
    for (name, words) in
        [("my-switch", "my_switch"), ("4x4", "sharebuf_4x4"), ("module", "keyword"), ("logic", "keyword")]
    {
        assert_refused(Design::parse(&format!("name = '{name}'\n{BASE}")), 1, words);
    }
    assert_refused(Design::parse(&format!("name = ''\n{BASE}")), 1, "use name = \"sharebuf\"");
}

const ODD_VALUES: &[&str] = &[
    "0",
    "1",
    "3",
    "-1",
    "0.5",
    "1e15",
    "1e-15",
    "16777216",
    "inf",
    "nan",
    "''",
    "'é'",
    "'1 é'",
    "'1e'",
    "true",
    "[]",
    "[[]]",
    "[1, 2]",
    "[[1], 2]",
    "{}",
    "1979-05-27",
    "é",
    "\"",
    "[1,",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_edit_gives_an_error_or_a_design_that_can_be_used(
        sample in prop::sample::select(&SAMPLES[..]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::option::of(prop::sample::select(ODD_VALUES))), 1..3),
    ) {
        let mut lines: Vec<String> = sample.lines().map(str::to_owned).collect();
        for (index, value) in edits {
            let line = index.get_mut(&mut lines);
            *line = line.split_once('=').zip(value).map_or(String::new(), |((key, _), value)| format!("{key}= {value}"));
        }
        match Design::parse(&lines.join("\n")) {
            Err(error) => prop_assert!(error.line().is_some() || error.to_string().contains("no [buffer]"), "{error:#}"),
            Ok(design) => {
                prop_assert_eq!(&Design::parse(&design.to_toml())?, &design);
                for point in design.points() {
                    let (buffer, policy) = (&point.design.buffer, &point.design.policy);
                    let reserved: usize = policy.limits.iter().map(|limits| limits.min).sum();
                    prop_assert!(buffer.units == 0 || reserved <= buffer.queue_units());
                }
            }
        }
    }
}
