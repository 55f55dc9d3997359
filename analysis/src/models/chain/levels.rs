//! The levels that the queues can reach from empty: how many frames each holds.
//!
//! A departure is always possible, and the rule never refuses a unit because less is held. So every level below a
//! reachable one is reachable, and a level can be tested on its own. That lets them be counted with no memory.

use sharebuf_spec::Occupancy;

use crate::models::sharing::{Sharing, last_where};

/// What becomes of an arriving frame.
pub(super) enum Fate {
    Admitted,
    Rejected,
    /// It is admitted in place of a frame of the queue on `axis`.
    Evicts {
        axis: usize,
    },
}

/// The set of reachable levels. A level has one entry per axis.
pub(super) struct Lattice {
    sharing: Sharing,
    frame_units: usize,
    /// The queues that get frames, deepest first, which keeps the numbers of neighbouring levels close.
    axes: Vec<usize>,
    /// Per axis, the most frames.
    depths: Vec<usize>,
}

pub(super) struct Count {
    pub levels: usize,
    /// The most by which the numbers of neighbouring levels differ.
    pub band: usize,
}

impl Lattice {
    pub fn new(sharing: Sharing, frame_units: usize, has_traffic: impl Fn(usize) -> bool) -> Self {
        let depth =
            |queue| if frame_units > sharing.longest_frame { 0 } else { sharing.most_alone(queue) / frame_units };
        let mut axes: Vec<_> = sharing.queues().map(|queue| (queue, depth(queue))).collect();
        axes.retain(|&(queue, depth)| depth > 0 && has_traffic(queue));
        axes.sort_by_key(|&(_, depth)| std::cmp::Reverse(depth));
        let (axes, depths) = axes.into_iter().unzip();
        Self { sharing, frame_units, axes, depths }
    }

    pub fn axes(&self) -> &[usize] {
        &self.axes
    }

    pub fn frame_units(&self) -> usize {
        self.frame_units
    }

    pub fn depth(&self) -> usize {
        self.depths.first().copied().unwrap_or(0)
    }

    /// The units held in all, and above the minima.
    pub fn occupancy(&self, level: &[u32]) -> Occupancy {
        let mut held = Occupancy::default();
        for (&queue, &frames) in self.axes.iter().zip(level) {
            let units = frames as usize * self.frame_units;
            held.total += units;
            held.shared += units.saturating_sub(self.sharing.limits[queue].min);
        }
        held
    }

    /// The fate of a frame for `queue`, which has `frames` at `level`, where all the queues hold `held`.
    #[inline]
    pub fn fate(&self, level: &[u32], held: Occupancy, queue: usize, frames: u32) -> Fate {
        let min = self.sharing.limits[queue].min;
        let first = frames as usize * self.frame_units;
        let last = first + self.frame_units - 1;
        let shared = held.shared + last.saturating_sub(min) - first.saturating_sub(min);
        // A frame whose last unit is granted was granted the others.
        let before_last = Occupancy { queue: last, total: held.total + last - first, shared };
        if self.frame_units <= self.sharing.longest_frame && self.sharing.grants(queue, before_last) {
            return Fate::Admitted;
        }
        if !self.sharing.push_out {
            return Fate::Rejected;
        }
        let longest = (0..level.len()).max_by_key(|&axis| (level[axis], std::cmp::Reverse(self.axes[axis])));
        // The arrival counts in its own queue, and loses a tie.
        longest.filter(|&axis| level[axis] > frames + 1).map_or(Fate::Rejected, |axis| Fate::Evicts { axis })
    }

    /// Runs the arrivals backwards: a queue whose last unit could have come last can be taken away whole.
    fn contains(&self, level: &[u32], left: &mut Vec<(usize, usize)>) -> bool {
        let mut held = self.occupancy(level);
        left.clear();
        let queues = self.axes.iter().zip(level).filter(|&(_, &frames)| frames > 0);
        left.extend(queues.map(|(&queue, &frames)| (queue, frames as usize * self.frame_units)));
        while !left.is_empty() {
            let before = left.len();
            left.retain(|&(queue, units)| {
                let shared = units.saturating_sub(self.sharing.limits[queue].min);
                let before_last =
                    Occupancy { queue: units - 1, total: held.total - 1, shared: held.shared - shared.min(1) };
                let came_last = self.sharing.grants(queue, before_last);
                if came_last {
                    held.total -= units;
                    held.shared -= shared;
                }
                !came_last
            });
            if left.len() == before {
                return false;
            }
        }
        true
    }

