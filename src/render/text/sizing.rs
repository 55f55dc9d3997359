//! The tables of `size` and `tune`.

use sharebuf_analysis::sizing::{Answer, BLOCK_RAM_KIBIT, SchemeResult};
use sharebuf_spec::{Design, Limits};

use super::layout::paragraphs;
use crate::render::describe::method;
use crate::render::ports::with_time;
use crate::render::scheme;
use crate::render::table::{self, Table, estimate, optional, plain};

/// The schemes side by side, then each one's limits, then what the reader should know.
pub fn report(answer: &Answer) -> String {
    let mut table = Table::default();
    answer.results.iter().for_each(|result| table.row(row(result)));
    let with_designs = answer.results.iter().filter_map(|result| Some((result, &result.best.as_ref()?.design)));
    let limits = with_designs.map(|(result, design)| format!("{:>8}  {}", result.scheme.name(), limits(design)));
    paragraphs([table.to_string(), limits.collect::<Vec<_>>().join("\n"), notes(answer).join("\n")])
}

fn row(result: &SchemeResult) -> Vec<(&'static str, String)> {
    let mut row = vec![("scheme", result.scheme.to_string()), ("result", scheme::status(result).to_owned())];
    if let Some(best) = &result.best {
        let (buffer, prediction) = (&best.design.buffer, &best.prediction);
        let (blocking, _) = worst(&prediction.blocking, &prediction.blocking_interval);
        let (delay, cycles) = worst(&prediction.delay, &prediction.delay_interval);
        // Of the queues that have a target for it, the one that is nearest to that.
        let bounds = best.design.target.iter().flat_map(|target| &target.tail_delay);
        let tails = prediction.tail_delay.iter().zip(bounds).enumerate().filter(|(_, (_, bound))| bound.is_finite());
        let tail = tails.max_by(|(_, a), (_, b)| (a.0 / a.1).total_cmp(&(b.0 / b.1))).map(|(queue, (&cycles, _))| {
            let cell = estimate(Some(cycles), prediction.tail_delay_interval.get(queue).copied());
            with_time(&best.design, cell, Some(cycles))
        });
        let bounds = prediction.worst_case.iter().filter(|_| best.design.frames().is_some()).flat_map(|it| &it.delay);
        let bound = bounds.copied().flatten().reduce(f64::max);
        row.extend([
            ("units", buffer.units.to_string()),
            ("bytes", table::bytes(buffer.units * buffer.unit_bytes)),
            ("block RAMs", best.block_rams.to_string()),
            ("saving", scheme::saving(best.saving)),
            ("blocking", estimate(prediction.overall_blocking, prediction.overall_blocking_interval)),
            ("worst queue", blocking),
            ("damaged rounds", worst(&prediction.damaged_rounds, &prediction.damaged_rounds_interval).0),
            ("worst delay", with_time(&best.design, delay, cycles)),
            ("tail delay", plain(tail)),
            ("delay bound", with_time(&best.design, optional(bound), bound)),
            ("method", method(prediction)),
        ]);
    }
    row
}

/// The figure that may be highest, as a cell and as a number.
fn worst(figures: &[f64], intervals: &[[f64; 2]]) -> (String, Option<f64>) {
    let upper = |queue: usize| intervals.get(queue).map_or(figures[queue], |[_, high]| *high);
    let queue = (0..figures.len()).max_by(|&a, &b| upper(a).total_cmp(&upper(b)));
    let figure = queue.map(|queue| figures[queue]);
    (estimate(figure, queue.and_then(|queue| intervals.get(queue).copied())), figure)
}

/// The keys of a `[policy]` table, and of its `[policy.input]`, on one line.
fn limits(design: &Design) -> String {
    let push_out = design.policy.push_out.then(|| "push_out = true".to_owned());
    let of_queues = keys(&design.policy.limits).or(push_out);
    match (of_queues, keys(&design.policy.input)) {
        (of_queues, None) => of_queues.unwrap_or_else(|| "no limits".into()),
        (None, Some(of_inputs)) => format!("for the inputs, {of_inputs}"),
        (Some(of_queues), Some(of_inputs)) => format!("{of_queues}; for the inputs, {of_inputs}"),
    }
}

fn keys(all: &[Limits]) -> Option<String> {
    let key = |name: &str, get: &dyn Fn(&Limits) -> Option<String>, absent: &str| {
        let values: Vec<Option<String>> = all.iter().map(get).collect();
        values.iter().any(Option::is_some).then(|| {
            let texts: Vec<&str> = values.iter().map(|value| value.as_deref().unwrap_or(absent)).collect();
            let is_uniform = texts.iter().all(|text| *text == texts[0]);
            if is_uniform { format!("{name} = {}", texts[0]) } else { format!("{name} = [{}]", texts.join(", ")) }
        })
    };
    let is_partition = all.iter().all(|limits| limits.max == Some(limits.min));
    let keys = [
        key(if is_partition { "min = max" } else { "min" }, &|it| (it.min > 0).then(|| it.min.to_string()), "0"),
        key("max", &|limits| limits.max.map(|max| max.to_string()), "inf").filter(|_| !is_partition),
        key("threshold", &|limits| limits.threshold.map(|threshold| threshold.to_string()), "inf"),
        key("alpha", &|limits| limits.alpha.map(|alpha| alpha.to_string()), "inf"),
    ];
    keys.into_iter().flatten().reduce(|first, then| format!("{first}, {then}"))
}

fn notes(answer: &Answer) -> Vec<String> {
    // Each remark once, after the schemes that it is about.
    let mut remarks: Vec<(String, Vec<&str>)> = Vec::new();
    for result in &answer.results {
        let own = [
            result.reason.clone().filter(|_| answer.reason.is_none()),
            result.note.as_ref().map(|note| format!("some limits went untried: {note}")),
            result.budget_ran_out.then(|| "the work budget cut the search short; `--effort` raises it".to_owned()),
        ];
        for remark in own.into_iter().flatten() {
            match remarks.iter_mut().find(|(known, _)| *known == remark) {
                Some((_, schemes)) => schemes.push(result.scheme.name()),
                None => remarks.push((remark, vec![result.scheme.name()])),
            }
        }
    }
    let mut notes: Vec<_> =
        remarks.iter().map(|(remark, schemes)| format!("{}: {remark}", schemes.join(", "))).collect();
    if let Some(result) = answer.chosen.map(|at| &answer.results[at]) {
        let has_saving = answer.results.iter().any(|it| it.best.as_ref().is_some_and(|best| best.saving.is_some()));
        let saving = if has_saving { " The saving is in units, over one FIFO per queue (cp)." } else { "" };
        notes.push(format!("Block RAMs are of {BLOCK_RAM_KIBIT} Kibit, for the frame memory alone.{saving}"));
        if answer.results.len() > 1 {
            notes.push(format!("{}: {}", if result.feasible { "Chosen" } else { "Nearest" }, result.scheme));
        }
    }
    notes
}
