//! Whether a design's size and limits grant all that its traffic can need.

use sharebuf_spec::figures::count;
use sharebuf_spec::{Buffer, Datasheet, Design, Limits, Occupancy};

use super::needs::{Needs, Route};
use super::service::inputs_lag;
use crate::{WorstCase, queue_name};

/// Stands for the units of traffic that has no worst case.
const ANY: usize = usize::MAX;

/// Why a frame may be lost, or its sender paused.
#[derive(Clone, Copy, Debug)]
enum Cause {
    Oversize,
    InputPool,
    Chance,
    Queue(usize),
    Account(usize),
    Pause(usize),
}

/// The queues or the accounts, which the admission rule takes alike.
struct Side<'a> {
    limits: &'a [Limits],
    room: usize,
    pool: usize,
    /// For each, the most that it holds, and the most that it has in the total and in the pool as the rule sees those.
    holds: &'a [Option<usize>],
    in_total: Vec<usize>,
    in_pool: Vec<usize>,
}

impl Needs {
    /// The worst case of `design`, which differs from the one that these are for at most in its size and limits.
    pub(crate) fn for_limits_of(&self, design: &Design) -> WorstCase {
        let fit = Fit::new(self, design);
        let loss = self.routes.iter().find_map(|route| fit.loss(route));
        let cause = loss.or(fit.pause).filter(|_| design.buffer.units > 0).map(|cause| fit.told(cause));
        let mut worst = WorstCase { guaranteed: loss.is_none(), cause, ..self.most.clone() };
        // Frames that wait outside come when they are let in, and no longer as their flows say.
        if let Some(pause) = fit.pause.filter(|_| design.buffer.units > 0) {
            worst.queue_units.fill(None);
            worst.delay.fill(None);
            let paused = |sum| format!("{sum}. That holds only with no pause, and {}", fit.told(pause));
            worst.explanation = worst.explanation.map(paused);
        }
        worst
    }

    /// For each queue, whether it loses nothing under the size and limits of `design`, even with every queue at its worst.
    pub(crate) fn spared(&self, design: &Design) -> Vec<bool> {
        let (fit, mut spared) = (Fit::new(self, design), vec![true; design.buffer.queues()]);
        self.routes.iter().for_each(|route| spared[route.queue] &= fit.loss(route).is_none());
        spared
    }

    /// Why the size or the limits of `design` may lose a frame or pause a sender.
    pub(crate) fn misfit(&self, design: &Design) -> Option<String> {
        let fit = Fit::new(self, design);
        let is_limit = |cause: &Cause| matches!(cause, Cause::Queue(_) | Cause::Account(_));
        self.routes.iter().filter_map(|route| fit.loss(route)).find(is_limit).or(fit.pause).map(|it| fit.told(it))
    }

    /// Whether a class that can lose frames is sent any.
    pub(crate) fn has_lossy_traffic(&self) -> bool {
        self.routes.iter().any(|route| !route.is_lossless)
    }
}

struct Fit<'a> {
    needs: &'a Needs,
    buffer: &'a Buffer,
    queues: Side<'a>,
    /// `None` without `[policy.input]`.
    accounts: Option<Side<'a>>,
    /// The most that the total can be.
    total: usize,
    pause: Option<Cause>,
}

