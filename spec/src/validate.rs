//! The checks that span several keys, at every point of the sweep.

use crate::source::line_time;
use crate::sweep::shorten;
use crate::{Design, DesignError, Traffic, bounds};

/// A load may pass 1 by this much through rounding alone.
const ROUNDING: f64 = 1e-9;

impl Design {
    /// Checks that every point has a size. A file may leave it out, for `size` to find.
    #[doc(hidden)]
    pub fn require_size(&self) -> Result<(), DesignError> {
        if self.buffer.units > 0 || !self.sweep.units.is_empty() {
            return Ok(());
        }
        let fix = "add units = 512 or size = \"32 KiB\", or let `sharebuf size` find the least that meets a [target]";
        self.refuse(&["buffer"], "the buffer has no size", "this table has neither `units` nor `size`", fix)
    }

    pub(crate) fn validate(&self) -> Result<(), DesignError> {
        self.check_own_ports()?;
        self.check_pairs()?;
        self.check_mix()?;
        self.check_sweep_length()?;
        self.check_policy()?;
        self.sizes().try_for_each(|design| design.check_policy())?;
        self.check_load(1.0, &["traffic.load", "traffic.flow", "traffic.arrival_rates", "traffic.burst_rate"])?;
        self.sweep.load_scale.iter().try_for_each(|&scale| self.check_load(scale, &["sweep.load_scale"]))
    }

    /// An error that points at the first of `keys` that the file has.
    pub(crate) fn refuse(
        &self,
        keys: &[&str],
        problem: impl Into<String>,
        cause: impl Into<String>,
        fix: impl Into<String>,
    ) -> Result<(), DesignError> {
        Err(self.origin.locate(keys, DesignError::new(problem, cause, fix)))
    }

    /// The number of frame lengths, and of the sources that each draw from them.
    fn mix_shape(&self) -> (usize, usize) {
        match &self.traffic {
            Some(Traffic::Poisson(poisson)) => (poisson.frame_units.len(), self.buffer.queues()),
            Some(Traffic::Frames(frames)) => {
                let lengths = frames.flows.iter().map(|flow| flow.frame_bytes.len());
                let has_load = frames.flows.is_empty() || frames.load.iter().any(|&load| load > 0.0);
                let (own, inputs) = if has_load { (frames.frame_bytes.len(), self.buffer.inputs) } else { (1, 0) };
                (lengths.fold(own, usize::max), inputs + frames.flows.iter().map(|flow| flow.from.len()).sum::<usize>())
            }
            _ => (1, 1),
        }
    }

    fn check_mix(&self) -> Result<(), DesignError> {
        let (lengths, sources) = self.mix_shape();
        if sources > bounds::FLOW_INPUTS {
            let cause =
                format!("counted once for each input, there are {sources}; the limit is {}", bounds::FLOW_INPUTS);
            return self.refuse(&["traffic.flow"], "there are too many flows", cause, "merge those that are alike");
        }
        if lengths * sources <= bounds::MIX_ENTRIES {
            return Ok(());
        }
        let cause = format!("it has {lengths}, and the limit for this buffer is {}", bounds::MIX_ENTRIES / sources);
        let keys = ["traffic.frame_units", "traffic.frame_bytes", "traffic.flow"];
        self.refuse(&keys, "the mix has too many lengths", cause, "merge neighbouring lengths, and add their weights")
    }

    fn check_sweep_length(&self) -> Result<(), DesignError> {
        let points = self.sweep.units.len().max(1) * self.load_scales().len();
        let (lengths, ports) = self.mix_shape();
        let entries = (self.buffer.inputs * self.buffer.queues()).max(lengths * ports);
        let most = bounds::SWEEP_POINTS.min(bounds::SWEEP_ROUTES / entries);
        if points <= most {
            return Ok(());
        }
        let cause = format!("it has {points} points, and the limit for this buffer is {most}");
        self.refuse(&["sweep"], "the sweep is too long", cause, "use fewer sizes or loads")
    }

    /// Refuses traffic that its own sources could not send, at `scale` times its rate.
    fn check_load(&self, scale: f64, keys: &[&str]) -> Result<(), DesignError> {
        let at = if scale == 1.0 { String::new() } else { format!("at load_scale = {scale}, ") };
        let line_loads: Vec<f64> = match &self.traffic {
            Some(Traffic::Frames(frames)) => {
                let (ports, mut loads) = (self.buffer.input_ports(), vec![0.0; self.buffer.inputs]);
                for source in frames.sources(&self.buffer) {
                    for &input in &source.inputs {
                        loads[input] +=
                            source.frame_rate() * line_time(source.frame_bytes, &ports[input], &self.buffer);
                    }
                }
                loads
            }
            Some(Traffic::Messages(messages)) => {
                let lines = messages.arrival_rates.iter().zip(&messages.input_rates);
                lines.map(|(arrivals, line_rate)| arrivals * messages.mean_length / line_rate).collect()
            }
            Some(Traffic::Bursts(bursts)) if bursts.burst_rate * scale > bounds::BURSTS_PER_SLOT => {
                let cause = format!("{at}a slot has more than {} bursts", bounds::BURSTS_PER_SLOT);
                return self.refuse(keys, "the burst rate is too high", cause, "lower it: one unit leaves in a slot");
            }
            Some(Traffic::Periodic(periodic)) if scale != 1.0 => {
                let in_range = |&period: &u64| (1..=bounds::TICKS as u64).contains(&shorten(period, scale));
                if periodic.periods.iter().all(in_range) {
                    return Ok(());
                }
                let cause = format!("{at}a period is outside 1 to 1e18 ticks");
                return self.refuse(keys, "a period is out of range", cause, "narrow the sweep, or change the tick");
            }
            _ => Vec::new(),
        };
        match line_loads.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1)) {
            Some((input, load)) if load * scale > 1.0 + ROUNDING => {
                let input = self.buffer.input_ports()[input].label(input);
                let cause = format!("{at}input {input} would be busy {:.1}% of the time", 100.0 * load * scale);
                let fix = "keep each input's load at 1 or less; to overload an output, route several inputs to it";
                self.refuse(keys, "an input is offered more than its line can carry", cause, fix)
            }
            _ => Ok(()),
        }
    }
}
