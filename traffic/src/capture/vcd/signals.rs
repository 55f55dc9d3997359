//! The signals of a dump by their names, with vectors that were split into bits joined again.

use std::collections::BTreeMap;

use vcd::IdCode;

/// One bit of a variable, from the least significant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bit {
    pub code: IdCode,
    pub index: usize,
}

/// The variables that make up a signal, each with its width, by the number of its lowest bit.
#[derive(Default)]
pub struct Signal(BTreeMap<i64, (IdCode, usize)>);

impl Signal {
    pub fn width(&self) -> usize {
        self.0.values().map(|&(_, width)| width).sum()
    }

    /// From the least significant.
    pub fn bits(&self) -> impl Iterator<Item = Bit> {
        self.0.values().flat_map(|&(code, width)| (0..width).map(move |index| Bit { code, index }))
    }
}

/// The signals of each scope. A scope's path has a dot after each name.
#[derive(Default)]
pub struct Signals(pub BTreeMap<String, BTreeMap<String, Signal>>);

impl Signals {
    /// `reference` may end in the bits that the variable holds, and an element of an array has its index before those.
    pub fn add(&mut self, scope: &str, reference: &str, code: IdCode, width: usize) {
        let reference = reference.trim_matches('\\');
        let indexed = reference.strip_suffix([']', ')']).and_then(|rest| rest.rsplit_once(['[', '(']));
        let bits = indexed.and_then(|(name, bits)| {
            let (high, low) = bits.split_once(':').unwrap_or((bits, bits));
            let (high, low) = (high.parse::<i32>().ok()?, low.parse::<i32>().ok()?);
            Some((name.trim_end_matches('\\'), i64::from(high.min(low))))
        });
        let (name, lowest) = bits.unwrap_or((reference, 0));
        // The elements of an array are joined as if it were packed.
        let element = name.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
        let element = element.and_then(|(name, index)| Some((name, i64::from(index.parse::<i32>().ok()?) << 31)));
        let (name, offset) = element.unwrap_or((name, 0));
        let signal = self.0.entry(scope.to_owned()).or_default().entry(name.to_owned()).or_default();
        signal.0.insert(offset + lowest, (code, width));
    }
}
