//! Puts what splitting counted in place of a plain result's losses.

use super::super::report::Reporter;
use super::super::sampling::Sample;
use super::super::tally::{Tally, ratio};
use super::group::Group;
use super::ledger::Ledger;
use super::lengths::Lengths;
use crate::rare::Survey;
use crate::verdict::estimate::{REPORTED_TAIL, Reach, Share};
use crate::{Method, Prediction, queue_name};

/// The factor by which the chance of a high score may have been underestimated.
const MARGIN: f64 = 4.0;

pub(super) struct Figures<'a> {
    reporter: &'a Reporter<'a>,
    plain: Prediction,
    tally: Tally,
    lengths: Lengths,
    reach: Reach,
}

impl<'a> Figures<'a> {
    pub fn new(reporter: &'a Reporter<'a>, sample: &Sample, plain: Prediction) -> Self {
        let (lengths, tally) = (Lengths::of(reporter.design, reporter.traffic), Tally::sum(&sample.replications));
        Self { reporter, plain, tally, lengths, reach: Reach::new(sample.replications.len(), REPORTED_TAIL) }
    }

    /// The share of all frames that is offered to `group`.
    pub fn share_of(&self, group: &Group) -> f64 {
        ratio(self.offered_to(group).max(1.0), self.tally.overall().offered as f64)
    }

    fn offered_to(&self, group: &Group) -> f64 {
        group.queues.iter().map(|&queue| self.tally.queues[queue].offered as f64).sum()
    }

    pub fn report(&self, groups: &[Group], triggers: &[Group], survey: &Survey, events: u64) -> Prediction {
        let mut result = Prediction { method: Method::Splitting, events: Some(events), ..self.plain.clone() };
        let seldom = self.lengths.seldom_seen(self.frames(groups));
        let mut unexplored = 0.0;
        for group in groups {
            let ([low, high], total) = (group.share().interval(self.reach), group.total());
            let most = if group.is_trusted() { high } else { high.max(self.bound(group, survey)) };
            unexplored += self.share_of(group) * (most - high);
            for &queue in &group.queues {
                let in_all = |blocking: f64| (blocking + self.lengths.oversize_of(queue)).min(1.0);
                result.blocking_interval[queue] = [low, most + seldom].map(in_all);
                result.blocking[queue] = in_all(group.blocking());
                if self.reporter.design.policy.push_out {
                    result.pushed_out[queue] = ratio(total.evicted, total.offered).min(1.0);
                    result.rejected[queue] = (result.blocking[queue] - result.pushed_out[queue]).max(0.0);
                }
            }
        }
        let (overall, in_all) = (self.overall(groups), |blocking: f64| (blocking + self.lengths.oversize).min(1.0));
        let [low, high] = overall.interval(self.reach);
        result.overall_blocking = Some(in_all(overall.value()));
        result.overall_blocking_interval = Some([low, high + unexplored + seldom].map(in_all));
        self.add_inputs(&mut result, groups, overall.unseen(), unexplored + seldom);
        self.add_measures_of_model(&mut result, groups);
        self.add_damaged_rounds(&mut result, triggers);
        result
    }

    /// Of all frames, a run that has gone `unseen` may lose one share, and another is `unknown`. Either may be of any input.
    fn add_inputs(&self, result: &mut Prediction, groups: &[Group], unseen: f64, unknown: f64) {
        let Some(count) = groups.first().map(|group| group.ledgers.len()) else { return };
        let scales = Vec::from_iter(groups.iter().map(|group| ratio(self.share_of(group), group.total().offered)));
        let (all, [_, most]) =
            (self.tally.overall().offered as f64, result.overall_blocking_interval.unwrap_or([1.0; 2]));
        for (input, tally) in self.tally.inputs.iter().enumerate() {
            let share = ratio(tally.offered as f64, all);
            if share == 0.0 || self.reporter.spared_inputs[input] {
                continue;
            }
            // Each replication's losses are taken beside the frames that it was offered, as a group's are.
            let mut replications = vec![(0.0, 0.0); count];
            for (group, scale) in groups.iter().zip(&scales) {
                for (sums, (lost, ledger)) in replications.iter_mut().zip(group.inputs.iter().zip(&group.ledgers)) {
                    *sums = (sums.0 + scale * lost[input], sums.1 + scale * ledger.offered);
                }
            }
            let offered = replications.iter().map(|sums| sums.1).sum::<f64>();
            replications.iter_mut().for_each(|sums| sums.1 *= ratio(share, offered));
            let lost = Share::weighted(&replications, 0.0, unseen);
            let [low, high] = lost.interval(self.reach);
            let in_all = |blocking: f64| (blocking + self.lengths.by_input[input]).min(1.0);
            let high = (high + unknown / share).min(most / share).max(lost.value());
            (result.blocking_by_input[input], result.blocking_by_input_interval[input]) =
                (in_all(lost.value()), [low, high].map(in_all));
        }
    }

