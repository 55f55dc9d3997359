//! Frame lengths, and the weights that they give a queue's occupancy.

use crate::models::wide::Wide;

/// Coefficients by their distance, in units, from the place to which they apply.
pub(super) type Taps = Vec<(usize, Wide)>;

/// The distribution of a frame's length in units.
pub(in crate::models) enum Lengths {
    /// Each length with its share. Frames that are never admitted are left out, so the shares may sum to less than 1.
    Mix(Taps),
    /// After each unit a frame ends with probability `ends`, or else `continues`.
    Geometric { ends: Wide, continues: Wide },
}

impl Lengths {
    /// The work per unit of buffer, as a multiple of that for frames of one unit.
    pub(super) fn steps_per_unit(&self) -> f64 {
        match self {
            Self::Mix(shares) => 0.85 + 0.15 * self.memory() as f64 * (1.0 + shares.len() as f64 / 4.0),
            Self::Geometric { .. } => 1.0,
        }
    }

    /// How many of a queue's weights determine the next.
    fn memory(&self) -> usize {
        match self {
            Self::Mix(shares) => shares.iter().map(|&(length, _)| length).max().unwrap_or(1),
            Self::Geometric { .. } => 1,
        }
    }

    /// The weight of a lone queue holding 0 to `max` units.
    pub(super) fn queue_weights(&self, load: Wide, max: usize) -> Vec<Wide> {
        let mut empty = vec![Wide::ZERO; max + 1];
        empty[0] = Wide::ONE;
        self.append_frames(load, empty)
    }

    /// Given weights by units held, the weights after any number of frames more, each of which weighs `load`.
    pub(super) fn append_frames(&self, load: Wide, weights: Vec<Wide>) -> Vec<Wide> {
        match self {
            Self::Mix(_) => recur(&self.feedback(load), weights),
            &Self::Geometric { ends, .. } => {
                let mut weights = weights;
                let begun = recur(&self.feedback(load), weights.clone());
                weights.iter_mut().skip(1).zip(begun).for_each(|(weight, begun)| *weight += begun * load * ends);
                weights
            }
        }
    }

    /// The recurrence that a queue's weights follow.
    pub(super) fn feedback(&self, load: Wide) -> Taps {
        match self {
            Self::Mix(shares) => shares.iter().map(|&(length, share)| (length, load * share)).collect(),
            &Self::Geometric { ends, continues } => vec![(1, continues + load * ends)],
        }
    }

    /// What starts that recurrence above `reserved`, a queue's weights up to its minimum.
    pub(super) fn seeds(&self, load: Wide, reserved: &[Wide]) -> Taps {
        if let (&Self::Geometric { ends, .. }, [_empty]) = (self, reserved) {
            // An empty queue has no frame that could continue.
            return vec![(1, load * ends)];
        }
        let feedback = self.feedback(load);
        let seed = |above: usize| {
            let from_reserved =
                feedback.iter().filter(|&&(length, _)| (above..above + reserved.len()).contains(&length));
            (
                above,
                from_reserved.map(|&(length, tap)| tap * reserved[reserved.len() - 1 + above - length]).sum::<Wide>(),
            )
        };
        (1..=self.memory()).map(seed).filter(|(_, weight)| !weight.is_zero()).collect()
    }
}

/// Adds to each entry, in order, its `feedback` from the entries before it.
pub(super) fn recur(feedback: &[(usize, Wide)], mut values: Vec<Wide>) -> Vec<Wide> {
    for place in 1..values.len() {
        let earlier = tapped(feedback, &values, place);
        values[place] += earlier;
    }
    values
}

/// The sum of the entries that `taps` reach from `place`.
#[inline]
pub(super) fn tapped(taps: &[(usize, Wide)], values: &[Wide], place: usize) -> Wide {
    let mut sum = Wide::ZERO;
    for &(distance, tap) in taps {
        if let Some(&value) = values.get(place.wrapping_sub(distance)) {
            sum += tap * value;
        }
    }
    sum
}
