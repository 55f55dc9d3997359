//! How far a search has come.

use sharebuf_spec::Scheme;

/// News of a search. It may be told from any thread.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Progress {
    /// It begins, or begins again for an easier target, with this many steps.
    Started(u64),
    /// This many more are done.
    Advanced(u64),
    /// A scheme has been seen to meet the target in fewer units than before.
    Found(Scheme, usize),
}

pub(super) const STEPS_PER_SCHEME: u64 = 100;

pub(super) type Listener<'a> = &'a (dyn Fn(Progress) + Sync);
