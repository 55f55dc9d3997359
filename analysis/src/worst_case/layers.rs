//! The most that one line can bring to several outputs, where each has a window of its own and each frame has a worth.
//!
//! All windows end at one moment. A frame's worth is spread over its time on the line. Rank that time by its worth in a
//! cycle: the total is then a sum of *layers*, each of which is the line time at or above one rank, times the step down to
//! the next. A [`Crowd`] bounds each layer by itself, so whichever frames really came, they are worth no more.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use super::crowd::{Crowd, ROUNDING, Share};
use super::item::Item;
use super::lane::Lane;

/// Keeps rounding from taking a unit off a bound.
const MARGIN: f64 = 1e-4;
/// The work of finding a group's wait, for each source on its line.
const WAIT_WORK: usize = 8;

/// For each window, a straight line over its span, as its two ends.
type Lines = [[f64; 2]; Layers::WINDOWS];

/// An item's part in a layer.
#[derive(Clone, Copy)]
struct Member {
    share: Share,
    window: usize,
    early: f64,
    late: f64,
}

/// Members that are bounded together, in the longest of their windows.
struct Group {
    portion: Vec<Share>,
    wait: f64,
    /// What the line has before each window, and after all.
    margins: Vec<f64>,
    late: f64,
}

struct Layer {
    step: f64,
    members: Vec<Member>,
    /// The windows that it has members in, and a group for each set of those, whose bits are their places.
    windows: Vec<usize>,
    /// For each window, the length beyond which it adds nothing.
    longest: [f64; Layers::WINDOWS],
    groups: Vec<OnceCell<Group>>,
}

pub(super) struct Layers<'a> {
    crowd: &'a Crowd,
    layers: Vec<Layer>,
}

impl<'a> Layers<'a> {
    /// The most windows that can be given.
    pub const WINDOWS: usize = 8;

    /// The `items` are all on the line of `crowd`.
    pub fn new(crowd: &'a Crowd, items: &[Item]) -> Self {
        let mut pieces = Vec::new();
        for (number, item) in items.iter().enumerate() {
            pieces.extend(item.pieces().into_iter().map(|[rank, time]| (rank, number, time)));
            pieces.extend(Some((item.fades[1], number, 0.0)).filter(|it| it.0 > 0.0 && item.fades[0].is_finite()));
        }
        pieces.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut times, mut layers) = (vec![0.0_f64; items.len()], Vec::new());
        let mut ranks = pieces.chunk_by(|a, b| a.0 - b.0 <= ROUNDING * a.0).peekable();
        while let Some(same) = ranks.next() {
            same.iter().for_each(|&(_, number, time)| times[number] = times[number].max(time));
            let member = |(&Item { lane, window, early, late, .. }, &time): (&Item, &f64)| Member {
                share: Share { place: lane.place, turns: 1.0, time },
                window,
                early,
                late,
            };
            let members = Vec::from_iter(items.iter().zip(&times).filter(|it| *it.1 > 0.0).map(member));
            let windows = Vec::from_iter((0..Self::WINDOWS).filter(|&it| members.iter().any(|own| own.window == it)));
            let groups = (0..1 << windows.len()).map(|_| OnceCell::new()).collect();
            let (below, mut longest) = (ranks.peek().map_or(0.0, |next| next[0].0), [0.0_f64; Self::WINDOWS]);
            for (item, _) in items.iter().zip(&times).filter(|it| *it.1 > 0.0) {
                let lasts = if below >= item.fades[1] { item.fades[0] } else { f64::INFINITY };
                longest[item.window] = longest[item.window].max(lasts);
            }
            layers.push(Layer { step: same[0].0 - below, members, windows, longest, groups });
        }
        Self { crowd, layers }
    }

    /// For windows that each lie in one of `spans`, adds a straight line over each span to `worths`, as its two ends.
    /// The sum of those lines is above the worth of all that comes. Returns the work that this took.
    pub fn add(&self, spans: &[[f64; 2]], worths: &mut [[f64; 2]]) -> usize {
        let mut work = 0;
        for layer in &self.layers {
            let mut own = Lines::default();
            for ((own, &span), &longest) in own.iter_mut().zip(spans).zip(&layer.longest) {
                *own = if span[0] >= longest { [longest; 2] } else { span };
            }
            let spans = &own;
            let (count, mut order) = (layer.windows.len(), [0, 1, 2, 3, 4, 5, 6, 7]);
            let middle = |&place: &usize| spans[layer.windows[place]].iter().sum::<f64>();
            order[..count].sort_by(|a, b| middle(a).total_cmp(&middle(b)));
            let cuts = (0..count).map(|cut| layer.cut(self.crowd, spans, order[..count].split_at(cut), &mut work));
            let lines =
                cuts.min_by(|a, b| a.as_flattened().iter().sum::<f64>().total_cmp(&b.as_flattened().iter().sum()));
            for (worth, line) in worths.iter_mut().zip(lines.unwrap_or_default()) {
                *worth = [0, 1].map(|at| worth[at] + layer.step * line[at]);
            }
        }
        work
    }

    /// The most whole units in one window of this `length`.
    pub fn units_within(&self, length: f64) -> f64 {
        let mut worth = [[0.0; 2]];
        self.add(&[[length; 2]], &mut worth);
        whole(worth[0][0])
    }
}

