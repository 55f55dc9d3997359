//! Which queues are interchangeable.

use sharebuf_spec::{Design, Source, Traffic};

/// The queues in groups. Those of a group are the same class of outputs with the same port, limits and traffic.
pub(crate) fn alike_queues(design: &Design) -> Vec<Vec<usize>> {
    let (classes, ports) = (design.buffer.classes, design.buffer.output_ports());
    let sources = design.frames().map(|traffic| traffic.sources(&design.buffer)).unwrap_or_default();
    let are_alike = |one: usize, other: usize| {
        let of_queues =
            |same: &dyn Fn(usize, usize) -> bool| (0..classes).all(|it| same(one * classes + it, other * classes + it));
        let port = |output: usize| {
            let port = &ports[output];
            (
                port.beat_bytes(),
                port.line_bytes_per_cycle(design.buffer.clock_mhz),
                port.frame_overhead_bytes,
                port.clock_mhz,
            )
        };
        let is_offered_alike = match &design.traffic {
            Some(Traffic::Poisson(it)) => {
                it.service_rates[one] == it.service_rates[other]
                    && of_queues(&|a, b| it.arrival_rates[a] == it.arrival_rates[b] && it.on_off[a] == it.on_off[b])
            }
            Some(Traffic::Messages(it)) => {
                it.output_rates[one] == it.output_rates[other] && it.routing.iter().all(|row| row[one] == row[other])
            }
            Some(Traffic::Frames(it)) => {
                // Periodic traffic comes to each output at a phase of its own.
                let is_even = |source: &Source, a, b| {
                    source.share_of(a) == source.share_of(b) && (source.jitter.is_none() || source.share_of(a) == 0.0)
                };
                let stalls = |output| it.stalls_of(output).map(|stall| (stall.length, stall.every, stall.is_random));
                port(one) == port(other)
                    && stalls(one).eq(stalls(other))
                    && of_queues(&|a, b| sources.iter().all(|source| is_even(source, a, b)))
            }
            Some(Traffic::Bursts(_)) => true,
            _ => false,
        };
        is_offered_alike && of_queues(&|a, b| design.policy.limits[a] == design.policy.limits[b])
    };
    let mut outputs: Vec<Vec<usize>> = Vec::new();
    for output in 0..design.buffer.outputs {
        match outputs.iter_mut().find(|group| are_alike(group[0], output)) {
            Some(group) => group.push(output),
            None => outputs.push(vec![output]),
        }
    }
    let of_class = |group: &[usize], class: usize| group.iter().map(|output| output * classes + class).collect();
    outputs.iter().flat_map(|group| (0..classes).map(move |class| of_class(group, class))).collect()
}
