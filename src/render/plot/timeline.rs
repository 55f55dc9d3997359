//! Each queue's occupancy through a capture, with its losses.

use std::cmp::Reverse;

use super::axis::Axis;
use super::figure::{ALARM, COLOURS, Figure, Mark, Panel, Series};
use crate::render::side::{Quantity, Sample};
use crate::render::table::{short, time_unit};
use crate::render::tallies::Story;
use crate::render::view::{Point, View};

const MOST_PANELS: usize = 8;

/// Of a sweep, the point that lost most is shown.
pub fn figure(view: &View) -> Option<Figure> {
    let blocking = |point: &Point| point.overall(Quantity::Blocking).map_or(0.0, |sample| sample.value);
    let stories = view.points.iter().filter_map(|point| Some((point, Story::of(point.simulated()?)?)));
    let (point, story) = stories.max_by(|a, b| blocking(a.0).total_cmp(&blocking(b.0)))?;
    let Story { bin_seconds, peak_queue: peaks, lost_frames: losses } = story;
    peaks.iter().chain(losses).flatten().find(|&&count| count > 0)?;
    let bins = peaks.iter().map(Vec::len).max()?;
    let bin_seconds = Some(bin_seconds).filter(|&seconds| seconds > 0.0 && seconds.is_finite())?;
    let (unit, size) = time_unit(bin_seconds * bins as f64);
    let bin = bin_seconds / size;

    let mut queues: Vec<usize> = (0..peaks.len().min(losses.len())).collect();
    queues.sort_by_key(|&queue| Reverse((losses[queue].iter().sum::<u64>(), peaks[queue].iter().max())));
    queues.truncate(MOST_PANELS);
    queues.sort_unstable();
    let panel = |&queue: &usize| {
        let at = |index: usize, offset: f64| ((index as f64 + offset) * bin, Sample::exact(peaks[queue][index] as f64));
        let steps = (0..peaks[queue].len()).flat_map(|index| [at(index, 0.0), at(index, 1.0)]);
        let lossy = (0..peaks[queue].len()).filter(|&index| losses[queue].get(index).is_some_and(|&lost| lost > 0));
        Panel {
            x: Axis::up_to(format!("time in {unit}"), bin * bins as f64),
            y: Axis::from_zero(view.queue_label(queue), peaks.iter().flatten().map(|&units| units as f64)),
            series: vec![
                Series::new(Mark::Area, COLOURS[0], steps),
                Series::new(Mark::Cross, ALARM, lossy.map(|index| at(index, 0.5))),
            ],
        }
    };
    let (bin_unit, bin_size) = time_unit(bin_seconds);
    let (each, place) = (short(bin_seconds / bin_size), view.place(point));
    let mut caption = format!("The most units held in each {each} {bin_unit} of the replay{place}.");
    if queues.len() < peaks.len() {
        caption += &format!(" These are the {MOST_PANELS} of {} queues that lost or held most.", peaks.len());
    }
    let mut legend = vec![(Mark::Area, COLOURS[0], "units held".to_owned())];
    if losses.iter().flatten().any(|&lost| lost > 0) {
        legend.push((Mark::Cross, ALARM, "frames lost".to_owned()));
    }
    Some(Figure {
        title: "Occupancy over time".to_owned(),
        caption,
        legend,
        panels: queues.iter().map(panel).collect(),
    })
}
