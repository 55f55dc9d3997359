//! Where stalls break an output's run of beats.

use std::collections::VecDeque;

use sharebuf_traffic::Stalls;

use super::super::convert::copy_queue;
use super::wire::Wire;

/// Beats that leave one after another at line rate, unless a stall comes between.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Beats {
    /// When the first is due, and how many the output has sent before it.
    pub due: f64,
    pub number: f64,
    pub count: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Pauses {
    pub stalls: Option<Stalls>,
    /// The number of each beat that a stall has held up inside a piece, and the edge that takes it.
    resumed: VecDeque<[f64; 2]>,
}

impl Pauses {
    /// The first edge from the edge `time` on at which the output is not stalled.
    #[inline]
    pub fn free_edge(&mut self, wire: &Wire, mut time: f64) -> f64 {
        while let Some([start, end]) = self.stalls.as_mut().map(|stalls| stalls.next_from(time))
            && start <= time
        {
            time = wire.edge_from(end).max(time + wire.clock);
        }
        time
    }

    /// Finds the stalls inside `piece`, whose first beat is free to go. Returns the first cycle in which one holds a beat up.
    #[inline]
    pub fn interrupt(&mut self, wire: &Wire, piece: Beats) -> Option<f64> {
        self.stalls.as_ref()?;
        let (mut due, mut beat, mut sent, mut first) = (piece.due, 0.0, 0.0, None);
        loop {
            let edge = |number: f64| wire.takes(due + (number - beat) * wire.beat);
            let [start, _] = self.stalls.as_mut()?.next_from(edge(sent));
            if start > edge(piece.count - 1.0) {
                return first;
            }
            // A beat can be taken up to a period of the clock after it is due.
            sent = (beat + ((start - due - wire.clock) / wire.beat).floor()).max(sent + 1.0);
            while edge(sent) < start {
                sent += 1.0;
            }
            let free = self.free_edge(wire, edge(sent));
            if free > edge(sent) {
                first = first.or(Some(edge(sent - 1.0) + 1.0));
                (due, beat) = (free, sent);
                self.resumed.push_back([piece.number + sent, free]);
            }
        }
    }

    /// When the beat with this `index` among `beats` is due.
    #[inline]
    pub fn due(&self, wire: &Wire, beats: Beats, index: f64) -> f64 {
        if self.resumed.is_empty() {
            return beats.due + index * wire.beat;
        }
        let (number, place) = (beats.number + index, self.resumed.partition_point(|it| it[0] <= beats.number + index));
        match place.checked_sub(1).map(|place| self.resumed[place]) {
            Some([resumed, edge]) if resumed > beats.number && resumed < beats.number + beats.count => {
                edge + (number - resumed) * wire.beat
            }
            _ => beats.due + index * wire.beat,
        }
    }

    /// Whether a stall has come after the first of `beats`.
    pub fn breaks(&self, beats: Beats) -> bool {
        self.resumed.back().is_some_and(|last| last[0] > beats.number)
    }

    /// Nobody will ask again about the beats before the one with this `number`.
    #[inline]
    pub fn forget(&mut self, number: f64) {
        while self.resumed.front().is_some_and(|first| first[0] < number) {
            self.resumed.pop_front();
        }
    }

    #[inline]
    pub fn follow(&mut self, other: &Self) {
        if let (Some(own), Some(others)) = (&mut self.stalls, &other.stalls) {
            own.follow(others);
            copy_queue(&mut self.resumed, &other.resumed);
        }
    }
}
