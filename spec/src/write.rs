//! A design as the text of a design file.

use std::path::{Path, PathBuf};

use toml::Value;

use crate::flow::in_cycles;
use crate::recipe::Recipe;
use crate::word::Word;
use crate::{
    Buffer, Capture, Charge, Design, Direction, Flow, HostPorts, Policy, Port, PortGroup, Rate, ReadOn, Release,
    Scheduler, Size, Spacing, Stall, Target, Traffic, WhenFull,
};

impl Design {
    /// A design file that reads back as this design. A capture's path is absolute, so the text may be saved anywhere.
    pub fn to_toml(&self) -> String {
        self.text(None)
    }

    /// As [`Design::to_toml`], for saving as `file`: a capture's path is relative to it, so that they can move together.
    pub fn to_toml_for(&self, file: impl AsRef<Path>) -> String {
        self.text(Some(file.as_ref()))
    }

    fn text(&self, file: Option<&Path>) -> String {
        let mut out = Text::default();
        out.key("name", quoted(&self.name));
        out.buffer(&self.buffer);
        self.buffer.ports.iter().for_each(|group| out.ports(group, &self.buffer));
        out.policy(&self.recipe());
        if let Some(traffic) = &self.traffic {
            out.traffic(traffic, file);
        }
        if let Some(frames) = self.frames() {
            frames.flows.iter().for_each(|flow| out.flow(flow, &self.buffer));
            frames.stalls.iter().for_each(|stall| out.stall(stall, &self.buffer));
        }
        let (loads, units) = (&self.sweep.load_scale, &self.sweep.units);
        if !loads.is_empty() || !units.is_empty() {
            out.table("sweep");
            out.key_if(!loads.is_empty(), "load_scale", list(loads.iter().map(real)));
            out.key_if(!units.is_empty(), "units", list(units.iter().map(usize::to_string)));
        }
        if let Some(target) = &self.target {
            out.table("target");
            out.key("blocking", each(&target.blocking, real));
            out.key_if(target.delay.iter().any(|delay| delay.is_finite()), "delay", each(&target.delay, real));
            out.key_if(target.has_tail_delay(), "tail_delay", each(&target.tail_delay, |&it| time(it, &self.buffer)));
            out.key_if(target.tail_percentile != Target::TAIL, "tail_percentile", real(&target.tail_percentile));
            out.key_if(target.damaged_rounds.is_finite(), "damaged_rounds", real(&target.damaged_rounds));
        }
        out.0
    }
}

#[derive(Default)]
struct Text(String);

impl Text {
    fn table(&mut self, name: &str) {
        self.0 += &format!("\n[{name}]\n");
    }

    fn key(&mut self, key: &str, value: impl ToString) {
        self.0 += &format!("{key} = {}\n", value.to_string());
    }

    fn key_if(&mut self, wanted: bool, key: &str, value: impl ToString) {
        self.optional(key, wanted.then_some(value));
    }

    fn optional(&mut self, key: &str, value: Option<impl ToString>) {
        if let Some(value) = value {
            self.key(key, value);
        }
    }