impl<'a> Fit<'a> {
    fn new(needs: &'a Needs, design: &'a Design) -> Self {
        let (buffer, policy, room) = (&design.buffer, &design.policy, design.buffer.queue_units());
        let mut is_unlimited = vec![false; buffer.queues()];
        needs.routes.iter().for_each(|route| is_unlimited[route.queue] |= route.is_lossless);
        let rule = (&policy.limits[..], room, policy.pool(room));
        let queues =
            Side::new(buffer, rule, &needs.most.queue_units, |queue| (needs.guests[queue], is_unlimited[queue]));
        let rule = (&policy.input[..], room, policy.input_pool(room));
        let accounts = (!policy.input.is_empty()).then(|| Side::new(buffer, rule, &needs.accounts, |_| (0, false)));
        // A lossless account's reserve is filled first and emptied last, and is no part of the total. Whole frames from an
        // input pool can leave it partly filled.
        let rooms = buffer.account_headrooms();
        let reserve = |account: usize| rooms[account].map_or(0, |room| room.reserve);
        let outside = |account: usize| if buffer.input_units.is_some() { 0 } else { reserve(account) };
        let counted =
            |(account, units): (usize, &Option<usize>)| units.map_or(ANY, |it| it.saturating_sub(outside(account)));
        let by_accounts = if buffer.pauses() { sum(needs.accounts.iter().enumerate().map(counted)) } else { ANY };
        let total = needs.most.units.unwrap_or(ANY).min(by_accounts);
        let mut fit = Self { needs, buffer, queues, accounts, total, pause: None };
        // Until the first pause all traffic is as its flows say. So if it cannot cause one, there never is one.
        let may_pause = |route: &&Route| match needs.accounts[route.account] {
            Some(units) if !fit.is_oversize(route) => {
                let (queues, total) = (&fit.queues, fit.total);
                let has_room = total <= room && total.min(sum(queues.in_pool.iter().copied())) <= queues.pool;
                let shared = units.saturating_sub(outside(route.account));
                let is_granted = fit.accounts.as_ref().is_none_or(|side| side.grants(route.account, shared, fit.total));
                units > reserve(route.account) && !(has_room && is_granted)
            }
            _ => true,
        };
        let paused = needs.routes.iter().filter(|route| route.is_lossless).find(may_pause);
        fit.pause = paused.map(|route| Cause::Pause(route.account));
        fit
    }

    fn is_oversize(&self, route: &Route) -> bool {
        self.buffer.max_frame_bytes.is_some_and(|most| route.longest_bytes > most)
    }

    /// Why a frame on `route` may be lost.
    fn loss(&self, route: &Route) -> Option<Cause> {
        let (&Route { queue, account, .. }, most) = (route, &self.needs.most);
        if self.is_oversize(route) {
            return Some(Cause::Oversize);
        }
        // The headroom sees to these, and a design with too small an input pool for them is refused.
        if route.is_lossless {
            return None;
        }
        let Some(units) = most.queue_units[queue] else { return Some(Cause::Chance) };
        if most.input_units > self.buffer.input_units {
            return Some(Cause::InputPool);
        }
        // With registers, units that the total has yet to lose can keep a queue from its minimum.
        let is_reserved = units <= self.queues.limits[queue].min && !self.buffer.registers;
        let is_granted = match route.is_multicast {
            true => self.queues.grants_guests(queue, self.total),
            false => is_reserved || self.queues.grants(queue, units, self.total),
        };
        let refuses = |side: &Side| side.holds[account].is_none_or(|units| !side.grants(account, units, self.total));
        let refusal = self.accounts.as_ref().is_some_and(refuses).then_some(Cause::Account(account));
        self.pause.or((!is_granted).then_some(Cause::Queue(queue))).or(refusal)
    }

    fn told(&self, cause: Cause) -> String {
        let (buffer, most, has) = (self.buffer, &self.needs.most, self.queues.room);
        let need = |units: Option<usize>| units.map_or("any number of units".into(), |units| count(units, "unit"));
        let owner = |account: usize| {
            let input = buffer.input_ports()[account / buffer.classes].label(account / buffer.classes);
            let class = (buffer.classes > 1).then(|| format!("class {} of ", account % buffer.classes));
            format!("{}input {input}", class.unwrap_or_default())
        };
        match cause {
            Cause::Oversize => "some are longer than max_frame_bytes".to_owned(),
            Cause::InputPool => {
                let [needed, has] = [most.input_units, buffer.input_units].map(Option::unwrap_or_default);
                format!("input_units = {has} is too small, and {needed} are needed")
            }
            Cause::Chance => "some traffic is random, or more than its output can send".to_owned(),
            Cause::Pause(account) => format!(
                "{} may be paused at this size, since it can need {}; its frames then wait outside, so no delay and no \
                 lossy class has a bound",
                owner(account),
                need(self.needs.accounts[account])
            ),
            _ if self.total > has && self.total < ANY => {
                format!("the buffer is too small, with {has} units for queues that can need {}", self.total)
            }
            Cause::Queue(queue) => {
                let broadcasts = self.needs.routes.iter().any(|it| it.queue == queue && it.is_multicast);
                let guests =
                    (broadcasts && self.queues.pool < has).then_some(", and a broadcast takes none from a `min`");
                let (name, units) = (queue_name(buffer, queue), need(most.queue_units[queue]));
                format!("the limits are too tight for queue {name}, which can need {units}{}", guests.unwrap_or(""))
            }
            Cause::Account(account) => {
                let units = need(self.needs.accounts[account]);
                format!("[policy.input] is too tight for {}, which can need {units}", owner(account))
            }
        }
    }
}

