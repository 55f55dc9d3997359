//! `[[traffic.flow]]`, `[[traffic.stall]]`, and the targets that go with them.

use sharebuf_spec::{Design, Rate, Spacing};

use crate::assert_refused;

/// Ten lines, to which a test adds its own.
const PORTS: &str = "[buffer]; classes = 2; [[port]]; name = 'adc'; count = 3; direction = 'in'; [[port]]; name = 'dma'; \
                     [traffic]; model = 'frames'";

fn parse(more: &str) -> Result<Design, sharebuf_spec::DesignError> {
    Design::parse(&format!("{PORTS}; {more}").replace("; ", "\n"))
}

const EVERY_KEY: &str = "[[traffic.flow]]; from = 'adc'; to = 'dma'; class = 1; frame_bytes = 1024; every = '16.384 us'; \
    jitter = '1 µs'; burst_frames = 2; [[traffic.flow]]; from = ['ADC2', 3]; rate = '400 Mbit/s'; together = true; \
    mean_burst_length = 2.5; [[traffic.flow]]; from = 'all'; frame_bytes = [64, 99]; frame_weights = [1, 3]; load = 0.01; \
    [[traffic.flow]]; from = 0; mean_every = 12345.5; frame_bytes = 'imix'; [[traffic.stall]]; output = 'dma'; \
    length = '50 us'; every = '1 ms'; [[traffic.stall]]; length = 3; mean_every = '333 ns'; [target]; delay = '2 us'; \
    tail_delay = ['20 us', inf]; tail_percentile = 99; damaged_rounds = 1e-6";

#[test]
fn ports_go_by_name_and_times_by_their_units() {
    let design = parse(EVERY_KEY).unwrap();
    let (traffic, target) = (design.frames().unwrap(), design.target.as_ref().unwrap());
    assert_eq!(
        Vec::from_iter(traffic.flows.iter().map(|it| &it.from[..])),
        [&[0, 1, 2][..], &[2, 3], &[0, 1, 2, 3], &[0]]
    );
    assert!(matches!(
        traffic.flows[0].spacing,
        Spacing::Periodic { every: 2048.0, jitter: 125.0, burst_frames: 2, .. }
    ));
    assert!(matches!(traffic.flows[1].spacing, Spacing::Random { rate: Rate::Bits(4e8), .. }));
    assert_eq!(
        (traffic.stalls[0].length, traffic.stalls[1].every, traffic.stalls[1].is_random),
        (6250.0, 41.625, true)
    );
    assert_eq!((target.delay[1], &target.tail_delay[..]), (250.0, &[2500.0, f64::INFINITY][..]));
    // 400 Mbit/s is 0.4 bytes in a cycle, in frames of 353.8 bytes.
    assert!((traffic.sources(&design.buffer)[3].frame_rate() * 353.833 - 0.4).abs() < 1e-5);
}

#[test]
fn a_written_design_reads_back_with_its_names_and_times() {
    for design in [parse(EVERY_KEY).unwrap(), parse(&format!("load = 0.1; frame_bytes = 70; {EVERY_KEY}")).unwrap()] {
        let text = design.to_toml();
        assert_eq!(Design::parse(&text).unwrap(), design);
        assert!(text.contains("every = \"16.384 us\"") && text.contains("to = \"dma\""), "{text}");
    }
}

#[test]
fn a_sweep_scales_flows_and_leaves_stalls() {
    let design = parse(&format!("{EVERY_KEY}; [sweep]; load_scale = 2")).unwrap();
    let point = &design.points()[0].design;
    let rates = |it: &Design| Vec::from_iter(it.frames().unwrap().sources(&it.buffer).iter().map(|it| it.frame_rate()));
    assert!(rates(&design).iter().zip(rates(point)).all(|(one, two)| (two / one - 2.0).abs() < 1e-12));
    assert_eq!(point.frames().unwrap().stalls, design.frames().unwrap().stalls);
}

#[test]
fn a_mistake_names_its_line_and_its_fix() {
    let flow = "[[traffic.flow]]; from = 0";
    for (more, line, words) in [
        ("[[traffic.flow]]; from = 'abc'; load = 0.1".to_owned(), 12, "did you mean \"adc\""),
        ("[[traffic.flow]]; from = ['adc', 1]; load = 0.1".into(), 12, "input 1 is named twice"),
        ("[[traffic.flow]]; load = 0.1".into(), 11, "`from` is missing"),
        ("[traffic.flow]; from = 0".into(), 11, "[[traffic.flow]]"),
        (flow.into(), 11, "for a random flow"),
        (format!("{flow}; every = 99"), 11, "`frame_bytes` is missing"),
        (format!("{flow}; to = 'all'; load = 0.1"), 13, "cannot broadcast"),
        (format!("{flow}; class = 2; load = 0.1"), 13, "classes = 3"),
        (format!("{flow}; every = 99; load = 0.1"), 14, "both `every` and `load`"),
        (format!("{flow}; load = 0.1; jitter = 5"), 14, "this flow is random"),
        (format!("{flow}; every = '5 min'"), 13, "ns, us, ms and s"),
        (format!("{flow}; every = 9; frame_bytes = 64"), 11, "input adc0 would be busy 177.8%"),
        (format!("routing = [1]; {flow}; load = 0.1"), 11, "no effect"),
        ("load = 0.1; [[traffic.stall]]; length = 9; every = 9".into(), 14, "never send"),
        ("load = 0.1; [target]; damaged_rounds = 0.1".into(), 13, "together = true"),
    ] {
        assert_refused(parse(&more), line, words);
    }
    let poisson = "[buffer]\noutputs = 1\n[traffic]\nmodel = 'poisson'\nload = 0.5\n[target]\n";
    assert_refused(Design::parse(&format!("{poisson}tail_delay = 9")), 7, "only means");
    assert_refused(Design::parse(&format!("{poisson}delay = '9 us'")), 7, "a unit of time of its own");
}