    /// No more rounds are damaged than frames are lost, which stands in until enough damage has been seen.
    fn add_damaged_rounds(&self, result: &mut Prediction, triggers: &[Group]) {
        for (place, trigger) in triggers.iter().enumerate() {
            let lost = |&queue: &usize| result.blocking_interval[queue][1] * self.tally.queues[queue].offered as f64;
            let most = ratio(trigger.queues.iter().map(lost).sum(), self.tally.rounds[place].count as f64);
            let ([low, high], plain) =
                (trigger.share().interval(self.reach), self.plain.damaged_rounds_interval[place][1]);
            let value = trigger.blocking();
            result.damaged_rounds[place] = value;
            result.damaged_rounds_interval[place] =
                [low, if trigger.is_trusted() { high } else { most.min(plain).max(value) }];
        }
    }

    /// The most frames that any group's originals have been offered, counting those for the other queues.
    fn frames(&self, groups: &[Group]) -> f64 {
        groups.iter().map(|group| group.total().offered / self.share_of(group)).fold(0.0, f64::max)
    }

    /// Groups are counted for different times, so each is scaled to its share of one frame.
    fn overall(&self, groups: &[Group]) -> Share {
        let count = groups.first().map_or(0, |group| group.ledgers.len());
        let (mut replications, mut squares) = (vec![(0.0, 0.0); count], 0.0);
        for group in groups {
            let scale = ratio(self.share_of(group), group.total().offered);
            for (sums, ledger) in replications.iter_mut().zip(&group.ledgers) {
                *sums = (sums.0 + scale * ledger.lost, sums.1 + scale * ledger.offered);
            }
            squares += scale * scale * group.total().squares;
        }
        // The frames of the queues that cannot lose.
        let spared = (1.0 - groups.iter().map(|group| self.share_of(group)).sum::<f64>()).max(0.0);
        replications.iter_mut().for_each(|sums| sums.1 += spared / count as f64);
        Share::weighted(&replications, squares, 0.0)
    }

    /// The most that `group` can lose, going by how seldom it is near a limit and how seldom it lost there.
    fn bound(&self, group: &Group, survey: &Survey) -> f64 {
        let plain = group.queues.iter().map(|&queue| self.plain.blocking_interval[queue][1]).fold(0.0, f64::max);
        // What the plain run's interval allows for in losses that it did not see.
        let unseen = |&queue: &usize| {
            (self.plain.blocking_interval[queue][1] - self.plain.blocking[queue])
                * self.tally.queues[queue].offered as f64
        };
        let losses = group.queues.iter().map(unseen).sum::<f64>() + group.ever.seen;
        let by_term = |&term: &usize| {
            let (chance, samples) = survey.tail_with_room(term, self.lengths.unseen_units);
            MARGIN * chance * (losses / samples).min(1.0) / self.share_of(group)
        };
        survey.score.terms_of(group.queues[0]).iter().map(by_term).sum::<f64>().min(plain)
    }

    fn add_measures_of_model(&self, result: &mut Prediction, groups: &[Group]) {
        let per_frame = |part: fn(&Ledger) -> f64| -> f64 {
            groups.iter().map(|it| self.share_of(it) * ratio(part(&it.total()), it.total().offered)).sum()
        };
        let Lengths { oversize, oversize_data, .. } = self.lengths;
        let frames = self.tally.overall().offered as f64;
        let replace = |figure: &mut Option<f64>, value: f64| *figure = figure.map(|_| value.clamp(0.0, 1.0));
        let data = ratio(per_frame(|it| it.length) * frames, self.tally.offered_length) + oversize_data;
        replace(&mut result.bit_loss, data);
        replace(&mut result.overflow, data);
        let bursts = self.tally.burst_loss.count as f64;
        replace(&mut result.burst_loss, ratio(per_frame(|it| it.bursts) * frames, bursts) + oversize);
        let arriving = per_frame(|it| it.arriving) + oversize;
        replace(&mut result.input_blocking, arriving);
        replace(&mut result.output_blocking, ratio(per_frame(|it| it.lost - it.arriving), 1.0 - arriving));
    }

    /// Warnings about the queues that were wanted better, and whose figures are not to be relied on.
    pub fn doubts(&self, groups: &[Group]) -> Vec<String> {
        let doubted = groups.iter().filter(|group| group.is_in_doubt());
        let queues = Vec::from_iter(doubted.flat_map(|group| &group.queues));
        let few = queues.first().map(|&&queue| {
            let others = if queues.len() > 1 { format!(" and {} more", queues.len() - 1) } else { String::new() };
            format!(
                "splitting reached a loss too seldom to be trusted for queue {}{others}; go by the upper end of the \
                 interval, or raise the budget",
                queue_name(&self.reporter.design.buffer, queue)
            )
        });
        let seldom = Some(self.lengths.seldom_seen(self.frames(groups))).filter(|&share| share > 0.0).map(|share| {
            format!(
                "the longest frames are {share:.1e} of the traffic, too few to have been tried, so the upper end of each \
                 interval counts them all as lost"
            )
        });
        few.into_iter().chain(seldom).collect()
    }
}
