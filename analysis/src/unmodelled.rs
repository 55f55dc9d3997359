//! Refuses traffic whose result would depend on something about the ports that no model follows.

use sharebuf_spec::{Buffer, Design, Traffic};

use crate::AnalysisError;
use crate::line::Line;

/// Rates and times that differ by less than this fraction are the same.
const ROUNDING: f64 = 1e-9;

/// Refuses what the papers' models of traffic have no place for.
pub(crate) fn refuse_unmodelled(design: &Design) -> Result<(), AnalysisError> {
    refuse_rules_of_inputs(design)?;
    refuse_unequal_outputs(design)
}

fn refuse_rules_of_inputs(design: &Design) -> Result<(), AnalysisError> {
    let model = match &design.traffic {
        None | Some(Traffic::Frames(_) | Traffic::Capture(_)) => return Ok(()),
        Some(traffic) => traffic.model(),
    };
    let (lack, key) = match (design.buffer.pauses(), design.policy.input.is_empty()) {
        (true, _) => ("has no sender that can be paused", "`pause_delay`"),
        (false, false) => ("counts no units against an input", "[policy.input]"),
        (false, true) => return Ok(()),
    };
    Err(AnalysisError::Invalid(format!(
        "`{model}` traffic {lack}, so it cannot show what {key} does; use model = \"frames\" or a capture, which follow \
         each input's line, or leave {key} out"
    )))
}

/// `bursts` and `periodic` traffic send a unit from every output in the same time.
fn refuse_unequal_outputs(design: &Design) -> Result<(), AnalysisError> {
    let buffer = &design.buffer;
    let (model, step) = match &design.traffic {
        _ if buffer.ports.is_empty() => return Ok(()),
        Some(traffic @ Traffic::Bursts(_)) => (traffic.model(), "slot"),
        Some(traffic @ Traffic::Periodic(_)) => (traffic.model(), "tick"),
        _ => return Ok(()),
    };
    let ports = buffer.output_ports();
    let rate = |output: usize| ports[output].line_bytes_per_cycle(buffer.clock_mhz);
    let Some(other) = (1..ports.len()).find(|&output| (rate(output) / rate(0) - 1.0).abs() > ROUNDING) else {
        return Ok(());
    };
    Err(AnalysisError::Invalid(format!(
        "under `{model}` traffic every output sends a unit in each {step}, and outputs {} and {} differ in rate; \
         use model = \"frames\" or a capture, which follow each port's own rate",
        ports[0].label(0),
        ports[other].label(other),
    )))
}

/// An input that cannot be stopped drops frames that come faster than its turns. `lengths` gives those of an input.
pub(crate) fn refuse_overruns<L: Iterator<Item = usize>>(
    buffer: &Buffer,
    lengths: impl Fn(usize) -> L,
) -> Result<(), AnalysisError> {
    let [inputs, _] = Line::all(buffer);
    for (input, line) in inputs.iter().enumerate().filter(|(_, line)| !line.stoppable) {
        let outruns = |&bytes: &usize| line.in_turns(bytes as f64) > line.busy(bytes as f64) * (1.0 + ROUNDING);
        let Some(bytes) = lengths(input).filter(outruns).min() else { continue };
        let port = &buffer.input_ports()[input];
        let key = if bytes < port.min_frame_bytes { "min_frame_bytes" } else { "max_frame_bytes" };
        return Err(AnalysisError::Invalid(format!(
            "input {} is not stoppable, and frames of {bytes} bytes can outrun it, which is a loss that is not \
             predicted; use {key} = {bytes}, so that the core carries them, or count it with `sharebuf simulate`",
            port.label(input)
        )));
    }
    Ok(())
}
