//! Draws a figure as SVG, at any width.

use plotters::coord::Shift;
use plotters::coord::ranged1d::ValueFormatter;
use plotters::element::{DashedPathElement, Drawable, PointCollection};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::axis::Axis;
use crate::failure::Result;
use crate::render::side::Sample;
use crate::render::table::short;

/// Colours that stay apart for readers with a colour deficiency, after Okabe and Ito.
pub const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(120, 94, 60),
];
pub const ALARM: RGBColor = RGBColor(213, 60, 0);
pub const INK: RGBColor = RGBColor(40, 44, 52);
pub const FAINT: RGBColor = RGBColor(165, 171, 180);
const GRID: RGBColor = RGBColor(228, 231, 235);

/// The width of a figure on a wide page, and in a file of its own.
pub const WIDE: u32 = 720;
/// Its width on a phone.
pub const NARROW: u32 = 350;

/// The room for the y axis, and to the right of the plot.
const MARGINS: [u32; 2] = [70, 14];
const LINE_HEIGHT: i32 = 19;

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Line,
    /// A dashed line.
    Limit,
    /// A short level line at each value, for values that form no curve.
    Dash,
    /// A point with its interval. On a log axis, 0 is a triangle at its upper bound.
    Dot,
    Ring,
    Cross,
    Bar,
    Area,
}

pub struct Series {
    pub mark: Mark,
    pub colour: RGBColor,
    pub points: Vec<(f64, Sample)>,
}

/// One pair of axes.
pub struct Panel {
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

/// Panels, one above the other, under one legend.
pub struct Figure {
    pub title: String,
    pub caption: String,
    pub legend: Vec<(Mark, RGBColor, String)>,
    pub panels: Vec<Panel>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Plot<'a> = DrawingArea<SVGBackend<'a>, Cartesian2d<Axis, Axis>>;

impl Series {
    pub fn new(mark: Mark, colour: RGBColor, points: impl IntoIterator<Item = (f64, Sample)>) -> Self {
        Self { mark, colour, points: points.into_iter().collect() }
    }

    /// A dashed line at `level`, from one end of `x` to the other.
    pub fn level(x: &Axis, level: f64) -> Self {
        Self::new(Mark::Limit, INK, [x.low, x.high].map(|x| (x, Sample::exact(level))))
    }

    /// The heights that an axis must reach to show `all`.
    pub fn heights(all: &[Series]) -> impl Iterator<Item = f64> {
        all.iter().flat_map(|series| &series.points).flat_map(|(_, sample)| [sample.value, sample.high()])
    }
}

impl Figure {
    pub fn blank(title: &str) -> Self {
        Self { title: title.to_owned(), caption: String::new(), legend: Vec::new(), panels: Vec::new() }
    }

    /// The figure for a page, which gives the title itself.
    pub fn svg(&self, width: u32) -> Result<String> {
        self.draw(width, None)
    }

    /// The figure with its title and the design's `name`.
    pub fn standalone_svg(&self, name: &str) -> Result<String> {
        let name: String = name.chars().filter(|c| !c.is_control()).collect();
        self.draw(WIDE, Some(&format!("{name}: {}", self.title)))
    }

    fn draw(&self, width: u32, title: Option<&str>) -> Result<String> {
        let places = self.legend_places(width, if title.is_some() { 44 } else { 12 });
        let top = places.last().map_or(if title.is_some() { 34 } else { 0 }, |&(_, y)| y + 10) as u32;
        let each = if self.panels.len() > 1 { 104 } else { 130 + width / 4 };
        let height = top + each * self.panels.len() as u32 + 44;
        let mut svg = String::new();
        let root = SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area();
        root.fill(&WHITE)?;
        if let Some(title) = title {
            root.draw(&Text::new(title, (12, 18), text(19, HPos::Left)))?;
        }
        for ((mark, colour, label), &(x, y)) in self.legend.iter().zip(&places) {
            draw_mark(&root, *mark, *colour, (x + 8, y))?;
            root.draw(&Text::new(label.as_str(), (x + 21, y), text(16, HPos::Left)))?;
        }
        for (index, panel) in self.panels.iter().enumerate() {
            let foot = if index + 1 == self.panels.len() { 44 } else { 0 };
            panel.draw(&root.clone().shrink((0, top + each * index as u32), (width, each + foot)), foot)?;
        }
        root.present()?;
        drop(root);
        Ok(svg)
    }