impl Layer {
    /// Lines above its time on the line, by window. The line is taken to be full all through the windows in the places
    /// `short`, and to carry only what comes in the `long` ones before that.
    fn cut(&self, crowd: &Crowd, spans: &[[f64; 2]], (short, long): (&[usize], &[usize]), work: &mut usize) -> Lines {
        let group = |set: usize| self.groups[set].get_or_init(|| self.group(crowd, set));
        let (mut lines, all) = (Lines::default(), self.groups.len() - 1);
        // The cut comes so long before the windows' end, on a line over the span of one window.
        let last = Some(short.iter().fold(0, |set, place| set | 1 << place)).filter(|&set| set > 0);
        let (cut_window, before) = last.map_or((0, [0.0; 2]), |set| group(set).longest(spans));
        lines[cut_window] =
            before.map(|time| if last.is_some() { time + group(all).late.max(-before[0]) } else { 0.0 });
        // Any way to part the rest into groups gives a bound. This finds the best that keeps them in order of length.
        let mut best = [(0.0, 0, 0, [0.0; 2], [0.0; 2]); Layers::WINDOWS + 1];
        for end in 1..=long.len() {
            let mut set = 0;
            for start in (0..end).rev() {
                set |= 1 << long[start];
                *work += if self.groups[set].get().is_none() { WAIT_WORK * crowd.sources() } else { 0 };
                let (group, late) = (group(set), if last.is_some() { 0.0 } else { group(set).late });
                let (window, reach) = group.longest(spans);
                let widest = [reach[0] + late - before[1], reach[1] + late - before[0]];
                let line = crowd.carries(&group.portion, group.wait, widest.map(|time| time.max(0.0)));
                *work += 1 + group.portion.len() + group.portion.len().pow(2) / 8;
                let sum = best[start].0 + line[0] + line[1];
                if start + 1 == end || sum < best[end].0 {
                    // The line rises with this window, and falls as the cut comes earlier.
                    let slope = if widest[1] > widest[0] { (line[1] - line[0]) / (widest[1] - widest[0]) } else { 0.0 };
                    let own = [line[0], line[0] + slope * (reach[1] - reach[0])];
                    best[end] = (sum, start, window, own, [slope * (before[1] - before[0]), 0.0]);
                }
            }
        }
        let mut end = long.len();
        while end > 0 {
            let (_, start, window, own, of_cut) = best[end];
            lines[window] = own;
            lines[cut_window] = [0, 1].map(|at| lines[cut_window][at] + of_cut[at]);
            end = start;
        }
        lines
    }

    fn group(&self, crowd: &Crowd, set: usize) -> Group {
        let is_in =
            |member: &&Member| self.windows.iter().zip(0..).any(|it| *it.0 == member.window && set >> it.1 & 1 == 1);
        let late = self.members.iter().filter(is_in).map(|member| member.late).fold(f64::MIN, f64::max);
        let (mut portion, mut margins) = (Vec::<Share>::new(), Vec::new());
        for &Member { share, window, early, .. } in self.members.iter().filter(is_in) {
            margins.resize(margins.len().max(window + 1), f64::NEG_INFINITY);
            margins[window] = margins[window].max(early);
            match portion.iter_mut().find(|known| known.place == share.place) {
                Some(known) => (known.turns, known.time) = (known.turns + 1.0, known.time.max(share.time)),
                None => portion.push(share),
            }
        }
        Group { wait: crowd.wait(&portion), portion, margins, late }
    }
}

impl Group {
    /// The window that is likely to be its longest, and a line over that one's span which is above all, with their margins.
    fn longest(&self, spans: &[[f64; 2]]) -> (usize, [f64; 2]) {
        let reach = |window: usize| spans[window].map(|time| time + self.margins[window]);
        let middle = |&window: &usize| reach(window).iter().sum::<f64>();
        let longest = (0..self.margins.len()).max_by(|a, b| middle(a).total_cmp(&middle(b))).unwrap_or(0);
        // Where another may be longer, the longer of the two is convex, and so below the line through its ends.
        let others = (0..self.margins.len()).filter(|&it| it != longest).map(|it| reach(it)[1]).fold(0.0, f64::max);
        (longest, reach(longest).map(|time| time.max(others)))
    }
}

/// The most that a count can be which is at most `units`.
pub(super) fn whole(units: f64) -> f64 {
    (units * (1.0 + 8.0 * ROUNDING) + MARGIN).floor()
}

/// Entries by the input of their lane.
pub(super) fn by_input<'a, T>(entries: impl Iterator<Item = (&'a Lane, T)>) -> BTreeMap<usize, Vec<T>> {
    let mut inputs = BTreeMap::<_, Vec<_>>::new();
    entries.for_each(|(lane, entry)| inputs.entry(lane.input).or_default().push(entry));
    inputs
}
