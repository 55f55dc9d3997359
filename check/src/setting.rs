//! Which point of a sweep something is about.

use std::fmt;

use sharebuf_spec::Point;

/// A point's place in its sweep. It displays as the point's name in messages.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Setting {
    /// The factor on every arrival rate.
    pub load_scale: f64,
    /// The buffer's size, or 0 where the design leaves it out.
    pub units: usize,
}

impl Setting {
    /// That of `point`.
    pub fn of(point: &Point) -> Self {
        Self { load_scale: point.load_scale, units: point.design.buffer.units }
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.units {
            0 => write!(out, "load_scale {}", self.load_scale),
            units => write!(out, "{units} units and load_scale {}", self.load_scale),
        }
    }
}
