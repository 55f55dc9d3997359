//! The least room that the inputs need, whatever the queues' limits: for `[policy.input]`, and for pause.

use sharebuf_spec::figures::count;
use sharebuf_spec::{Design, Limits, WhenFull};

use super::shares::{Share, explain, shares};
use crate::routes::Routes;

#[derive(Clone, Debug, Default)]
pub(super) struct Floor {
    /// It is at least 1.
    pub room: usize,
    /// With pause, the sums behind it.
    pub explanation: Vec<String>,
    /// What the file's own limits leave unsure.
    pub caution: Option<String>,
    /// Where those limits keep an account from its share in any buffer.
    pub obstacle: Option<String>,
    /// Whether the limits that were added keep lossless classes to their shares, so that more room is no help to those.
    pub is_capped: bool,
}

impl Floor {
    /// Where `design` has no `[policy.input]` and its accounts could crowd one another out, it is given one that keeps
    /// each lossless account its share, times `scale`.
    pub fn lay(design: &mut Design, routes: &Routes, scale: f64) -> Self {
        let (shares, has_lossy) = (shares(design, routes), routes.0.iter().any(|route| !route.is_lossless));
        let scaled = |share: &Share| {
            let reserve = design.buffer.longest_frame_bytes().div_ceil(design.buffer.unit_bytes);
            ((share.units() + reserve) as f64 * scale).ceil() as usize - reserve
        };
        let units = Vec::from_iter(shares.iter().map(scaled));
        let mut floor = Self { room: units.iter().sum(), ..Self::default() };
        let mut how = "";
        if !design.policy.input.is_empty() {
            floor.fit_given(design, routes, &shares);
            how = " under the file's [policy.input]";
        } else if has_lossy && !shares.is_empty() || shares.len() > 1 && floor.room > 0 {
            design.policy.input = vec![Limits::default(); design.buffer.accounts()];
            for (share, &units) in shares.iter().zip(&units) {
                design.policy.input[share.account] =
                    Limits { min: units, max: has_lossy.then_some(units.max(1)), ..Limits::default() };
            }
            floor.is_capped = has_lossy;
            how = match has_lossy {
                true => ", which the result's [policy.input] keeps apart from the frames that can be dropped",
                false => {
                    ", which the result's [policy.input] reserves, so that a congested output cannot take another's"
                }
            };
        }
        floor.room = floor.room.max(1);
        if design.buffer.pauses() {
            let buffer = &design.buffer;
            let pool = buffer.input_units.map(|units| format!(" + {units} of input pool")).unwrap_or_default();
            let more = if scale > 1.0 { ", raised until the senders keep up" } else { "" };
            floor.explanation = explain(buffer, &shares);
            floor.explanation.push(format!(
                "So the least size is {} of headroom and reserves{pool} + {} = {}. Each share is the larger of its \
                 needs{more}{how}.",
                buffer.pause_units(),
                floor.room,
                count(buffer.units_aside() + floor.room, "unit"),
            ));
        }
        floor
    }

    /// Makes room for the file's minima, and for each account to get what it needs while the others take all they may.
    fn fit_given(&mut self, design: &Design, routes: &Routes, shares: &[Share]) {
        let (buffer, limits) = (&design.buffer, &design.policy.input);
        let mut needs = vec![None; limits.len()];
        routes.0.iter().for_each(|route| needs[route.account(buffer)] = Some(0));
        shares.iter().for_each(|share| needs[share.account] = Some(share.units()));
        let name = |account: usize| {
            let input = account / buffer.classes;
            let class =
                if buffer.classes > 1 { format!("class {} of ", account % buffer.classes) } else { String::new() };
            format!("{class}input {}", buffer.input_ports()[input].label(input))
        };
        // The units that must be free for an account to be granted the last of so many from the pool.
        let free = |own: &Limits, units: usize| own.alpha.map_or(1, |alpha| ((units - 1) as f64 / alpha) as usize + 1);
        let mut pool = 0;
        for (account, own) in limits.iter().enumerate() {
            let waits_for = buffer.max_frame_bytes.filter(|_| buffer.when_full == WhenFull::Wait);
            if let Some(units @ 1..) = waits_for.map(|bytes| bytes.div_ceil(buffer.unit_bytes).saturating_sub(own.min))
            {
                pool = pool.max(units + free(own, units));
            }
            let need = needs[account].unwrap_or(0);
            if let Some(max) = own.max.filter(|&max| max < need) {
                self.obstacle.get_or_insert(format!(
                    "[policy.input] gives {} a max of {max}, and it needs {need} units for pause to cost its outputs \
                     nothing; use max = {need} or more",
                    name(account)
                ));
            }
            let units @ 1.. = need.min(own.max.unwrap_or(need)).saturating_sub(own.min) else { continue };
            let free = free(own, units);
            let mut taken = 0;
            for (other, its) in
                limits.iter().enumerate().filter(|&(other, _)| other != account && needs[other].is_some())
            {
                let by_alpha = its.alpha.map(|alpha| (alpha * free as f64).ceil() as usize);
                taken += its.max.map(|max| max - its.min).into_iter().chain(by_alpha).min().unwrap_or_else(|| {
                    self.caution.get_or_insert(format!(
                        "[policy.input] lets {} take the whole pool, so {} may be paused while its own output keeps up; \
                         min = {need} would keep it its share",
                        name(other),
                        name(account)
                    ));
                    needs[other].unwrap_or(0).saturating_sub(its.min)
                });
            }
            pool = pool.max(units - 1 + free + taken);
        }
        self.room = limits.iter().map(|limits| limits.min).sum::<usize>() + pool;
    }
}
