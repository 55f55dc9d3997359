//! The plots, for `--plot` and for the page.

mod axis;
mod curves;
mod delays;
pub mod figure;
mod schemes;
mod timeline;

use self::figure::Figure;
use super::view::View;
use crate::failure::Result;

/// The plots that apply, the most telling first.
pub fn figures(view: &View) -> Vec<Figure> {
    if let Some(search) = view.findings.search() {
        return schemes::figures(view, search);
    }
    let (curves, timeline) = (curves::figures(view), timeline::figure(view));
    // One run of a capture is best told by what happened when.
    let (before, after) = if view.points.len() == 1 { (timeline, None) } else { (None, timeline) };
    before.into_iter().chain(curves).chain(after).chain(delays::figure(view)).collect()
}

/// The first of them, as a file of its own.
pub fn svg(view: &View) -> Result<String> {
    let first = figures(view).into_iter().next();
    first.unwrap_or_else(|| Figure::blank("This result has nothing to plot")).standalone_svg(&view.design.name)
}