impl<'a> Side<'a> {
    /// `guests` gives the most units that each holds which its `min` does not cover, and whether any escape its `max`.
    fn new(
        buffer: &Buffer,
        (limits, room, pool): (&'a [Limits], usize, usize),
        holds: &'a [Option<usize>],
        guests: impl Fn(usize) -> (usize, bool),
    ) -> Self {
        // The total loses a unit some cycles after its owner's count does, and each of those can grant that owner more.
        let (core, frame) = (Datasheet::of(buffer), buffer.longest_frame_bytes().div_ceil(buffer.unit_bytes));
        let cycles = core.worst.discard - core.best.discard + inputs_lag(buffer);
        let lag = cycles * if buffer.input_units.is_some() { frame } else { 1 };
        let parts = limits.iter().zip(holds).enumerate().map(|(at, (limits, units))| {
            let ((guests, is_unlimited), units) = (guests(at), units.unwrap_or(ANY));
            let reach = limits.max.filter(|_| !is_unlimited).map_or(ANY, |max| max.saturating_add(lag));
            let in_pool = units.saturating_sub(limits.min).max(guests).min(reach.saturating_sub(limits.min));
            (units.min(reach).min(limits.min.saturating_add(pool) + if limits.min > 0 { lag } else { 0 }), in_pool)
        });
        let (in_total, in_pool) = parts.unzip();
        Self { limits, room, pool, holds, in_total, in_pool }
    }

    /// What the rule can see as `owner` asks for the last of its `units`, of which it has so many `reserved`.
    fn before_last(&self, owner: usize, [units, reserved]: [usize; 2], total: usize) -> Occupancy {
        let with_own = |parts: &[usize], own: usize| {
            sum(parts.iter().enumerate().map(|(at, &part)| if at == owner { part.max(own) } else { part }))
        };
        let total = total.min(with_own(&self.in_total, units));
        let shared = with_own(&self.in_pool, units.saturating_sub(self.limits[owner].min));
        let shared = shared.min(total.saturating_sub(reserved));
        Occupancy { queue: units.saturating_sub(1), total: total.saturating_sub(1), shared: shared.saturating_sub(1) }
    }

    /// Whether `owner` is granted all of so many `units` of its own. Guests among them are refused no sooner.
    fn grants(&self, owner: usize, units: usize, total: usize) -> bool {
        let limits = &self.limits[owner];
        limits.grants(self.before_last(owner, [units, limits.min], total), self.room, self.pool)
    }

    /// Whether `queue` is granted every unit of a multicast frame, which must all come from the pool.
    fn grants_guests(&self, queue: usize, total: usize) -> bool {
        let (limits, units) = (&self.limits[queue], self.holds[queue].unwrap_or(ANY));
        let share = self.in_pool[queue].max(units.saturating_sub(limits.min));
        let held = Occupancy { queue: 0, ..self.before_last(queue, [units, 0], total) };
        limits.grants_shared(held, share.saturating_sub(1), self.room, self.pool)
    }
}

fn sum(parts: impl Iterator<Item = usize>) -> usize {
    parts.fold(0, usize::saturating_add)
}
