//! Multicast, limits for inputs and pause: what they need, and what they cannot go with in any command.

use crate::figures::count;
use crate::{Design, DesignError, WhenFull, bounds};

const PAUSE_KEYS: &[&str] = &["buffer.pause_delay", "port"];

impl Design {
    pub(crate) fn check_pairs(&self) -> Result<(), DesignError> {
        let (buffer, push_out) = (&self.buffer, self.policy.push_out);
        let (waits, pauses) = (buffer.when_full == WhenFull::Wait, buffer.pauses());
        let (drop, other_scheme) = ("use when_full = \"drop\"", "use another scheme, such as \"dynamic\"");
        let multicast: &[&str] = &["buffer.multicast"];
        let pairs = [
            (
                buffer.multicast && waits,
                multicast,
                "multicast",
                "wait mode",
                "a frame would hold its input until all of its queues had room at once, which may be never",
                drop,
            ),
            (
                buffer.multicast && push_out,
                multicast,
                "multicast",
                "push-out",
                "evicting one copy of a frame makes no room",
                other_scheme,
            ),
            (
                pauses && waits,
                PAUSE_KEYS,
                "pause",
                "wait mode",
                "wait mode already loses nothing, by holding tready low",
                drop,
            ),
            (
                pauses && push_out,
                PAUSE_KEYS,
                "pause",
                "push-out",
                "push-out evicts frames that were promised a place",
                other_scheme,
            ),
        ];
        if let Some((_, keys, one, other, cause, fix)) = pairs.into_iter().find(|pair| pair.0) {
            return self.refuse(keys, format!("{one} does not go with {other}"), cause, fix);
        }
        if buffer.multicast && buffer.outputs > bounds::MULTICAST_OUTPUTS {
            let cause = format!(
                "its mask has up to {} bits, and there are {} outputs",
                bounds::MULTICAST_OUTPUTS,
                buffer.outputs
            );
            return self.refuse(multicast, "there are too many outputs for multicast", cause, "use fewer");
        }
        if !pauses {
            return Ok(());
        }
        let Some(longest) = buffer.max_frame_bytes else {
            let cause = "the headroom must hold a longest frame that starts at the last moment";
            return self.refuse(PAUSE_KEYS, "`pause_delay` needs `max_frame_bytes`", cause, "add it to [buffer]");
        };
        let needed = buffer.inputs * longest.div_ceil(buffer.unit_bytes);
        if buffer.input_units.is_some_and(|units| units < needed) {
            let cause = "no pause can stop the frames that are already arriving, one on each input";
            let fix = format!("use input_units = {needed} or more");
            return self.refuse(&["buffer.input_units"], "the input pool could drop a lossless frame", cause, fix);
        }
        Ok(())
    }

    /// Refuses a size that leaves nothing beside the headroom and the reserves.
    pub(crate) fn check_headroom(&self) -> Result<(), DesignError> {
        let buffer = &self.buffer;
        if !buffer.pauses() || buffer.queue_units() > 0 {
            return Ok(());
        }
        let rooms = Vec::from_iter(buffer.account_headrooms().into_iter().flatten());
        let mut terms = Vec::from_iter(rooms.chunk_by(|a, b| a == b).map(|alike| {
            format!("{} × ({} of headroom + {} in reserve)", alike.len(), alike[0].units, alike[0].reserve)
        }));
        terms.extend(buffer.input_units.map(|units| format!("{units} in the input pool")));
        let (aside, policy) = (buffer.units_aside(), &self.policy);
        let minima = [&policy.limits, &policy.input].map(|all| all.iter().map(|limits| limits.min).sum::<usize>());
        let cause =
            format!("{} = {aside} units, and the buffer has {}", terms.join(" + "), count(buffer.units, "unit"));
        let fix = format!(
            "use units = {} or more; `sharebuf size` gives the least that also keeps the outputs busy",
            aside + minima[0].max(minima[1]).max(1)
        );
        self.refuse(
            &["buffer.units", "buffer.size", "sweep.units"],
            "the buffer is too small for its headroom",
            cause,
            fix,
        )
    }
}
