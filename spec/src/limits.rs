//! The checks on a design's limits, those of its queues and those of its inputs.

use crate::{Design, DesignError, Limits, WhenFull};

/// The table that a limit stands in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Table {
    Queues,
    Inputs,
}

impl Table {
    /// Where an error about the key `name` points.
    pub fn key(self, name: &str) -> String {
        format!("policy.{}", if self == Self::Queues { name } else { "input" })
    }
}

impl Design {
    /// Every set of limits, with what errors call its owner.
    pub(crate) fn all_limits(&self) -> impl Iterator<Item = (String, &Limits, Table)> {
        let classes = self.buffer.classes;
        let account = move |number: usize| match classes {
            1 => format!("input {number}"),
            _ => format!("class {} of input {}", number % classes, number / classes),
        };
        let queues = self.policy.limits.iter().enumerate().map(|(at, it)| (format!("queue {at}"), it, Table::Queues));
        queues.chain(self.policy.input.iter().enumerate().map(move |(at, it)| (account(at), it, Table::Inputs)))
    }

    pub(crate) fn check_policy(&self) -> Result<(), DesignError> {
        if self.buffer.units > 0 {
            self.check_headroom()?;
            self.check_input_pool()?;
            self.check_minima(&self.policy.limits, Table::Queues)?;
            self.check_minima(&self.policy.input, Table::Inputs)?;
        }
        for (owner, &Limits { min, max, .. }, table) in self.all_limits() {
            if let Some(max) = max.filter(|&max| max < min) {
                let cause = format!("{owner} has min = {min} and max = {max}");
                let fix = format!("use max = {min} or more, or min = {max} or less");
                let whose = if table == Table::Queues { "a queue's" } else { "an input's" };
                return self.refuse(&[&table.key("max")], format!("{whose} max is below its min"), cause, fix);
            }
        }
        if self.buffer.when_full == WhenFull::Wait { self.check_waiting() } else { Ok(()) }
    }

    fn check_input_pool(&self) -> Result<(), DesignError> {
        let (units, input_units) = (self.buffer.units, self.buffer.input_units.unwrap_or(0));
        if input_units < units {
            return Ok(());
        }
        let cause = format!("it takes {input_units} units, and the buffer has {units}");
        let fix = format!("lower input_units, or use units = {} or more", input_units + 1);
        self.refuse(
            &["buffer.input_units", "buffer.route_on"],
            "the input pool leaves nothing for the queues",
            cause,
            fix,
        )
    }

    fn check_minima(&self, limits: &[Limits], table: Table) -> Result<(), DesignError> {
        let buffer = &self.buffer;
        let (reserved, room) = (limits.iter().map(|limits| limits.min).sum::<usize>(), buffer.queue_units());
        if reserved <= room {
            return Ok(());
        }
        let beside = match (buffer.pauses(), buffer.input_units) {
            (true, _) => " beside its headroom and reserves",
            (false, Some(_)) => " beside its input pool",
            (false, None) => "",
        };
        let owners = match (table, buffer.classes) {
            (Table::Queues, _) => "queues",
            (Table::Inputs, 1) => "inputs",
            (Table::Inputs, _) => "classes of inputs",
        };
        let (sum, lower) = if limits.iter().all(|other| other.min == limits[0].min) {
            let sum = format!("{} {owners} × {} = {reserved} units", limits.len(), limits[0].min);
            (sum, format!("use min = {} or less", room / limits.len()))
        } else {
            (format!("they add up to {reserved} units"), format!("reserve {} fewer", reserved - room))
        };
        let larger = format!("units = {} or more", reserved + buffer.units_aside());
        let is_written = table == Table::Inputs || self.origin.recipe.min.is_some();
        let fix = if is_written { format!("{lower}, or {larger}") } else { format!("use {larger}") };
        let cause = format!("{sum}, and the buffer has {room}{beside}");
        self.refuse(&[&table.key("min"), "policy.max", "policy.scheme"], "the reserved units do not fit", cause, fix)
    }

    /// Refuses the limits under which a frame could wait for ever.
    fn check_waiting(&self) -> Result<(), DesignError> {
        let problem = "a frame could wait for ever";
        let Some(frame_bytes) = self.buffer.max_frame_bytes else {
            let cause = "an input starts a frame only when it is sure of room for the longest";
            return self.refuse(
                &["buffer.when_full"],
                "wait mode needs `max_frame_bytes`",
                cause,
                "add it to [buffer]",
            );
        };
        let (frame_units, room) = (frame_bytes.div_ceil(self.buffer.unit_bytes), self.buffer.queue_units());
        let pools = [self.policy.pool(room), self.policy.input_pool(room)];
        for (owner, limits, table) in self.all_limits() {
            if limits.threshold.is_some() {
                let cause = "other queues can keep the total above a threshold";
                let fix = "use `max` instead, or when_full = \"drop\"";
                return self.refuse(&["policy.threshold", "policy.scheme"], problem, cause, fix);
            }
            let (pool, kind) = if table == Table::Queues { (pools[0], "queue") } else { (pools[1], "input") };
            let shared = limits.alpha.map_or(pool, |alpha| (pool as f64 * alpha / (1.0 + alpha)).ceil() as usize);
            let reach = (self.buffer.units > 0).then_some(limits.min + shared.min(pool));
            if let Some(most) = reach.into_iter().chain(limits.max).min().filter(|&most| most < frame_units) {
                let cause = format!("{owner} can hold {most} units, and the longest frame takes {frame_units}");
                let fix = format!("give the {kind} more room, or lower max_frame_bytes");
                let keys = [&table.key("max"), "policy.alpha", "buffer.max_frame_bytes"];
                return self.refuse(&keys, problem, cause, fix);
            }
        }
        Ok(())
    }
}