    fn buffer(&mut self, buffer: &Buffer) {
        self.table("buffer");
        self.key("inputs", buffer.inputs);
        self.key("outputs", buffer.outputs);
        self.key_if(buffer.classes != 1, "classes", buffer.classes);
        self.key("data_width", buffer.data_width);
        self.key("unit_bytes", buffer.unit_bytes);
        self.key_if(buffer.units > 0, "units", buffer.units);
        self.optional("max_frame_bytes", buffer.max_frame_bytes);
        self.key_if(buffer.when_full != WhenFull::Drop, "when_full", quoted(buffer.when_full.word()));
        self.key_if(buffer.release != Release::Unit, "release", quoted(buffer.release.word()));
        self.optional("input_units", buffer.input_units);
        self.key_if(buffer.scheduler != Scheduler::Priority, "scheduler", quoted(buffer.scheduler.word()));
        self.key_if(buffer.scheduler == Scheduler::Deficit, "weights", each(&buffer.weights, usize::to_string));
        self.key("clock_mhz", real(&buffer.clock_mhz));
        self.optional("line_rate", buffer.line_rate.map(bit_rate));
        self.key_if(buffer.frame_overhead_bytes > 0, "frame_overhead_bytes", buffer.frame_overhead_bytes);
        self.key_if(buffer.source_tag, "source_tag", true);
        self.key_if(buffer.meta_bits > 0, "meta_bits", buffer.meta_bits);
        self.key_if(buffer.registers, "registers", true);
        self.optional("line_buffer_bytes", buffer.line_buffer.map(|line| line.bytes));
        self.optional("line_fill_bytes", buffer.line_buffer.map(|line| line.fill_bytes));
        self.optional("line_idle_cycles", buffer.line_buffer.map(|line| line.idle_cycles));
        self.key_if(buffer.route_on != ReadOn::First, "route_on", quoted(buffer.route_on.word()));
        self.key_if(buffer.meta_on != ReadOn::Last, "meta_on", quoted(buffer.meta_on.word()));
        self.key_if(buffer.min_frame_bytes != Buffer::MIN_FRAME_BYTES, "min_frame_bytes", buffer.min_frame_bytes);
        self.key_if(!buffer.stoppable, "stoppable", false);
        self.optional("idle_timeout", buffer.idle_timeout);
        self.optional("pause_delay", buffer.pause_delay.map(|cycles| time(cycles as f64, buffer)));
        let lossless = &buffer.lossless_classes;
        self.key_if(
            lossless.len() != buffer.classes && buffer.pauses(),
            "lossless_classes",
            list(lossless.iter().map(usize::to_string)),
        );
        self.key_if(buffer.multicast, "multicast", true);
        self.key_if(buffer.charge != Charge::Units, "charge", quoted(buffer.charge.word()));
    }

    fn ports(&mut self, PortGroup { port, count, direction }: &PortGroup, buffer: &Buffer) {
        let default = buffer.default_port();
        self.table("[port]");
        self.optional("name", port.name.as_deref().map(quoted));
        self.key_if(*count != 1, "count", count);
        self.key_if(*direction != Direction::Both, "direction", quoted(direction.word()));
        self.optional("clock_mhz", port.clock_mhz.as_ref().map(real));
        self.key("data_width", port.data_width);
        self.optional("line_rate", port.line_rate.filter(|_| port.line_rate != default.line_rate).map(bit_rate));
        let overhead = port.frame_overhead_bytes;
        self.key_if(overhead != default.frame_overhead_bytes, "frame_overhead_bytes", overhead);
        self.key_if(port.min_frame_bytes != default.min_frame_bytes, "min_frame_bytes", port.min_frame_bytes);
        self.key_if(port.stoppable != default.stoppable, "stoppable", port.stoppable);
        self.optional("idle_timeout", port.idle_timeout.filter(|_| port.idle_timeout != default.idle_timeout));
        let pause_delay = port.pause_delay.filter(|_| port.pause_delay != default.pause_delay);
        self.optional("pause_delay", pause_delay.map(|cycles| time(cycles as f64, buffer)));
    }

    fn policy(&mut self, recipe: &Recipe) {
        let limit = |limit: &Option<usize>| limit.map_or("inf".to_owned(), |units| units.to_string());
        let alpha = |alpha: &Option<f64>| real(&alpha.unwrap_or(f64::INFINITY));
        self.table("policy");
        self.optional("scheme", recipe.scheme.map(|scheme| quoted(scheme.name())));
        self.optional("min", recipe.min.as_ref().map(|min| each(min, usize::to_string)));
        self.optional("max", recipe.max.as_ref().map(|max| each(max, limit)));
        self.optional("threshold", recipe.threshold.as_ref().map(|threshold| each(threshold, limit)));
        self.optional("alpha", recipe.alpha.as_ref().map(|alphas| each(alphas, alpha)));
        self.key_if(recipe.push_out, "push_out", true);
        self.key_if(!recipe.mark.is_empty(), "mark", each(&recipe.mark, limit));
        if !recipe.input.is_empty() {
            let given = Recipe::of(&Policy { limits: recipe.input.clone(), ..Policy::default() });
            self.table("policy.input");
            self.optional("min", given.min.map(|min| each(&min, usize::to_string)));
            self.optional("max", given.max.map(|max| each(&max, limit)));
            self.optional("alpha", given.alpha.map(|alphas| each(&alphas, alpha)));
        }
    }

