//! What never changes of multicast, `[policy.input]` and pause.

use sharebuf_spec::{Design, Headroom};

use super::wire::Wire;

#[derive(Clone, Debug)]
pub(super) struct Terms {
    /// Per input, the outputs of its broadcasts.
    pub broadcasts: Vec<u64>,
    /// Per account.
    pub rooms: Vec<Option<Headroom>>,
    /// Per input: its `pause_delay`, and the port whose clock its pause pin is on.
    pub pins: Vec<Option<(f64, Wire)>>,
}

impl Terms {
    /// `None` where every frame is charged to its queue and to nothing else.
    pub fn of(design: &Design, inputs: &[Wire], outputs: &[Wire]) -> Option<Self> {
        let (buffer, ports) = (&design.buffer, design.buffer.input_ports());
        let broadcasts = buffer.multicast && design.frames().is_none_or(|it| it.flows.iter().any(|it| it.broadcast));
        let pin = |input: usize| {
            let wire = buffer.output_beside(input).map_or(inputs[input], |output| outputs[output]);
            ports[input].pause_delay.map(|delay| (delay as f64, wire))
        };
        (broadcasts || buffer.pauses() || !design.policy.input.is_empty()).then(|| Self {
            broadcasts: (0..buffer.inputs).filter(|_| broadcasts).map(|it| buffer.broadcast(it, 0).outputs).collect(),
            rooms: buffer.account_headrooms(),
            pins: (0..buffer.inputs).map(pin).collect(),
        })
    }
}