    /// Visits, in order and while `visit` says so, each level whose last axis can go no higher.
    fn visit_rows(&self, mut visit: impl FnMut(&[u32]) -> bool) {
        let mut level = vec![0; self.axes.len()];
        let mut scratch = Vec::new();
        let Some(last) = level.len().checked_sub(1) else {
            visit(&level);
            return;
        };
        loop {
            let top = last_where(self.depths[last], |frames| {
                level[last] = frames as u32;
                self.contains(&level, &mut scratch)
            });
            level[last] = top as u32;
            if !visit(&level) {
                return;
            }
            let has_next = (0..last).rev().any(|axis| {
                level[axis + 1] = 0;
                level[axis] += 1;
                self.contains(&level, &mut scratch)
            });
            if !has_next {
                return;
            }
        }
    }

    /// `None` if there are more levels than `most`.
    pub fn count(&self, most: usize) -> Option<Count> {
        if self.holds_box_above(most as f64) {
            return None;
        }
        let mut count = Count { levels: 0, band: 0 };
        self.visit_rows(|top| {
            let row = top.last().map_or(1, |&frames| frames as usize + 1);
            count.levels += row;
            // The first axis has the longest step, and it is longest where that queue is empty.
            count.band += if top.len() < 2 { 1 } else { row * usize::from(top[0] == 0) };
            count.levels <= most
        });
        (count.levels <= most).then_some(count)
    }

    /// Whether some box of reachable levels has more than `most`. It exposes most chains that are far too large at once.
    fn holds_box_above(&self, most: f64) -> bool {
        let (mut corner, mut levels) = (vec![0; self.axes.len()], 1.0);
        let mut scratch = Vec::new();
        let mut growing: Vec<usize> = (0..corner.len()).collect();
        while !growing.is_empty() {
            growing.retain(|&axis| {
                let before = corner[axis];
                corner[axis] += 1 + before / 4;
                let grows = levels <= most && self.contains(&corner, &mut scratch);
                if grows {
                    levels = (levels / f64::from(before + 1)).round() * f64::from(corner[axis] + 1);
                } else {
                    corner[axis] = before;
                }
                grows
            });
        }
        levels > most
    }
}

const NO_LEVEL: u32 = u32::MAX;

/// The reachable levels, numbered in dictionary order. Each table has an entry per level and axis.
pub(super) struct Levels {
    axes: usize,
    frames: Vec<u32>,
    after_departure: Vec<u32>,
    after_arrival: Vec<u32>,
}

impl Levels {
    pub fn new(lattice: &Lattice) -> Self {
        let axes = lattice.axes.len();
        let mut frames = Vec::new();
        lattice.visit_rows(|top| {
            if let Some((&last, leading)) = top.split_last() {
                (0..=last).for_each(|held| frames.extend(leading.iter().copied().chain([held])));
            }
            true
        });
        let unknown = vec![NO_LEVEL; frames.len()];
        let mut levels = Self { axes, frames, after_departure: unknown.clone(), after_arrival: unknown };
        if axes > 0 {
            levels.link(lattice);
        }
        levels
    }

    fn link(&mut self, lattice: &Lattice) {
        let axes = self.axes;
        // Taking a frame from one queue keeps the order of levels, so one cursor per axis finds them all.
        let mut cursors = vec![0; axes];
        let mut wanted = vec![0; axes];
        for (level, frames) in self.frames.chunks(axes).enumerate() {
            wanted.copy_from_slice(frames);
            for (axis, cursor) in cursors.iter_mut().enumerate().filter(|&(axis, _)| frames[axis] > 0) {
                wanted[axis] -= 1;
                while self.frames[*cursor * axes..][..axes].iter().zip(&wanted).any(|(held, wanted)| held != wanted) {
                    *cursor += 1;
                }
                wanted[axis] += 1;
                self.after_departure[level * axes + axis] = *cursor as u32;
                self.after_arrival[*cursor * axes + axis] = level as u32;
                *cursor += 1;
            }
        }
        for (level, frames) in self.frames.chunks(axes).enumerate() {
            let held = lattice.occupancy(frames);
            for (axis, &queue) in lattice.axes.iter().enumerate() {
                let entry = level * axes + axis;
                match lattice.fate(frames, held, queue, frames[axis]) {
                    Fate::Admitted => {}
                    Fate::Rejected => self.after_arrival[entry] = NO_LEVEL,
                    Fate::Evicts { axis: victim } => {
                        let emptier = self.after_departure[level * axes + victim] as usize;
                        self.after_arrival[entry] = self.after_arrival[emptier * axes + axis];
                    }
                }
            }
        }
    }

    pub fn frames(&self, level: usize) -> &[u32] {
        &self.frames[level * self.axes..][..self.axes]
    }

    pub fn after_departure(&self, level: usize, axis: usize) -> Option<usize> {
        Some(self.after_departure[level * self.axes + axis]).filter(|&next| next != NO_LEVEL).map(|next| next as usize)
    }

    /// `None` where the arrival is rejected.
    pub fn after_arrival(&self, level: usize, axis: usize) -> Option<usize> {
        Some(self.after_arrival[level * self.axes + axis]).filter(|&next| next != NO_LEVEL).map(|next| next as usize)
    }
}
