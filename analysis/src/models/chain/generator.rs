//! A chain's transition rates, as sparse matrices.

/// A sparse matrix, stored row by row.
#[derive(Clone)]
pub(super) struct Sparse {
    starts: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Sparse {
    /// `entries` are (row, column, value).
    fn new(rows: usize, entries: &[(u32, u32, f64)]) -> Self {
        let mut starts = vec![0; rows + 1];
        entries.iter().for_each(|&(row, ..)| starts[row as usize] += 1);
        (1..=rows).for_each(|row| starts[row] += starts[row - 1]);
        let (mut columns, mut values) = (vec![0; entries.len()], vec![0.0; entries.len()]);
        for &(row, column, value) in entries.iter().rev() {
            starts[row as usize] -= 1;
            let place = starts[row as usize] as usize;
            (columns[place], values[place]) = (column, value);
        }
        Self { starts, columns, values }
    }

    /// Each entry's column and value, from left to right.
    #[inline]
    pub fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, f64)> {
        let places = self.starts[row] as usize..self.starts[row + 1] as usize;
        self.columns[places.clone()].iter().zip(&self.values[places]).map(|(&column, &value)| (column as usize, value))
    }

    /// Replaces each value by `value(row, column, the value in that place of source)`. The two have the same shape.
    pub fn map_from(&mut self, source: &Self, value: impl Fn(usize, usize, f64) -> f64) {
        for (row, bounds) in self.starts.windows(2).enumerate() {
            let values = &mut self.values[bounds[0] as usize..bounds[1] as usize];
            values.iter_mut().zip(source.row(row)).for_each(|(new, (column, old))| *new = value(row, column, old));
        }
    }
}

/// The rates of a chain in which every state but the first has a transition to an earlier one.
pub(super) struct Generator {
    /// A row holds the rates into one state from the states before it.
    pub from_earlier: Sparse,
    /// A row holds the rates into one state from the states after it.
    pub from_later: Sparse,
    /// Per state, the total rate out.
    pub outflow: Vec<f64>,
    /// Per state, the total rate to earlier states.
    pub outflow_to_earlier: Vec<f64>,
}

impl Generator {
    /// `transitions` reports the target and rate of each transition out of a state.
    pub fn new(states: usize, transitions: impl Fn(usize, &mut dyn FnMut(usize, f64))) -> Self {
        let (mut forward, mut backward) = (Vec::new(), Vec::new());
        let (mut outflow, mut outflow_to_earlier) = (vec![0.0; states], vec![0.0; states]);
        for state in 0..states {
            transitions(state, &mut |target, rate| {
                outflow[state] += rate;
                if target < state {
                    outflow_to_earlier[state] += rate;
                    backward.push((target as u32, state as u32, rate));
                } else {
                    forward.push((target as u32, state as u32, rate));
                }
            });
        }
        Self {
            from_earlier: Sparse::new(states, &forward),
            from_later: Sparse::new(states, &backward),
            outflow,
            outflow_to_earlier,
        }
    }

    pub fn states(&self) -> usize {
        self.outflow.len()
    }

    /// The source, target and rate of every transition.
    pub fn transitions(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..self.states()).flat_map(|target| self.inflows(target).map(move |(source, rate)| (source, target, rate)))
    }

    /// The source and rate of each transition into `state`.
    #[inline]
    pub fn inflows(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        self.from_earlier.row(state).chain(self.from_later.row(state))
    }
}
