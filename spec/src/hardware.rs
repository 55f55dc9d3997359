//! Which designs the core can be built for.

use crate::{Calendar, Datasheet, Design, DesignError, ReadOn, Scheduler, WhenFull, name};

const MOST_PORTS: usize = 32;
const MOST_UNITS: usize = 65_536;
/// In the frame memory. No FPGA holds as many, and a simulation has to.
const MOST_WORDS: usize = 1 << 23;
/// On an output among several, and on the only one.
const MOST_CLASSES: [usize; 2] = [8, 64];
const MOST_META_BITS: usize = 56;
const MOST_ACCOUNT_BANKS: usize = 192;
const DATA_WIDTHS: [usize; 7] = [8, 16, 32, 64, 128, 256, 512];
/// Alpha is a shift by up to this many bits, either way.
const ALPHA_SHIFT: f64 = 7.0;

/// Settings that analysis takes together, and the core does not.
struct Clash {
    /// Where a file asks for it.
    keys: &'static [&'static str],
    is_asked: fn(&Design) -> bool,
    cause: &'static str,
    fix: &'static str,
}

const PUSH_OUT_KEYS: &[&str] = &["policy.scheme", "policy.push_out"];

const CLASHES: &[Clash] = &[
    Clash {
        keys: &["buffer.route_on"],
        is_asked: |Design { buffer, policy, .. }| {
            let is_routed_at_once =
                buffer.when_full == WhenFull::Wait || policy.push_out || buffer.line_buffer.is_some();
            buffer.route_on == ReadOn::Last && (is_routed_at_once || buffer.input_units.is_none())
        },
        cause: "a frame without a queue needs an input pool, which wait mode, push-out and line buffers do not go with",
        fix: "use route_on = \"first\"",
    },
    Clash {
        keys: &["buffer.line_buffer_bytes"],
        is_asked: |Design { buffer, .. }| buffer.line_buffer.is_some() && buffer.has_own_ports(),
        cause: "line buffers are for stoppable ports on the core's clock, with no [[port]], idle_timeout or pause_delay",
        fix: "leave line_buffer_bytes out, and make frames before the core",
    },
    Clash {
        keys: &["buffer.scheduler"],
        is_asked: |Design { buffer, .. }| {
            buffer.classes > 1 && buffer.scheduler == Scheduler::Preemptive && buffer.has_own_ports()
        },
        cause: "preemption interleaves frames, and a port of its own sends each whole, as a MAC needs",
        fix: "use scheduler = \"priority\"",
    },
    Clash {
        keys: &["buffer.input_units"],
        is_asked: |design| design.buffer.input_units.is_some() && design.buffer.when_full == WhenFull::Wait,
        cause: "in wait mode a frame has room in its queue before it starts, so it cannot be charged to an input pool",
        fix: "leave input_units out",
    },
    Clash {
        keys: PUSH_OUT_KEYS,
        is_asked: |design| design.policy.push_out && design.buffer.when_full == WhenFull::Wait,
        cause: "push-out loses frames, and wait mode promises not to",
        fix: "use when_full = \"drop\"",
    },
    Clash {
        keys: PUSH_OUT_KEYS,
        is_asked: |design| design.policy.push_out && design.buffer.input_units.is_some(),
        cause: "push-out makes room a unit at a time, and a frame leaves an input pool all at once",
        fix: "leave input_units out",
    },
    Clash {
        keys: PUSH_OUT_KEYS,
        is_asked: |Design { buffer, policy, .. }| {
            policy.push_out && buffer.classes > 1 && buffer.scheduler == Scheduler::ArrivalOrder
        },
        cause: "the list that keeps the order of arrival cannot give up a frame from its middle",
        fix: "use another scheduler",
    },
    Clash {
        keys: &["buffer.scheduler"],
        is_asked: |Design { buffer, .. }| {
            let obeys_pause = || buffer.output_ports().iter().any(|port| port.pause_delay.is_some());
            buffer.classes > 1 && buffer.scheduler == Scheduler::ArrivalOrder && obeys_pause()
        },
        cause: "in the order of arrival, a frame of a paused class would hold up every other class",
        fix: "use another scheduler",
    },
    Clash {
        keys: &["buffer.registers"],
        is_asked: |Design { buffer, policy, .. }| {
            buffer.registers && buffer.accounts() > MOST_ACCOUNT_BANKS && (buffer.pauses() || !policy.input.is_empty())
        },
        cause: "the registers have addresses for the limits and pauses of up to 192 classes of inputs",
        fix: "use fewer inputs or classes, or registers = false",
    },
    Clash {
        keys: &["buffer.meta_bits"],
        is_asked: |design| design.buffer.line_buffer.is_some() && design.buffer.meta_bits > 0,
        cause: "a line has no frames of its own for your bits to go with",
        fix: "use meta_bits = 0",
    },
    Clash {
        keys: &["buffer.line_fill_bytes", "buffer.line_buffer_bytes"],
        is_asked: |Design { buffer, .. }| {
            buffer.line_buffer.is_some_and(|line| buffer.units > 0 && line.fill_bytes > buffer.longest_frame_bytes())
        },
        cause: "the frames made from a line would be oversize",
        fix: "use a line_fill_bytes of at most max_frame_bytes",
    },
];

