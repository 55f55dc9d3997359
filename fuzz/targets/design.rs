//! Any bytes give an error that can be shown, or a design that reads back as itself.
#![no_main]

use miette::GraphicalReportHandler;
use sharebuf_spec::{Datasheet, Design, DesignError, Traffic, decode_text};

fn show(error: &DesignError) {
    GraphicalReportHandler::new().render_report(&mut String::new(), error).unwrap();
    assert!(format!("{error:#}").contains("; "));
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let design = match Design::parse(&decode_text(bytes)) {
        Ok(design) => design,
        Err(error) => return show(&error),
    };
    match design.buildable() {
        Ok(()) => assert!(Datasheet::of(&design.buffer).row_words >= design.buffer.outputs),
        Err(error) => show(&error),
    }
    let buffer = &design.buffer;
    // Large designs only slow the search down.
    if buffer.inputs * buffer.queues() * design.sweep.units.len().max(1) * design.sweep.load_scale.len().max(1) > 4096 {
        return;
    }
    for point in design.points() {
        let (buffer, policy) = (&point.design.buffer, &point.design.policy);
        let reserved: usize = policy.limits.iter().map(|limits| limits.min).sum();
        assert!(buffer.units == 0 || reserved <= buffer.queue_units());
    }
    // A path's meaning depends on the files that exist.
    if !matches!(design.traffic, Some(Traffic::Capture(_))) {
        assert_eq!(Design::parse(&design.to_toml()).unwrap(), design);
    }
});
