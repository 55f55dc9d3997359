//! The units of frames that several outputs have yet to fetch.

use super::super::convert::later;

/// A place among the units. That of a frame with one copy is `NONE`.
pub(super) type Link = u32;
pub(super) const NONE: Link = Link::MAX;

#[derive(Clone, Copy, Debug)]
struct Unit {
    /// The latest turn in which a copy fetches its last row, of those that are known.
    fetched: f64,
    /// The copies whose turn is not known yet.
    copies: u32,
    next: Link,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Copied {
    units: Vec<Unit>,
    vacant: Vec<Link>,
}

impl Copied {
    /// Adds a frame of `units` with so many `copies`. Returns its first unit.
    pub fn add(&mut self, units: u32, copies: u32) -> Link {
        (0..if copies > 1 { units } else { 0 }).fold(NONE, |next, _| {
            let (unit, place) = (Unit { fetched: 0.0, copies, next }, self.vacant.pop());
            match place {
                Some(place) => self.units[place as usize] = unit,
                None => self.units.push(unit),
            }
            place.unwrap_or(self.units.len() as Link - 1)
        })
    }

    /// A copy fetches the last row of the unit at `link` in this `turn`, and goes on to the next unit.
    ///
    /// If it is the last to be known, returns the turn after which no copy needs the unit.
    pub fn fetch(&mut self, link: &mut Link, turn: f64) -> Option<f64> {
        let Some(unit) = self.units.get_mut(*link as usize) else { return Some(turn) };
        (unit.fetched, unit.copies) = (later(unit.fetched, turn), unit.copies - 1);
        let place = std::mem::replace(link, unit.next);
        (unit.copies == 0).then(|| {
            self.vacant.push(place);
            unit.fetched
        })
    }

    pub fn follow(&mut self, other: &Self) {
        self.units.clone_from(&other.units);
        self.vacant.clone_from(&other.vacant);
    }
}
