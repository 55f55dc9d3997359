//! Ports of their own, and the calendar that carries them.

use sharebuf_spec::{Calendar, Design, Port, ReadOn, Turns};

use crate::{assert_refused, with};

const UPLINK: &str = include_str!("../../../examples/uplink9.toml");

/// Two lines of `[buffer]`, and these with `; ` between them.
fn parse(keys: &str) -> Result<Design, sharebuf_spec::DesignError> {
    Design::parse(&format!("[buffer]; units = 64; {keys}").replace("; ", "\n"))
}

fn labels(ports: &[Port]) -> Vec<String> {
    ports.iter().enumerate().map(|(number, port)| port.label(number)).collect()
}

#[test]
fn ports_are_numbered_in_order_on_each_side_and_take_the_buffers_defaults() {
    let design = parse(
        "data_width = 16; stoppable = false; idle_timeout = '1 us'; [[port]]; name = 'adc'; count = 2; direction = 'in'; \
         [[port]]; data_width = 64; stoppable = true; [[port]]; name = 'dma'; direction = 'out'; clock_mhz = 250",
    )
    .unwrap();
    let (inputs, outputs) = (design.buffer.input_ports(), design.buffer.output_ports());
    assert_eq!((labels(&inputs).join(" "), labels(&outputs).join(" ")), ("adc0 adc1 2".into(), "0 dma".into()));
    assert_eq!((design.buffer.inputs, design.buffer.outputs), (3, 2));
    assert_eq!((inputs[1].data_width, inputs[1].stoppable, inputs[1].idle_timeout), (16, false, Some(125)));
    assert_eq!((inputs[2].data_width, inputs[2].stoppable, outputs[1].clock_mhz), (64, true, Some(250.0)));
    assert_eq!(Design::parse(&design.to_toml()).unwrap(), design);
}

#[test]
fn a_time_is_the_same_in_any_unit() {
    for time in ["125000", "'1 ms'", "'1000us'", "'1e3 µs'", "'1000000 NS'", "'0.001 s'"] {
        assert_eq!(with(&format!("idle_timeout = {time}")).buffer.idle_timeout, Some(125_000), "{time}");
    }
}

#[test]
fn routing_on_the_last_beat_gets_a_longest_frame_for_each_input() {
    let design = with("route_on = 'last'\nmeta_on = 'first'\nmax_frame_bytes = 1000");
    assert_eq!((design.buffer.input_units, design.buffer.meta_on), (Some(4 * 16), ReadOn::First));
    assert_eq!(Design::parse(&design.to_toml()).unwrap(), design);
    assert_eq!(with("route_on = 'last'\nmax_frame_bytes = 1000\ninput_units = 20").buffer.input_units, Some(20));
}

#[test]
fn a_mistake_in_a_port_is_refused_with_its_line_and_its_fix() {
    for (keys, line, words) in [
        ("[port]; count = 2", 3, "start each with [[port]]"),
        ("[[port]]; name = 'a b'", 4, "cannot be a port's name"),
        ("[[port]]; name = 'lan'; count = 2; [[port]]; name = 'LAN1'", 6, "an earlier input is called LAN1"),
        ("[[port]]; direction = 'in'", 3, "has no output"),
        ("[[port]]; count = 200; [[port]]; count = 57", 5, "up to 256 inputs"),
        ("[[port]]; [[port]]; direction = 'out'; idle_timeout = 99", 6, "only an input times out"),
        ("outputs = 3; [[port]]; count = 2", 3, "leave `outputs` out"),
        ("outputs = 2; count = 2", 4, "move it to a [[port]]"),
        ("[[port]]; data_width = 24", 3, "use data_width = 32"),
        (
            "[[port]]; name = 'lan'; data_width = 8; line_rate = '2.5 Gbit/s'",
            3,
            "input lan moves 1.000 Gbit/s at 125 MHz",
        ),
        ("outputs = 1; idle_timeout = '1 min'", 4, "the units are ns, us, ms and s"),
        ("outputs = 1; idle_timeout = '8 ns'", 4, "use idle_timeout = 40 or more"),
        ("outputs = 1; route_on = 'last'", 4, "needs `max_frame_bytes`"),
        ("outputs = 1; stoppable = false; max_frame_bytes = 99; when_full = 'wait'", 6, "cannot wait"),
    ] {
        assert_refused(parse(keys), line, words);
    }
    let preemptive = parse("classes = 2; scheduler = 'preemptive'; [[port]]").unwrap();
    assert_refused(preemptive.buildable(), 4, "use scheduler = \"priority\"");
}

