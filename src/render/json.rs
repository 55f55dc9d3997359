//! `--json`. Its fields are promises: add to them, and change none.

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};
use sharebuf_analysis::sizing::BLOCK_RAM_KIBIT;
use sharebuf_analysis::verdict::{Bound, Measurement, Mismatch};
use sharebuf_bsp::Totals;
use sharebuf_check::{
    Checked, CheckedPoint, Confirmation, Measured, PredictedPoint, SimulatedPoint, Verdict, WorstPhases,
};
use sharebuf_spec::{Design, PortRate};
use sharebuf_traffic::CaptureSummary;

use super::findings::{BoardPoint, Findings, LineRate};
use super::ports;
use super::scheme::Entry;
use super::tallies::{self, Story};

/// The one object that a command prints.
pub fn object<'a>(design: &'a Design, findings: &'a Findings) -> impl Serialize {
    let body = match findings {
        Findings::Predicted(predicted) => {
            Body::Predicted { port_rate: PortRate::of(&design.buffer), points: &predicted.points }
        }
        Findings::Simulated(simulated) => {
            Body::Simulated { points: simulated.points.iter().map(Run::simulated).collect() }
        }
        Findings::Checked(checked) => Body::checked(checked, Run::simulated),
        Findings::Board(line_rate, checked) => Body::checked(checked, |point| Run::on_board(point, &line_rate.totals)),
        Findings::Search(search) => Body::Search {
            block_ram_kibit: BLOCK_RAM_KIBIT,
            chosen: search.answer.chosen.map(|at| search.answer.results[at].scheme.name()),
            reason: search.answer.reason.as_deref(),
            warnings: &search.answer.warnings,
            results: search.answer.results.iter().map(Entry::new).collect(),
            confirmation: search.confirmation.as_ref(),
        },
    };
    let ports = ports::Fields::of(design);
    Object { verdict: findings.verdict(), name: &design.name, ports, capture: findings.capture(), body }
}

/// That of a board that only ran at line rate.
pub fn line_rate<'a>(design: &'a Design, run: &LineRate) -> impl Serialize + use<'a> {
    #[derive(Serialize)]
    struct Object<'a> {
        name: &'a str,
        line_rate: Totals,
    }
    Object { name: &design.name, line_rate: run.totals }
}

#[derive(Serialize)]
struct Object<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    verdict: Option<Verdict>,
    name: &'a str,
    #[serde(flatten)]
    ports: Option<ports::Fields>,
    #[serde(skip_serializing_if = "Option::is_none")]
    capture: Option<&'a CaptureSummary>,
    #[serde(flatten)]
    body: Body<'a>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Body<'a> {
    Predicted {
        port_rate: PortRate,
        points: &'a [PredictedPoint],
    },
    Simulated {
        points: Vec<Run<'a>>,
    },
    Checked {
        points: Vec<Pair<'a>>,
    },
    Search {
        block_ram_kibit: usize,
        chosen: Option<&'static str>,
        reason: Option<&'a str>,
        warnings: &'a [String],
        results: Vec<Entry<'a>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        confirmation: Option<&'a Confirmation>,
    },
}

/// One of a check's `points`.
#[derive(Serialize)]
struct Pair<'a> {
    predicted: &'a PredictedPoint,
    measured: Run<'a>,
    verdict: Verdict,
    queue_verdicts: &'a [Verdict],
    mismatches: &'a [Mismatch],
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<&'a Bound>,
    #[serde(skip_serializing_if = "Option::is_none")]
    worst_phases: Option<&'a WorstPhases>,
}

/// What the core did at a point.
#[derive(Serialize)]
struct Run<'a> {
    load_scale: f64,
    units: usize,
    settled: bool,
    #[serde(flatten)]
    measurement: &'a Measurement,
    #[serde(flatten)]
    counts: Counts<'a>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    warnings: &'a [String],
}

#[derive(Serialize)]
#[serde(untagged)]
enum Counts<'a> {
    Simulated {
        cycles: u64,
        simulated_cycles: u64,
        #[serde(flatten, serialize_with = "by_queue_and_overall")]
        figures: &'a SimulatedPoint,
        #[serde(skip_serializing_if = "Option::is_none")]
        timeline: Option<Story<'a>>,
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        buffers: &'a [u64],
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        worst_case_lost_frames: &'a [u64],
    },
    Board {
        cycles: u64,
        offered_frames: &'a [u64],
        overall_offered_frames: u64,
        lost_frames: &'a [u64],
        overall_lost_frames: u64,
        overall_delivered_frames: u64,
        /// The same for every point.
        line_rate: &'a Totals,
    },
}

impl<'a> Body<'a> {
    fn checked<M>(checked: &'a Checked<M>, run: impl Fn(&'a M) -> Run<'a>) -> Self {
        let pair = |point: &'a CheckedPoint<M>| Pair {
            predicted: &point.predicted,
            measured: run(&point.measured),
            verdict: point.verdict,
            queue_verdicts: &point.queue_verdicts,
            mismatches: &point.mismatches,
            bound: point.bound.as_ref(),
            worst_phases: point.worst_phases.as_ref(),
        };
        Self::Checked { points: checked.points.iter().map(pair).collect() }
    }
}

impl<'a> Run<'a> {
    fn new(measured: &'a Measured, counts: Counts<'a>) -> Self {
        let Measured { setting, settled, measurement, warnings, .. } = measured;
        Self { load_scale: setting.load_scale, units: setting.units, settled: *settled, measurement, counts, warnings }
    }

    fn simulated(point: &'a SimulatedPoint) -> Self {
        let counts = Counts::Simulated {
            cycles: point.tally.cycles,
            simulated_cycles: point.tally.simulated_cycles,
            figures: point,
            timeline: Story::of(point),
            buffers: &point.buffers,
            worst_case_lost_frames: &point.worst_case_lost_frames,
        };
        Self::new(&point.measured, counts)
    }

    fn on_board(point: &'a BoardPoint, line_rate: &'a Totals) -> Self {
        let counts = Counts::Board {
            cycles: point.cycles,
            offered_frames: &point.offered_frames,
            overall_offered_frames: point.overall_offered_frames,
            lost_frames: &point.lost_frames,
            overall_lost_frames: point.overall_lost_frames,
            overall_delivered_frames: point.overall_delivered_frames,
            line_rate,
        };
        Self::new(&point.measured, counts)
    }
}

/// Each figure as a list for the queues, and with `overall_` in front for the whole buffer.
fn by_queue_and_overall<S: Serializer>(point: &SimulatedPoint, out: S) -> Result<S::Ok, S::Error> {
    let queues = Vec::from_iter((0..point.tally.queues.len()).map(|queue| tallies::figures(point, Some(queue))));
    let mut fields = out.serialize_map(None)?;
    for (at, (name, overall)) in tallies::figures(point, None).into_iter().enumerate() {
        fields.serialize_entry(name, &Vec::from_iter(queues.iter().map(|figures| figures[at].1)))?;
        fields.serialize_entry(&format!("overall_{name}"), &overall)?;
    }
    fields.end()
}
