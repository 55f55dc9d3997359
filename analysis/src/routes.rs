//! Which input sends to which queue, and how those frames are charged.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use sharebuf_spec::{Buffer, Design};
use sharebuf_traffic::Trace;

use crate::queue_name;

/// Some of the frames that one input sends to one queue.
#[derive(Clone, Debug)]
pub(crate) struct Route {
    pub input: usize,
    pub queue: usize,
    /// Whether other queues are offered the same frames.
    pub is_copy: bool,
    /// Whether their sender is paused before any is lost.
    pub is_lossless: bool,
    /// In rising order: for each number of units, the shortest frame and the longest.
    pub lengths: Arc<[usize]>,
}

impl Route {
    pub fn account(&self, buffer: &Buffer) -> usize {
        self.input * buffer.classes + self.queue % buffer.classes
    }
}

/// Empty for traffic that has no lines.
#[derive(Clone, Debug, Default)]
pub(crate) struct Routes(pub Vec<Route>);

impl Routes {
    /// Those of `frames` traffic.
    pub fn of(design: &Design) -> Self {
        let (buffer, mut streams) = (&design.buffer, Vec::new());
        for source in design.frames().iter().flat_map(|traffic| traffic.sources(buffer)) {
            let lengths = extremes(source.frame_bytes.iter().map(|size| size.length).collect(), buffer);
            let queues = match source.broadcast {
                Some(class) => vec![buffer.broadcast_queue(class)],
                None => source.queues.iter().map(|it| it.0).collect(),
            };
            for &input in &source.inputs {
                streams.extend(queues.iter().map(|&queue| ((input, queue), lengths.clone())));
            }
        }
        Self::new(buffer, streams)
    }

    /// Those of a capture. It is not read where every frame is charged to its own queue.
    pub fn of_trace(buffer: &Buffer, trace: &Trace) -> Self {
        let mut streams: BTreeMap<_, BTreeSet<usize>> = BTreeMap::new();
        for arrival in trace.inputs().filter(|_| buffer.multicast || buffer.pauses()).flatten() {
            streams.entry((arrival.input, arrival.queue)).or_default().insert(arrival.bytes);
        }
        Self::new(buffer, streams.into_iter().map(|(stream, lengths)| (stream, extremes(lengths, buffer))))
    }

    fn new(buffer: &Buffer, streams: impl IntoIterator<Item = ((usize, usize), Arc<[usize]>)>) -> Self {
        let (rooms, mut routes) = (buffer.account_headrooms(), Vec::new());
        for ((input, queue), lengths) in streams {
            let queues = buffer.queues_offered(input, queue);
            let is_copy = queues.clone().count() > 1;
            let is_lossless = rooms[input * buffer.classes + queue % buffer.classes].is_some();
            routes.extend(queues.map(|queue| Route { input, queue, is_copy, is_lossless, lengths: lengths.clone() }));
        }
        Self(routes)
    }

    /// The routes on which a frame can be lost. The headroom is only for frames within the lengths that the design names.
    pub fn lossy(&self, buffer: &Buffer) -> impl Iterator<Item = &Route> {
        let (ports, longest) = (buffer.input_ports(), buffer.longest_frame_bytes());
        self.0.iter().filter(move |route| {
            let promised = ports[route.input].min_frame_bytes.min(longest)..=longest;
            !(route.is_lossless && route.lengths.iter().all(|bytes| promised.contains(bytes)))
        })
    }

    /// The routes of broadcasts that can be dropped. Those take their units from the pool.
    pub fn lossy_copies(&self) -> impl Iterator<Item = &Route> {
        self.0.iter().filter(|route| route.is_copy && !route.is_lossless)
    }

    /// The lossless routes with frames that are shorter than their headroom allows for.
    pub fn too_short(&self, buffer: &Buffer) -> impl Iterator<Item = &Route> {
        let (ports, longest) = (buffer.input_ports(), buffer.longest_frame_bytes());
        self.0.iter().filter(move |it| it.is_lossless && it.lengths[0] < ports[it.input].min_frame_bytes.min(longest))
    }

    /// Where `design` does not do for this traffic what it seems to.
    pub fn warnings(&self, design: &Design) -> Vec<String> {
        let (buffer, ports) = (&design.buffer, design.buffer.input_ports());
        let short = self.too_short(buffer).min_by_key(|route| route.lengths[0]).map(|route| {
            let (port, bytes) = (&ports[route.input], route.lengths[0]);
            format!(
                "input {} has frames of {bytes} bytes in a lossless class, and its headroom is for min_frame_bytes = {}, \
                 so it may lose some; use min_frame_bytes = {bytes}",
                port.label(route.input),
                port.min_frame_bytes
            )
        });
        let has_pool = design.policy.pool(buffer.queue_units()) > 0;
        let is_shut = |route: &&Route| {
            let limits = design.policy.limits[route.queue];
            !has_pool || limits.max.is_some_and(|max| max <= limits.min)
        };
        let shut = self.lossy_copies().find(is_shut).map(|route| match has_pool {
            true => format!(
                "queue {} loses every broadcast, since those never take a queue's `min`, and its `max` allows no more; \
                 raise its max",
                queue_name(buffer, route.queue)
            ),
            false => {
                "every broadcast is lost, since those take their units from the pool, and the queues have reserved \
                      all of it; lower `min`, or use a scheme that shares, such as \"dynamic\""
                    .to_owned()
            }
        });
        short.into_iter().chain(shut).collect()
    }
}

fn extremes(lengths: BTreeSet<usize>, buffer: &Buffer) -> Arc<[usize]> {
    let (lengths, units) = (Vec::from_iter(lengths), |bytes: &usize| bytes.div_ceil(buffer.unit_bytes));
    let alike = lengths.chunk_by(|a, b| units(a) == units(b));
    alike.flat_map(|lengths| [lengths[0], lengths[lengths.len() - 1]]).collect()
}
