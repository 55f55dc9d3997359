//! Puts a replay's counts into words: warnings about the capture, and doubts about a size that is found from it.

use sharebuf_spec::HostPorts;
use sharebuf_spec::figures::count;

use super::backlog::Backlog;
use super::counts::{FileCounts, FileReport, Totals};
use super::ports::{INPUT, OUTPUT};
use super::record::SECOND;
use super::repeats::Repeats;
use super::summary::{CaptureSummary, OddTimestamps, PortUse};
use super::survey::Survey;
use super::words::list;

const MOST_HOSTS_NAMED: usize = 16;
const SIDES: [&str; 2] = ["input", "output"];

/// All that a replay has counted.
pub struct Account<'a> {
    pub survey: &'a Survey,
    pub files: Vec<FileReport>,
    pub totals: &'a Totals,
    pub repeats: &'a Repeats,
    pub backlogs: &'a [Backlog],
    /// How far off the timestamps may be, in cycles.
    pub blur: f64,
    /// Whether frames were spread out to give a load.
    pub is_paced_evenly: bool,
}

/// Sentences, of which only those are kept that apply.
#[derive(Default)]
struct Said(Vec<String>);

impl Said {
    fn when(&mut self, applies: bool, sentence: String) {
        self.0.extend(applies.then_some(sentence));
    }
}