    fn traffic(&mut self, traffic: &Traffic, file: Option<&Path>) {
        self.table("traffic");
        self.key("model", quoted(traffic.model()));
        match traffic {
            Traffic::Poisson(poisson) => {
                self.key("arrival_rates", each(&poisson.arrival_rates, real));
                self.key("service_rates", each(&poisson.service_rates, real));
                if poisson.frame_units != [Size { length: 1, share: 1.0 }] {
                    self.mix("frame_units", &poisson.frame_units);
                }
                if poisson.on_off.iter().any(Option::is_some) {
                    self.key("mean_on", each(&poisson.on_off, |source| real(&source.map_or(1.0, |it| it.mean_on))));
                    self.key("mean_off", each(&poisson.on_off, |source| real(&source.map_or(0.0, |it| it.mean_off))));
                }
            }
            Traffic::Bursts(bursts) => {
                self.key("burst_rate", real(&bursts.burst_rate));
                self.key("mean_burst_length", real(&bursts.mean_burst_length));
                self.key("rejection", quoted(bursts.rejection.word()));
            }
            Traffic::Periodic(periodic) => {
                self.key("periods", each(&periodic.periods, u64::to_string));
                self.key("costs", each(&periodic.costs, u64::to_string));
                self.key_if(periodic.preemption_delay > 0, "preemption_delay", periodic.preemption_delay);
            }
            Traffic::Messages(messages) => {
                self.key("arrival_rates", each(&messages.arrival_rates, real));
                self.key("input_rates", each(&messages.input_rates, real));
                self.key("output_rates", each(&messages.output_rates, real));
                self.key("mean_length", real(&messages.mean_length));
                self.routing(&messages.routing);
            }
            Traffic::Frames(frames) if !frames.flows.is_empty() && frames.load.iter().all(|&load| load == 0.0) => {}
            Traffic::Frames(frames) => {
                self.key("load", each(&frames.load, real));
                self.mix("frame_bytes", &frames.frame_bytes);
                self.routing(&frames.routing);
                self.key_if(frames.mean_burst_length != 1.0, "mean_burst_length", real(&frames.mean_burst_length));
            }
            Traffic::Capture(capture) => self.capture(capture, file),
        }
    }

    fn capture(&mut self, capture: &Capture, file: Option<&Path>) {
        let path = |path: &Path| {
            let absolute = || std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
            quoted(&file.and_then(|file| relative(path, file)).unwrap_or_else(absolute).to_string_lossy())
        };
        let is_one = capture.more_files.is_empty();
        let files = if is_one { path(&capture.file) } else { list(capture.files().map(path)) };
        self.key_if(!capture.file.as_os_str().is_empty(), "file", files);
        self.key_if(!capture.streams.is_empty(), "stream", list(capture.streams.iter().map(|it| quoted(it))));
        self.key_if(capture.ports != HostPorts::InOrder, "ports", quoted(capture.ports.word()));
        self.optional("mtu", capture.mtu);
        self.optional("load", capture.load.as_ref().map(real));
        self.key_if(capture.speed != 1.0, "speed", real(&capture.speed));
        if !capture.hosts.is_empty() {
            let port = |port: &String| port.parse::<i64>().map_or_else(|_| Value::from(port.as_str()), Value::from);
            let hosts: toml::Table = capture.hosts.iter().map(|(address, it)| (address.clone(), port(it))).collect();
            self.table("traffic.hosts");
            self.0 += &hosts.to_string();
        }
    }

