//! The outputs' half of a [`LineRun`].

use sharebuf_spec::{Release, Scheduler};

use super::super::agenda::Event;
use super::LineRun;

impl<S> LineRun<S> {
    pub(super) fn reach_output(&mut self, input: usize) {
        let Some((queue, frame)) = self.inputs[input].forwarding.pop_front() else { return };
        self.node.enqueue(queue, frame);
        let output = self.node.output_of(queue);
        if self.scheduler == Some(Scheduler::Deficit) {
            self.charge(output, 0);
        }
        if !self.ports[output].sending {
            self.send(output);
        }
    }

    /// The core charges a frame's units as it fetches them, and refills as soon as no waiting class has credit.
    pub(super) fn charge(&mut self, output: usize, units: u32) {
        let (port, scheduler) = (&mut self.ports[output], &mut self.node.outputs[output]);
        scheduler.charge(units);
        if port.fetcher.as_ref().is_some_and(|fetcher| self.now >= fetcher.held_until()) {
            port.refilled_at = port.refilled_at.max(self.now) + f64::from(scheduler.refill());
        }
    }

    /// Commits an output to its next frame, or to its next unit if frames can be preempted.
    pub(super) fn send(&mut self, output: usize) {
        let (port, scheduler) = (&mut self.ports[output], &mut self.node.outputs[output]);
        let ready = port.outlet().map_or(port.refilled_at, |outlet| outlet.turn_from(port.refilled_at.max(self.now)));
        if ready > self.now {
            port.sending = true;
            return self.agenda.add(ready, Event::Send { output: output as u16 });
        }
        if scheduler.on_port().is_some_and(|class| scheduler.front(class).unsent() == 0) {
            scheduler.finish();
        }
        let chosen = scheduler.choose();
        port.sending = chosen.is_some();
        let Some(class) = chosen else { return };
        let frame = scheduler.front(class);
        let already = frame.sent;
        frame.sent = if self.scheduler == Some(Scheduler::Preemptive) { already + 1 } else { frame.units };
        let frame = *frame;

        let queue = self.node.queue(output, class);
        let span = self.timing.on_output(output, frame.length);
        let outlet = port.outlet();
        let begins = port.free_at.max(outlet.map_or(self.now, |outlet| self.now + outlet.lead));
        // When the frame would have started, had it never been interrupted.
        let start = begins - f64::from(already) * span.unit;
        let mut release = |units, after: f64| {
            let left = outlet.map_or(start + after, |outlet| outlet.hears(start + after));
            let time = (left + self.timing.release).max(self.now);
            self.agenda.add(time, Event::Release { queue: queue as u16, units });
        };
        match self.node.release {
            Release::Unit => (already..frame.sent).for_each(|unit| release(1, span.end_of(unit + 1))),
            Release::Frame if frame.unsent() == 0 => release(frame.units, span.last),
            Release::Frame => {}
        }
        port.free_at = begins + span.unit;
        if frame.unsent() == 0 {
            self.node.count_delivered(queue, &frame, start + span.last);
            port.free_at = (start + span.busy).max(begins);
        }

        let next = port.fetcher.as_mut().map_or(port.free_at, |fetcher| {
            fetcher.start(frame.length, already..frame.sent, [self.now, begins], span.word)
        });
        self.agenda.add(next, Event::Send { output: output as u16 });
        if let (Some(Scheduler::Deficit), Some(fetcher)) = (self.scheduler, &port.fetcher) {
            let mut charge = |time, units| self.agenda.add(time, Event::Charge { output: output as u16, units });
            charge(fetcher.held_until(), 0);
            // A unit is charged once the one before it has been fetched.
            (1..frame.units).for_each(|units| charge(fetcher.units_fetched(units), 1));
        }
    }
}