#[test]
fn ports_that_cannot_be_carried_are_told_the_least_clock_that_works() {
    let at = |mhz: &str| Design::parse(&UPLINK.replacen("clock_mhz = 156.25", &format!("clock_mhz = {mhz}"), 1));
    // A frame of 65 bytes comes in 71.2 ns at 10G, and its two rows of 64 bytes need two turns of 4 cycles.
    let error = format!("{:#}", at("100").unwrap_err());
    assert!(error.contains("use clock_mhz = 112.4 or more in [buffer], or unit_bytes = 128"), "{error}");
    assert!(at("112.4").is_ok() && at("112.3").is_err());
}

#[test]
fn slow_ports_share_the_turns_that_a_fast_one_leaves() {
    let calendar = Calendar::of(&Design::parse(UPLINK).unwrap().buffer);
    let periods = |side: &[Turns]| Vec::from_iter(side.iter().map(|turns| turns.period));
    for side in [&calendar.inputs, &calendar.outputs] {
        assert_eq!(Vec::from_iter(side.iter().map(|turns| turns.row_bytes)), [32, 32, 32, 32, 32, 32, 32, 32, 64]);
    }
    assert_eq!(periods(&calendar.inputs), [32, 32, 32, 32, 32, 32, 32, 32, 4]);
    assert_eq!(periods(&calendar.outputs), [16, 16, 16, 16, 16, 16, 16, 16, 4]);
}

#[test]
fn no_two_ports_share_a_turn_and_each_keeps_up_at_every_length() {
    let kinds = [(8, 125.0, 0.1), (8, 125.0, 1.0), (16, 156.25, 2.5), (64, 161.13, 10.0), (256, 200.0, 40.0)];
    let mut carried = 0;
    for (mix, core_mhz) in (1..4_usize.pow(5)).flat_map(|mix| [(mix, 100.0), (mix, 250.0)]) {
        let table = |(kind, (width, mhz, rate)): (usize, (usize, f64, f64))| match [0, 1, 2, 7][mix >> (2 * kind) & 3] {
            0 => String::new(),
            count => {
                format!("; [[port]]; count = {count}; data_width = {width}; clock_mhz = {mhz}; line_rate = {rate}e9")
            }
        };
        let ports: String = kinds.into_iter().enumerate().map(table).collect();
        let keys = format!("clock_mhz = {core_mhz}; stoppable = false; frame_overhead_bytes = 24{ports}");
        let Ok(Design { buffer, .. }) = parse(&keys) else { continue };
        let calendar = Calendar::of(&buffer);
        for (side, ports) in [(&calendar.inputs, buffer.input_ports()), (&calendar.outputs, buffer.output_ports())] {
            let owners = |cycle: usize| {
                side.iter().filter(|it| (it.phase..it.phase + it.lanes).contains(&(cycle % it.period))).count()
            };
            assert!((0..calendar.length()).all(|cycle| owners(cycle) <= 1), "{keys}");
            for (turns, port) in side.iter().zip(ports) {
                let on_line = |bytes: usize| (bytes + 24) as f64 / port.line_bytes_per_cycle(core_mhz) / 1.0002;
                let keeps_up = |bytes: usize| (bytes.div_ceil(turns.row_bytes) * turns.period) as f64 <= on_line(bytes);
                assert!(
                    (60..1600).all(keeps_up) && turns.period >= calendar.banks && turns.phase % turns.lanes == 0,
                    "{keys}"
                );
            }
        }
        carried += 1;
    }
    assert!(carried > 500, "{carried}");
}

#[test]
fn a_design_without_such_ports_keeps_its_rows_whatever_its_line_rate() {
    let calendar = Calendar::of(&parse("outputs = 5; line_rate = '100 Gbit/s'").unwrap().buffer);
    assert_eq!((calendar.banks, calendar.word_bytes, calendar.length()), (8, 4, 8));
}