    fn flow(&mut self, flow: &Flow, buffer: &Buffer) {
        self.table("[traffic.flow]");
        self.key("from", ports(&flow.from, &buffer.input_ports()));
        self.key("to", if flow.broadcast { quoted("all") } else { ports(&flow.to, &buffer.output_ports()) });
        self.key_if(flow.class > 0, "class", flow.class);
        self.mix("frame_bytes", &flow.frame_bytes);
        match flow.spacing {
            Spacing::Periodic { every, jitter, burst_frames } => {
                self.key("every", time(every, buffer));
                self.key_if(jitter > 0.0, "jitter", time(jitter, buffer));
                self.key_if(burst_frames > 1, "burst_frames", burst_frames);
            }
            Spacing::Random { rate, mean_burst_length } => {
                match rate {
                    Rate::Load(load) => self.key("load", real(&load)),
                    Rate::Bits(rate) => self.key("rate", bit_rate(rate)),
                    Rate::MeanEvery(every) => self.key("mean_every", time(every, buffer)),
                }
                self.key_if(mean_burst_length != 1.0, "mean_burst_length", real(&mean_burst_length));
            }
        }
        self.key_if(flow.together, "together", true);
    }

    fn stall(&mut self, stall: &Stall, buffer: &Buffer) {
        self.table("[traffic.stall]");
        self.key("output", ports(&stall.outputs, &buffer.output_ports()));
        self.key("length", time(stall.length, buffer));
        self.key(if stall.is_random { "mean_every" } else { "every" }, time(stall.every, buffer));
    }

    fn mix(&mut self, key: &str, sizes: &[Size]) {
        self.key(key, list(sizes.iter().map(|size| size.length.to_string())));
        self.key_if(sizes.len() > 1, "frame_weights", list(sizes.iter().map(|size| real(&size.share))));
    }

    fn routing(&mut self, rows: &[Vec<f64>]) {
        self.key("routing", each(rows, |row| list(row.iter().map(real))));
    }
}

fn quoted(text: &str) -> String {
    Value::from(text).to_string()
}

/// The shortest text that reads back as the same number.
fn real(number: &f64) -> String {
    let text = format!("{number:?}");
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}

/// In microseconds where a few digits of those are exactly these `cycles`.
fn time(cycles: f64, buffer: &Buffer) -> String {
    let microseconds = format!("{:.8e}", cycles / buffer.clock_mhz).parse().unwrap_or(f64::NAN);
    let is_exact = cycles.is_finite() && in_cycles(microseconds, buffer.clock_mhz) == cycles;
    if is_exact { quoted(&format!("{microseconds} us")) } else { real(&cycles) }
}

/// Each of the `numbers` among these `ports`, by its name if it has one.
fn ports(numbers: &[usize], ports: &[Port]) -> String {
    each(numbers, |&number| ports[number].name.as_deref().map_or(number.to_string(), quoted))
}

fn bit_rate(rate: f64) -> String {
    let exact = [("G", 1e9), ("M", 1e6), ("k", 1e3)].into_iter().find(|(_, factor)| rate % factor == 0.0);
    let (prefix, factor) = exact.unwrap_or(("", 1.0));
    quoted(&format!("{} {prefix}bit/s", rate / factor))
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}

/// One value where all are the same, and otherwise the list.
fn each<T: PartialEq>(values: &[T], text: impl Fn(&T) -> String) -> String {
    match values {
        [first, rest @ ..] if rest.iter().all(|value| value == first) => text(first),
        _ => list(values.iter().map(text)),
    }
}

/// The way to `target` from the folder of `file`, where both folders exist and share more than the root.
fn relative(target: &Path, file: &Path) -> Option<PathBuf> {
    // Links are resolved, since `..` leads to a folder's real parent.
    let folder = |path: &Path| std::path::absolute(path).ok()?.parent()?.canonicalize().ok();
    let (to, from) = (folder(target)?, folder(file)?);
    let common = from.ancestors().find(|ancestor| to.starts_with(ancestor) && ancestor.parent().is_some())?;
    let up: PathBuf = from.strip_prefix(common).ok()?.iter().map(|_| "..").collect();
    Some(up.join(to.strip_prefix(common).ok()?).join(target.file_name()?))
}
