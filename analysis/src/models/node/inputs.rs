//! The arriving side of the node: message lengths, and the units that busy input lines hold.

use crate::models::wide::Wide;

/// The units that a message of exponential length needs.
#[derive(Clone, Copy)]
pub(super) struct Geometric {
    /// Of the length before it is rounded up to whole units.
    mean: f64,
    /// The probability that a unit is the message's last.
    pub ends: f64,
    /// The probability that it is not.
    pub continues: f64,
}

impl Geometric {
    pub fn new(mean: f64) -> Self {
        Self { mean, ends: -(-1.0 / mean).exp_m1(), continues: (-1.0 / mean).exp() }
    }

    /// The lengths whose blocking is reported: powers of two, to beyond all but one message in a thousand.
    pub fn reported(self) -> impl Iterator<Item = usize> {
        let longest = self.mean * 1000f64.ln();
        (0..32).map(|power| 1 << power).take_while(move |&length: &usize| ((length / 2) as f64) < longest)
    }
}

/// Input lines that are busy independently.
pub(super) struct InputLines {
    /// By the number of busy lines, its probability.
    busy: Vec<f64>,
    lengths: Geometric,
}

impl InputLines {
    pub fn new(activity: impl Iterator<Item = f64>, lengths: Geometric) -> Self {
        let mut busy = vec![1.0];
        for line in activity {
            busy.push(0.0);
            (1..busy.len()).rev().for_each(|count| busy[count] = busy[count] * (1.0 - line) + busy[count - 1] * line);
            busy[0] *= 1.0 - line;
        }
        Self { busy, lengths }
    }

    /// The paper's input blocking for each room from 0 to `most` units: the probability that the lines' messages fill
    /// the room, times the part of its units that a message really uses.
    pub fn blocking(&self, most: usize) -> Vec<f64> {
        let mut full = vec![0.0; most + 1];
        for (lines, &probability) in self.busy.iter().enumerate() {
            full.iter_mut().take(lines + 1).for_each(|full| *full += probability);
            if lines == 0 {
                continue;
            }
            // The weight with which these messages need exactly `room` units, and at most that many.
            let (mut exactly, mut at_most) = (Wide::ONE, Wide::ONE);
            for (room, full) in full.iter_mut().enumerate().skip(lines + 1) {
                exactly = exactly * (self.lengths.continues * (room - 1) as f64 / (room - lines) as f64);
                at_most += exactly;
                *full += probability * exactly.over(at_most);
            }
        }
        let used = self.lengths.ends * self.lengths.mean;
        full.into_iter().map(|full| (used * full).min(1.0)).collect()
    }
}
