//! One output: its classes' frames, and the scheduler that chooses among them.

use std::collections::VecDeque;

use sharebuf_spec::{Buffer, Scheduler};

use super::convert::{copy_queue, real};

/// A frame that has been offered.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Frame {
    /// When it began to enter the buffer.
    pub born: f64,
    /// In units.
    pub length: f64,
    pub units: u32,
    /// The units that the output has taken so far.
    pub sent: u32,
    /// Whether it is the end of a burst that was stored in full.
    pub ends_burst: bool,
}

impl Frame {
    /// A frame of whole units.
    #[inline]
    pub fn of_units(units: usize, born: f64) -> Self {
        Self { born, length: real(units), units: units.try_into().unwrap_or(u32::MAX), ..Self::default() }
    }

    pub fn unsent(&self) -> u32 {
        self.units - self.sent
    }
}

#[derive(Clone, Debug, Default)]
struct Class {
    /// Each with its rank in the order of arrival. A frame stays at the front until it has left.
    frames: VecDeque<(u64, Frame)>,
    /// Deficit scheduler: the units granted in each round, and those not yet spent. A debt is negative.
    weight: i64,
    credit: i64,
}

#[derive(Clone, Debug)]
pub(super) struct Output {
    scheduler: Scheduler,
    classes: Vec<Class>,
    arrivals: u64,
    on_port: Option<usize>,
    /// The class that was last given a turn.
    turn: usize,
}

impl Output {
    pub fn new(buffer: &Buffer) -> Self {
        let weight = |class| buffer.weights.get(class).map_or(1, |&weight: &usize| weight.max(1) as i64);
        let classes = (0..buffer.classes).map(|class| Class { weight: weight(class), ..Class::default() }).collect();
        Self { scheduler: buffer.scheduler, classes, arrivals: 0, on_port: None, turn: buffer.classes - 1 }
    }

    /// Appends a frame, and returns the number of frames in its class.
    #[inline]
    pub fn push(&mut self, class: usize, frame: Frame) -> usize {
        self.arrivals += 1;
        let frames = &mut self.classes[class].frames;
        frames.push_back((self.arrivals, frame));
        frames.len()
    }

    /// The class whose frame is on the port.
    #[inline]
    pub fn on_port(&self) -> Option<usize> {
        self.on_port
    }

    /// The frame at the front of a class that has one.
    #[inline]
    pub fn front(&mut self, class: usize) -> &mut Frame {
        &mut self.classes[class].frames[0].1
    }

    #[cfg(test)]
    pub fn has_partly_sent(&self) -> bool {
        self.classes
            .iter()
            .filter_map(|class| class.frames.front())
            .any(|(_, frame)| frame.sent > 0 && frame.unsent() > 0)
    }

    /// Puts a frame on the port, and returns its class. One that is there stays, unless it is preempted.
    #[inline]
    pub fn choose(&mut self) -> Option<usize> {
        if self.classes.len() == 1 {
            self.on_port = (!self.classes[0].frames.is_empty()).then_some(0);
        } else if self.on_port.is_none() || self.scheduler == Scheduler::Preemptive {
            self.on_port = self.schedule();
        }
        self.on_port
    }

    /// Removes the frame that is on the port, and returns it with its class.
    #[inline]
    pub fn finish(&mut self) -> Option<(usize, Frame)> {
        let class = self.on_port.take()?;
        Some((class, self.remove(class, 0)?))
    }

    /// Removes a class's oldest frame that has not begun to leave.
    pub fn evict(&mut self, class: usize) -> Option<Frame> {
        let has_begun = self.on_port == Some(class) || self.classes[class].frames.front()?.1.sent > 0;
        self.remove(class, usize::from(has_begun))
    }

    pub fn follow(&mut self, other: &Self) {
        for (class, other) in self.classes.iter_mut().zip(&other.classes) {
            copy_queue(&mut class.frames, &other.frames);
            class.credit = other.credit;
        }
        (self.arrivals, self.on_port, self.turn) = (other.arrivals, other.on_port, other.turn);
    }

    /// Deficit scheduler: each class with a frame gains its weight until one has credit.
    fn refill(&mut self) {
        let waiting = self.classes.iter().filter(|class| !class.frames.is_empty());
        let rounds = waiting.map(|class| (class.weight - class.credit).max(0) / class.weight).min().unwrap_or(0);
        for class in self.classes.iter_mut().filter(|class| !class.frames.is_empty()) {
            class.credit += rounds * class.weight;
        }
    }

    #[inline]
    fn remove(&mut self, class: usize, place: usize) -> Option<Frame> {
        let class = &mut self.classes[class];
        let (_, frame) = if place == 0 { class.frames.pop_front() } else { class.frames.remove(place) }?;
        Some(frame)
    }

    fn schedule(&mut self) -> Option<usize> {
        let first = self.classes.iter().position(|class| !class.frames.is_empty())?;
        match self.scheduler {
            Scheduler::Priority | Scheduler::Preemptive => Some(first),
            Scheduler::ArrivalOrder => {
                let fronts = self.classes.iter().zip(0..).filter_map(|(class, n)| Some((class.frames.front()?.0, n)));
                fronts.min().map(|(_, class)| class)
            }
            Scheduler::RoundRobin => self.pass_turn(|_| true),
            Scheduler::Deficit => {
                self.refill();
                let class = self.pass_turn(|class| class.credit > 0)?;
                self.classes[class].credit -= i64::from(self.front(class).units);
                Some(class)
            }
        }
    }

    /// Gives the turn to the next class that has a frame and `may_send` it.
    fn pass_turn(&mut self, may_send: impl Fn(&Class) -> bool) -> Option<usize> {
        let mut order = (self.turn + 1..self.classes.len()).chain(0..=self.turn);
        self.turn = order.find(|&class| !self.classes[class].frames.is_empty() && may_send(&self.classes[class]))?;
        Some(self.turn)
    }
}
