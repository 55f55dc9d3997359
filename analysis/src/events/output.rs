//! One output: its classes' frames, and the scheduler that chooses among them.

use std::collections::VecDeque;

use sharebuf_spec::{Buffer, Scheduler};

/// A frame that has been offered.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Frame {
    /// When it began to enter the buffer.
    pub born: f64,
    /// In bytes for `frames` and `capture`, and otherwise in units.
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
        Self { born, length: units as f64, units: units.try_into().unwrap_or(u32::MAX), ..Self::default() }
    }

    pub fn unsent(&self) -> u32 {
        self.units - self.sent
    }
}

#[derive(Clone, Debug, Default)]
struct Class {
    /// Each with its rank in the order of arrival. A frame stays at the front until it has left.
    frames: VecDeque<(u64, Frame)>,
    /// Deficit scheduler: the units granted in each round, and those not yet spent.
    weight: u64,
    credit: u64,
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
        let weight = |class| buffer.weights.get(class).map_or(1, |&weight: &usize| weight.max(1) as u64);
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
        let begun = self.on_port == Some(class) || self.classes[class].frames.front()?.1.sent > 0;
        self.remove(class, usize::from(begun))
    }

    #[inline]
    fn remove(&mut self, class: usize, place: usize) -> Option<Frame> {
        let class = &mut self.classes[class];
        let (_, frame) = if place == 0 { class.frames.pop_front() } else { class.frames.remove(place) }?;
        if class.frames.is_empty() {
            class.credit = 0;
        }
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
            Scheduler::RoundRobin => self.pass_turn(),
            Scheduler::Deficit => loop {
                let class = &mut self.classes[self.turn];
                let cost = class.frames.front().map(|(_, frame)| u64::from(frame.units));
                if let Some(left) = cost.and_then(|cost| class.credit.checked_sub(cost)) {
                    class.credit = left;
                    break Some(self.turn);
                }
                let next = self.pass_turn()?;
                self.classes[next].credit += self.classes[next].weight;
            },
        }
    }

    /// Gives the turn to the next class that has a frame.
    fn pass_turn(&mut self) -> Option<usize> {
        let mut order = (self.turn + 1..self.classes.len()).chain(0..=self.turn);
        self.turn = order.find(|&class| !self.classes[class].frames.is_empty())?;
        Some(self.turn)
    }
}
