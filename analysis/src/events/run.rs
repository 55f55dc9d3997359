//! What every model's simulation can do: take a step, be copied, and go on with other random numbers.

use sharebuf_traffic::Generator;

use super::meter::Meter;
use super::tally::Tally;
use crate::rare::Held;

/// Where arrivals are few and far between, [`Fork::advance`] still comes back after this much effort.
const LONGEST_WAIT: u64 = 1 << 12;

/// The whole state of one simulation. A clone taken between any two steps goes on exactly as the original does.
pub(super) trait Run: Clone + Send {
    /// Does the next thing that happens. Returns false, having done nothing, if the run is over.
    fn step(&mut self) -> bool;

    /// The work done in this stretch: about its events, idle steps included.
    fn effort(&self) -> u64;

    /// Ends the stretch with its counts, and begins the next.
    fn close(&mut self) -> Tally;

    /// Gives the run a future of its own, from the generators that `streams` gives for its sources 0, 1 and so on.
    ///
    /// Frames that have begun to arrive stay as they are. All else that was drawn ahead is drawn again, given what has
    /// happened so far, so the run's distribution does not change. Traffic that is not random goes on as before.
    fn reseed(&mut self, streams: impl FnMut(usize) -> Generator);

    /// Steps while `go_on` holds and the run is not over, and closes the stretch.
    #[inline]
    fn run_while(&mut self, go_on: impl Fn(&Self) -> bool) -> Tally {
        while go_on(self) && self.step() {}
        self.close()
    }
}

/// A run of random traffic, as splitting uses it.
pub(super) trait Fork: Run {
    /// Turns the meter off, and from here on leaves out whatever cannot change a loss.
    fn count_only_losses(&mut self);

    /// Whether more units have been offered since this was last cleared.
    fn has_grown(&mut self) -> &mut bool;

    /// Steps until more units have been offered. Returns false if the run is over.
    #[inline]
    fn advance(&mut self) -> bool {
        let until = self.effort() + LONGEST_WAIT;
        *self.has_grown() = false;
        while !*self.has_grown() && self.effort() < until {
            if !self.step() {
                return false;
            }
        }
        true
    }

    fn held(&mut self) -> Held<'_>;

    fn meter(&mut self) -> &mut Meter;

    /// Takes on the state of `other`, a run of the same design, but keeps its own meter. It allocates nothing.
    fn follow(&mut self, other: &Self);
}