impl Design {
    /// Checks that the core can be built for every point of this design. The error names the nearest that can.
    pub fn buildable(&self) -> Result<(), DesignError> {
        name::check(&self.name).map_err(|error| self.origin.locate(&["name"], error))?;
        if let Some(clash) = CLASHES.iter().find(|clash| (clash.is_asked)(self)) {
            return self.cannot_build(clash.keys, clash.cause.into(), clash.fix.into());
        }
        self.check_own_ports()?;
        self.check_ports()?;
        self.check_units()?;
        self.check_alpha()?;
        self.validate()
    }

    /// The units that the core's memory has beyond `units`. With push-out, arrivals take them while an eviction goes on.
    #[doc(hidden)]
    pub fn spare_units(&self) -> usize {
        if self.policy.push_out { Datasheet::of(&self.buffer).spare_units } else { 0 }
    }

    fn cannot_build(&self, keys: &[&str], cause: String, fix: String) -> Result<(), DesignError> {
        let fix = format!("{fix}; `predict`, `size` and `tune` take the design as it is");
        self.refuse(keys, "this design cannot be built", cause, fix)
    }

    fn check_ports(&self) -> Result<(), DesignError> {
        for (key, count) in [("outputs", self.buffer.outputs), ("inputs", self.buffer.inputs)] {
            let nearest = count.clamp(1, MOST_PORTS);
            if count != nearest {
                let cause = format!("the core has 1 to {MOST_PORTS} {key}");
                return self.cannot_build(&["port", &format!("buffer.{key}")], cause, format!("use {key} = {nearest}"));
            }
        }
        let most = MOST_CLASSES[usize::from(self.buffer.outputs == 1)];
        if self.buffer.classes > most {
            let cause = format!(
                "an output has up to {} classes, or {} if it is the only one",
                MOST_CLASSES[0], MOST_CLASSES[1]
            );
            return self.cannot_build(&["buffer.classes"], cause, format!("use classes = {most}"));
        }
        if self.buffer.meta_bits > MOST_META_BITS {
            let cause = format!("a frame carries up to {MOST_META_BITS} bits of your own");
            return self.cannot_build(
                &["buffer.meta_bits"],
                cause,
                format!("use meta_bits = {MOST_META_BITS}, and put the rest in the frame"),
            );
        }
        let width = self.buffer.data_width;
        let nearest = DATA_WIDTHS.into_iter().rev().min_by_key(|other| other.abs_diff(width)).unwrap_or(width);
        if width != nearest && self.buffer.ports.is_empty() {
            let cause = format!("a port's width in bits is one of {DATA_WIDTHS:?}");
            return self.cannot_build(&["buffer.data_width"], cause, format!("use data_width = {nearest}"));
        }
        Ok(())
    }

    fn check_units(&self) -> Result<(), DesignError> {
        let buffer = &self.buffer;
        let Calendar { banks: row_words, word_bytes, .. } = Calendar::of(buffer);
        let row_bytes = row_words * word_bytes;
        let nearest = ((buffer.unit_bytes + row_bytes / 2) / row_bytes).max(1) * row_bytes;
        if buffer.unit_bytes != nearest {
            let cause = format!("a unit is a whole number of rows, and a row is {row_words} words, {row_bytes} bytes");
            return self.cannot_build(&["buffer.unit_bytes"], cause, format!("use unit_bytes = {nearest}"));
        }
        self.require_size()?;
        let (units, keys): (usize, &[&str]) = match self.sweep.units.iter().max() {
            Some(&swept) if swept > buffer.units => (swept, &["sweep.units"]),
            _ => (buffer.units, &["buffer.units", "buffer.size", "sweep.units"]),
        };
        let most_bytes = MOST_WORDS * word_bytes;
        if units * buffer.unit_bytes > most_bytes {
            let cause =
                format!("the core holds up to {MOST_WORDS} words, which is {} MiB at this width", most_bytes >> 20);
            let fix = format!("use units = {}", (most_bytes / buffer.unit_bytes).min(MOST_UNITS));
            return self.cannot_build(keys, cause, fix);
        }
        if units > MOST_UNITS {
            let unit_bytes = (units * buffer.unit_bytes).div_ceil(MOST_UNITS).next_multiple_of(row_bytes);
            let cause = format!("this is {units} units, and the core has up to {MOST_UNITS}");
            let fix = format!("use units = {MOST_UNITS}, with unit_bytes = {unit_bytes} to hold as much");
            return self.cannot_build(keys, cause, fix);
        }
        Ok(())
    }

    fn check_alpha(&self) -> Result<(), DesignError> {
        for (owner, limits, table) in self.all_limits() {
            let Some(alpha) = limits.alpha else { continue };
            let nearest = 2f64.powi(alpha.log2().round().clamp(-ALPHA_SHIFT, ALPHA_SHIFT) as i32);
            if alpha != nearest {
                let cause = format!("{owner} has alpha = {alpha}; the core takes powers of two from 1/128 to 128");
                return self.cannot_build(&[&table.key("alpha")], cause, format!("use alpha = {nearest}"));
            }
        }
        Ok(())
    }
}