    /// Where each entry of the legend starts, in lines that fit `width`.
    fn legend_places(&self, width: u32, top: i32) -> Vec<(i32, i32)> {
        let left = if width < WIDE { 8 } else { MARGINS[0] as i32 };
        let (mut x, mut y) = (left, top);
        let place = |(_, _, label): &(Mark, RGBColor, String)| {
            let room = 34 + 7 * label.chars().count() as i32;
            if x > left && x + room > width as i32 {
                (x, y) = (left, y + LINE_HEIGHT);
            }
            x += room;
            (x - room, y)
        };
        self.legend.iter().map(place).collect()
    }
}

impl Panel {
    /// `foot` is the room for the x axis, which only the lowest panel shows.
    fn draw(&self, area: &Area, foot: u32) -> Result<()> {
        let (width, height) = area.dim_in_pixel();
        let across = width - MARGINS[0] - MARGINS[1];
        let mut chart = ChartBuilder::on(area)
            .margin_top(10)
            .margin_left(4)
            .margin_right(MARGINS[1])
            .y_label_area_size(MARGINS[0] - 4)
            .x_label_area_size(foot)
            .build_cartesian_2d(self.x.clone(), self.y.clone())?;
        let ticks = self.x.ticks_across(across);
        let is_staggered = self.x.shown_words().len() as u32 * 56 > across;
        chart
            .configure_mesh()
            .disable_x_mesh()
            .max_light_lines(0)
            .bold_line_style(GRID)
            .axis_style(FAINT)
            .x_labels(ticks)
            .x_label_formatter(&|x| if is_staggered && *x % 2.0 == 1.0 { String::new() } else { self.x.format_ext(x) })
            .y_labels(((height - foot) as usize / 28).max(4))
            .x_label_style(("sans-serif", 15, &INK))
            .y_label_style(("sans-serif", 15, &INK))
            .axis_desc_style(("sans-serif", 16, &INK))
            .x_desc(if is_staggered { "" } else { &self.x.title })
            .y_desc(&self.y.title)
            .draw()?;
        // Words that would touch take turns between two lines.
        for (index, word) in self.x.shown_words().iter().enumerate().skip(1).step_by(2).filter(|_| is_staggered) {
            let (x, y) = chart.plotting_area().map_coordinate(&(index as f64, self.y.low));
            area.draw(&Text::new(word.as_str(), (x - 4, y + 31 - area.get_base_pixel().1), text(15, HPos::Center)))?;
        }
        self.series.iter().try_for_each(|series| self.draw_series(chart.plotting_area(), area, series))
    }

    fn draw_series(&self, plot: &Plot, area: &Area, series: &Series) -> Result<()> {
        let (colour, origin) = (series.colour, area.get_base_pixel());
        let at = |x: f64, y: f64| {
            let (x, y) = plot.map_coordinate(&(x, y));
            (x - origin.0, y - origin.1)
        };
        let shows = |value: f64| value >= self.y.low;
        let path = |points: &[(f64, Sample)]| points.iter().map(|(x, y)| at(*x, y.value)).collect::<Vec<_>>();
        match series.mark {
            Mark::Line => {
                for run in series.points.split(|(_, sample)| !shows(sample.value)) {
                    match path(run).as_slice() {
                        [] => {}
                        [only] => draw_mark(area, Mark::Dash, colour, *only)?,
                        run => put(area, PathElement::new(run, colour.stroke_width(2)))?,
                    }
                }
            }
            Mark::Limit => put(area, DashedPathElement::new(path(&series.points), 5, 4, colour))?,
            Mark::Area => {
                let ends = [self.x.high, self.x.low].map(|x| at(x, self.y.low));
                put(area, Polygon::new([path(&series.points), ends.to_vec()].concat(), colour.filled()))?;
            }
            Mark::Bar => {
                for (x, sample) in &series.points {
                    let corners = [at(x - 0.32, sample.value), at(x + 0.32, self.y.low)];
                    put(area, Rectangle::new(corners, colour.filled()))?;
                    if self.x.high <= 8.0 {
                        let ((x, y), label) = (at(*x, sample.value), short(sample.value));
                        area.draw(&Text::new(label, (x, y - 10), text(15, HPos::Center)))?;
                    }
                }
            }
            Mark::Dash | Mark::Dot | Mark::Ring | Mark::Cross => {
                for (x, sample) in series.points.iter().filter(|(_, sample)| shows(sample.high())) {
                    let (low, high) = (at(*x, sample.low()), at(*x, sample.high()));
                    if series.mark == Mark::Dot && !shows(sample.value) {
                        let corners = [(-5, 0), (5, 0), (0, 8), (-5, 0)].map(|(x, y)| (high.0 + x, high.1 + y));
                        put(area, PathElement::new(corners, colour.stroke_width(2)))?;
                    } else if series.mark == Mark::Ring {
                        draw_mark(
                            area,
                            Mark::Ring,
                            colour,
                            if shows(sample.value) { at(*x, sample.value) } else { high },
                        )?;
                    } else if shows(sample.value) {
                        if series.mark == Mark::Dot && low != high {
                            let cap = |(x, y): (i32, i32)| [(x, y), (x - 4, y), (x + 4, y), (x, y)];
                            put(area, PathElement::new([cap(low), cap(high)].concat(), colour))?;
                        }
                        draw_mark(area, series.mark, colour, at(*x, sample.value))?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// One mark, in a plot or in the legend.
fn draw_mark(area: &Area, mark: Mark, colour: RGBColor, (x, y): (i32, i32)) -> Result<()> {
    let level = [(x - 8, y), (x + 8, y)];
    match mark {
        Mark::Line | Mark::Dash => put(area, PathElement::new(level, colour.stroke_width(2))),
        Mark::Limit => put(area, DashedPathElement::new(level, 4, 2, colour)),
        Mark::Dot => put(area, Circle::new((x, y), 3, colour.filled())),
        Mark::Ring => put(area, Circle::new((x, y), 8, colour.stroke_width(2))),
        Mark::Cross => put(area, Cross::new((x, y), 3, colour.stroke_width(2))),
        Mark::Bar | Mark::Area => put(area, Rectangle::new([(x - 6, y - 5), (x + 6, y + 5)], colour.filled())),
    }
}

fn put<'a, E: Drawable<SVGBackend<'a>>>(area: &Area<'a>, element: E) -> Result<()>
where
    for<'e> &'e E: PointCollection<'e, (i32, i32)>,
{
    Ok(area.draw(&element)?)
}

fn text(size: u32, across: HPos) -> TextStyle<'static> {
    ("sans-serif", size).into_font().color(&INK).pos(Pos::new(across, VPos::Center))
}
