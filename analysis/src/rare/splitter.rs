//! Follows a run and all its copies, depth first.

/// What a [`Splitter`] needs done with a state `S`.
pub trait Walk<S> {
    /// Why it cannot go on.
    type Stop;

    /// Takes `state` a step further, counts what it loses there at `weight`, and returns its new level.
    fn advance(&mut self, state: &mut S, weight: f64) -> Result<usize, Self::Stop>;

    /// Gives `copy` the past of `state`, and a future of its own.
    fn branch(&mut self, copy: &mut S, state: &S);
}

/// The level of one run, the *original*, and room for its copies.
#[derive(Debug)]
#[non_exhaustive]
pub struct Splitter<S> {
    level: usize,
    /// Copies that have ended, whose memory is used again.
    #[allow(clippy::vec_box, reason = "a state is large, and is taken out for every copy")]
    spares: Vec<Box<S>>,
}

impl<S> Default for Splitter<S> {
    fn default() -> Self {
        Self { level: 0, spares: Vec::new() }
    }
}

impl<S: Clone> Splitter<S> {
    /// Whether the original is at level 0. Only then does it stand for itself alone, and only then may the levels change.
    pub fn is_alone(&self) -> bool {
        self.level == 0
    }

    /// The original has come to `level` by steps whose copies are not wanted, such as those of a warm-up.
    pub fn start_at(&mut self, level: usize) {
        self.level = level;
    }

    /// Takes `original` a step further, and follows every copy that this makes to its end.
    ///
    /// After a stop, what has been counted since the original was last alone is incomplete, and it is alone again.
    #[inline]
    pub fn step<W: Walk<S>>(&mut self, original: &mut S, walk: &mut W) -> Result<(), W::Stop> {
        let from = std::mem::take(&mut self.level);
        let to = step(original, from, walk)?;
        if to > from {
            self.split(original, from, to, walk)?;
        }
        self.level = to;
        Ok(())
    }

    /// A copy is born at each level that `state` has gained, and ends when it falls below that.
    fn split<W: Walk<S>>(&mut self, state: &S, from: usize, to: usize, walk: &mut W) -> Result<(), W::Stop> {
        let mut copy = self.spares.pop().unwrap_or_else(|| Box::new(state.clone()));
        for birth in from + 1..=to {
            walk.branch(&mut copy, state);
            let (mut before, mut level) = (birth, to);
            while level >= birth {
                if level > before {
                    self.split(&copy, before, level, walk)?;
                }
                (before, level) = (level, step(&mut *copy, level, walk)?);
            }
        }
        self.spares.push(copy);
        Ok(())
    }
}

/// Advances `state`, and gives the level that it then counts at.
///
/// That follows a fall one level late, except to 0. Copies then last longer and are made less often, which measures a
/// loss about a third sooner.
#[inline]
fn step<S, W: Walk<S>>(state: &mut S, level: usize, walk: &mut W) -> Result<usize, W::Stop> {
    let now = walk.advance(state, weight(level))?;
    Ok(if now > 0 && now < level { now + 1 } else { now })
}

/// 2^-`level`.
#[inline]
fn weight(level: usize) -> f64 {
    f64::from_bits(1.0_f64.to_bits() - ((level as u64) << (f64::MANTISSA_DIGITS - 1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Goes through a list of levels, and notes the weight of each step.
    struct Script<'a> {
        levels: &'a [usize],
        weights: Vec<f64>,
    }

    impl Walk<usize> for Script<'_> {
        type Stop = ();

        fn advance(&mut self, place: &mut usize, weight: f64) -> Result<usize, ()> {
            self.weights[*place] += weight;
            *place += 1;
            Ok(self.levels[*place - 1])
        }

        fn branch(&mut self, copy: &mut usize, place: &usize) {
            *copy = *place;
        }
    }

    #[test]
    fn every_step_counts_once_in_all_however_the_level_jumps() {
        let levels = [1, 0, 3, 4, 2, 2, 7, 1, 5, 6, 5, 0, 0];
        let mut script = Script { levels: &levels, weights: vec![0.0; levels.len()] };
        let (mut splitter, mut original) = (Splitter::default(), 0);
        for level in levels {
            splitter.step(&mut original, &mut script).unwrap();
            assert_eq!(splitter.is_alone(), level == 0);
        }
        assert_eq!(script.weights, [1.0; 13]);
    }
}