impl Account<'_> {
    /// Fills in all but the totals of `summary`.
    pub fn complete(&self, mut summary: CaptureSummary) -> CaptureSummary {
        summary.timestamps = OddTimestamps {
            // Frames of a table or a simulation are often meant to come at once.
            equal: self.sum(|file| if file.has_exact_times { 0 } else { file.timestamps.equal }),
            missing: self.sum(|file| file.timestamps.missing),
            out_of_order: self.sum(|file| file.timestamps.out_of_order),
            clock_steps: self.sum(|file| file.timestamps.clock_steps) + self.totals.leaps,
        };
        (summary.unaddressed_frames, summary.empty_records) =
            (self.count(|it| it.unaddressed), self.count(|it| it.empty));
        summary.cut_off = self.files.iter().any(|file| file.remarks.is_cut_off);
        summary.records = Some(self.count(|it| it.records));
        summary.recorded_bytes = Some(self.count(|it| it.recorded_bytes));
        [summary.inputs, summary.outputs] = [INPUT, OUTPUT].map(|side| self.ports(side));
        let is_copied = self.survey.mapping.copies_floods && self.count(|it| it.flooded) > 0;
        summary.copies = is_copied.then(|| summary.outputs.iter().map(|output| output.frames).sum());

        let (mut warnings, mut doubts) = (Said::default(), Said::default());
        self.warn_of_times(&summary, &mut warnings);
        self.warn_of_lengths(&mut warnings);
        self.warn_of_ports(&summary, &mut warnings);
        self.doubt_the_record(&summary, &mut doubts);
        self.doubt_the_fit(&summary, &mut doubts);
        (summary.warnings, summary.doubts) = ([warnings.0, doubts.0.clone()].concat(), doubts.0);
        summary
    }

    fn sum(&self, of: impl Fn(&FileReport) -> u64) -> u64 {
        self.files.iter().map(of).fold(0, u64::saturating_add)
    }

    fn count(&self, of: impl Fn(&FileCounts) -> u64) -> u64 {
        self.sum(|file| of(&file.counts))
    }

    fn ports(&self, side: usize) -> Vec<PortUse> {
        let (mapping, ports) = (&self.survey.mapping, [&self.survey.inputs, &self.survey.outputs][side]);
        let origins = |input: usize| match &self.files[..] {
            [file] => {
                let interfaces = mapping.interfaces_on(input).map(|number| format!("interface {number}"));
                interfaces.take(MOST_HOSTS_NAMED).chain(file.streams.get(input).cloned()).collect()
            }
            files => {
                files.get(input).into_iter().flat_map(|it| [&it.name].into_iter().chain(&it.streams)).cloned().collect()
            }
        };
        let used = self.totals.ports[side].iter().enumerate().filter(|(_, (frames, _))| *frames > 0);
        used.map(|(port, &(frames, bytes))| PortUse {
            port,
            name: ports[port].name.clone(),
            frames,
            bytes,
            origins: if side == INPUT { origins(port) } else { Vec::new() },
            hosts: mapping.hosts_on(side, port).take(MOST_HOSTS_NAMED).map(ToString::to_string).collect(),
            host_count: mapping.hosts_on(side, port).count(),
        })
        .collect()
    }

    fn warn_of_times(&self, summary: &CaptureSummary, said: &mut Said) {
        let OddTimestamps { equal, missing, out_of_order, clock_steps } = summary.timestamps;
        let (frames, stamped) = (summary.frames, self.count(|it| it.records - it.empty));
        let some = |count: u64| format!("{count} of the capture's {stamped} frames");
        let no_duration = stamped > 1 && summary.seconds == 0.0;
        let pacing = if self.is_paced_evenly {
            "they are spaced evenly to give `load`"
        } else {
            "each input sends its own back to back; set `load` in [traffic] to space them out"
        };
        said.when(frames == 0, "the capture holds no frames".to_owned());
        said.when(
            summary.cut_off,
            format!("the capture is cut off; the {frames} whole frames before the cut are used"),
        );
        said.when(no_duration, format!("the capture's frames all have the same time, so {pacing}"));
        said.when(
            equal > 0 && !no_duration,
            format!("{} have the timestamp of the one before, and follow it at once", some(equal)),
        );
        said.when(missing > 0, format!("{} have no timestamp, and follow the one before at once", some(missing)));
        let moved = out_of_order - self.count(|it| it.strays);
        said.when(moved > 0, format!("{} are out of order, and are moved", some(moved)));
        for FileReport { name, counts, remarks, .. } in &self.files {
            let others = if counts.strays > 1 { format!(", as do {} more", counts.strays - 1) } else { String::new() };
            said.when(
                counts.strays > 0,
                format!(
                    "packet {} of {name} has a timestamp far in the future{others}; it follows the one before at once",
                    counts.first_stray
                ),
            );
            said.0.extend(remarks.warnings.iter().map(|warning| format!("{name}: {warning}")));
        }
        said.when(clock_steps > 0, format!("steps in the capture's clock are taken out: {clock_steps} in all"));
    }

    fn warn_of_lengths(&self, said: &mut Said) {
        let records = self.count(|it| it.records);
        let mut of_records = |count: u64, what: &str| {
            said.when(count > 0, format!("{count} of the capture's {records} records {what}"));
        };
        let mtu = self.survey.mtu.bytes;
        let unless =
            if self.survey.capture.mtu.is_none() { "; if the wire had another, set `mtu` in [traffic]" } else { "" };
        of_records(
            self.count(|it| it.split),
            &format!("are offloaded, and are split into segments for an MTU of {mtu}{unless}"),
        );
        of_records(self.count(|it| it.padded), "are shorter than Ethernet allows, and are padded to 60 bytes");
        of_records(
            self.count(|it| it.checksums_removed),
            "include their checksum, which is taken off since frame_overhead_bytes counts it",
        );
        of_records(self.count(|it| it.mirrored), "come from a mirror, and the frames inside them are used");
        let by = if self.survey.opens_tunnel {
            "the hosts inside it; to keep its two ends instead, name them in [traffic.hosts]"
        } else {
            "its ends"
        };
        of_records(self.count(|it| it.tunnelled), &format!("are in a tunnel; they keep its headers, and go by {by}"));
        of_records(self.repeats.copies, "are a packet seen again on another interface, and are left out");
        let empty = self.count(|it| it.empty);
        said.when(empty > 0, format!("records of length 0 in the capture are skipped: {empty} in all"));
    }

    fn warn_of_ports(&self, summary: &CaptureSummary, said: &mut Said) {
        let Survey { mapping, buffer, capture, .. } = self.survey;
        let some = |count: u64| format!("{count} of the capture's {} frames", summary.frames);
        let unaddressed = summary.unaddressed_frames;
        let from = if self.files.len() > 1 || mapping.has_interfaces() { "" } else { "from input 0 " };
        said.when(
            unaddressed > 0,
            format!("{} have no address that can be read, and go {from}to output 0", some(unaddressed)),
        );
        let or_unhash = if capture.ports == HostPorts::Hash { ", or leave out ports = \"hash\"" } else { "" };
        for (side, noun) in SIDES.into_iter().enumerate() {
            let (hosts, ports) = mapping.crowding(side);
            said.when(
                hosts > 0,
                format!(
                    "{hosts} hosts share {}; [traffic.hosts] can say which belong together{or_unhash}",
                    count(ports, noun)
                ),
            );
            let one_way = mapping.one_way_hosts(side);
            said.when(
                !one_way.is_empty(),
                format!("the port that [traffic.hosts] names has no {noun}, so another is used for {}", list(&one_way)),
            );
        }
        if let Some(interfaces) = mapping.surplus_interfaces() {
            said.0.push(format!("{interfaces} interfaces share {}", count(buffer.inputs, "input")));
        }
        let unused = mapping.unused_keys();
        said.when(!unused.is_empty(), format!("[traffic.hosts] names hosts that the capture lacks: {}", list(&unused)));
        said.when(
            !capture.streams.is_empty() && self.files.iter().all(|file| file.streams.is_empty()),
            "streams are named, and play no part since the capture is no VCD".to_owned(),
        );
        let flooded = self.count(|it| it.flooded);
        said.when(
            flooded > 0 && buffer.outputs > 1 && !mapping.copies_floods,
            format!(
                "{} are broadcast or multicast, and each goes to only one output; with multicast = true in [buffer], \
                 each goes to every other port",
                some(flooded)
            ),
        );
    }

    /// Where the files are not a true record of the traffic.
    fn doubt_the_record(&self, summary: &CaptureSummary, said: &mut Said) {
        let records = self.count(|it| it.records);
        let missed = self.sum(|file| file.remarks.missed_packets);
        said.when(
            missed > 0,
            format!(
                "the sniffer missed {missed} of {} packets, so the size may be too small; capture again with a larger \
                 buffer, or keep less of each packet",
                missed.saturating_add(records)
            ),
        );
        let holes = self.sum(|file| file.remarks.holes);
        said.when(
            holes > 0,
            format!(
                "frames are missing from the capture in {}, so the size may be too small",
                count(holes as usize, "place")
            ),
        );
        let suspects = self.repeats.suspects;
        said.when(
            suspects > 1 && 20 * suspects > records,
            format!(
                "{suspects} of {records} packets seem to have been seen twice, so the size may be too large; capture \
                 only what each port receives, or remove the copies with `editcap -d`"
            ),
        );
        let shortened = self.count(|it| it.shortened);
        said.when(
            100 * shortened > records,
            format!(
                "{shortened} of {records} packets are recorded as shorter than their IP headers say, so the size may be \
                 too small; use a capture that keeps each packet's wire length"
            ),
        );
        let (stalls, beats) = (self.sum(|file| file.remarks.stalls), self.sum(|file| file.remarks.beats));
        said.when(
            10 * stalls > beats,
            format!(
                "tready held the streams up for {stalls} cycles beside {beats} transfers, so a backlog waited outside \
                 the buffer and the size may be too small; simulate with tready high"
            ),
        );
        let spans = self.files.iter().filter_map(|file| Some((file.counts.span?, &file.name)));
        let (first_to_end, last_to_start) = (spans.clone().min_by_key(|it| it.0.1), spans.max_by_key(|it| it.0.0));
        if let Some((((first, end), early), ((start, last), late))) = first_to_end.zip(last_to_start) {
            // Bursts that just take turns leave a gap that is short beside them.
            said.when(
                start - end > (end - first).max(last - start).max(SECOND / 1000),
                format!(
                    "{early} ends {} s before {late} starts, so their frames never meet and the size may be too small; \
                     if their clocks differ, shift one with `editcap -t`",
                    (start - end) as f64 / SECOND as f64
                ),
            );
        }
        let ports = self.survey.buffer.inputs.max(self.survey.buffer.outputs);
        said.when(
            ports > 1 && 2 * summary.unaddressed_frames > records,
            "most frames have no address that can be read, so the size is not that of their real ports; give the \
             frames as a CSV with their inputs and outputs"
                .to_owned(),
        );
    }

    /// Where the design cannot be offered the traffic as it was.
    fn doubt_the_fit(&self, summary: &CaptureSummary, said: &mut Said) {
        let Survey { buffer, inputs, .. } = self.survey;
        let share = |bytes: u64| format!("{:.0}% of the bytes", 100.0 * bytes as f64 / summary.bytes as f64);
        let clashes: u64 = self.backlogs.iter().map(|backlog| backlog.clashes).sum();
        said.when(
            clashes > 0,
            format!(
                "senders have to share an input, where {clashes} of {} frames wait for another's outside the buffer, so \
                 the size may be too small; add inputs, or say in [traffic.hosts] who shares one",
                summary.frames
            ),
        );
        let overloads =
            self.backlogs.iter().zip(0..).filter_map(|(it, input)| Some((it.overload_bytes(self.blur)?, input)));
        if let Some((bytes, input)) = overloads.max_by_key(|&(bytes, input)| (bytes, std::cmp::Reverse(input))) {
            said.0.push(format!(
                "frames come faster than the line of input {} carries them, so up to {bytes} bytes wait outside the \
                 buffer and the size may be too small; check its line_rate, the load, and which senders it has",
                inputs[input].label(input)
            ));
        }
        let slow = self.count(|it| it.slow_bytes);
        said.when(
            10 * slow > summary.bytes && summary.inputs.len() > 1,
            format!(
                "{} came more slowly in their streams than the inputs' lines bring them, so their frames hold memory \
                 for less time and the size may be too small; give each input its stream's line_rate",
                share(slow)
            ),
        );
        let flooded = self.count(|it| it.flooded_bytes);
        said.when(
            100 * flooded > summary.bytes && buffer.outputs > 1 && !buffer.multicast,
            format!(
                "{} are broadcast or multicast and are not copied, so the size may be too small; set multicast = true \
                 in [buffer], or if a group's frames do go to one output, name it in [traffic.hosts]",
                share(flooded)
            ),
        );
        let oversize = self.totals.oversize_bytes;
        said.when(
            2 * oversize > summary.bytes,
            format!(
                "{} are in frames longer than max_frame_bytes, which are dropped, so the size is not for this traffic; \
                 use max_frame_bytes = {}",
                share(oversize),
                summary.largest_frame_bytes
            ),
        );
    }
}
