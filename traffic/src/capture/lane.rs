//! One file's frames, with their ports and their lengths on the wire, in order of time.

use std::collections::VecDeque;

use super::counts::{FileCounts, FileReport};
use super::error::{CaptureError, Fault};
use super::offload::Segments;
use super::record::{Femtoseconds, Identity, Record, SECOND, Source};
use super::source;
use super::survey::{Survey, open_tunnel, own_input};
use super::timeline::{Timeline, WINDOW, WITNESSES};
use super::words::clip;

/// Ethernet pads a shorter frame to this, before its checksum.
const SHORTEST_ETHERNET_BYTES: usize = 60;
/// Ethernet's preamble and gap take 20 bytes. An overhead of this much also stands for the checksum.
const OVERHEAD_WITH_CHECKSUM: usize = 24;
/// The rank of each priority of 802.1Q, from the most urgent. Priority 1 is the background, below the default of 0.
const RANKS: [usize; 8] = [6, 7, 5, 4, 3, 2, 1, 0];

/// The frames that one record stands for.
#[derive(Clone, Copy)]
pub struct Train {
    pub input: usize,
    pub queue: usize,
    pub segments: Segments,
    /// See [`Route::sender`](super::ports::Route::sender).
    pub sender: u64,
    pub identity: Option<Identity>,
}

pub struct Lane {
    source: Box<dyn Source>,
    file: usize,
    has_ended: bool,
    /// Trains that wait for the timestamps after theirs, each with its place in the file.
    waiting: VecDeque<(Option<Femtoseconds>, u64, Train)>,
    timeline: Timeline<Train>,
    counts: FileCounts,
}

impl Lane {
    pub fn open(survey: &Survey, file: usize) -> Result<Self, CaptureError> {
        Ok(Self {
            source: source::open(&survey.capture, file, &survey.buffer)?,
            file,
            has_ended: false,
            waiting: VecDeque::new(),
            timeline: Timeline::new(),
            counts: FileCounts::default(),
        })
    }

    /// A second lane at the same place. It reads up to there again, since a packed file cannot seek.
    pub fn try_clone(&self, survey: &Survey) -> Result<Self, CaptureError> {
        let mut source = Self::open(survey, self.file)?.source;
        for packets in 0..self.counts.records {
            if source.next_record()?.is_none() {
                let cause = "it has become shorter since it was opened".to_owned();
                return Err(CaptureError::Damaged { file: self.path(survey).into(), packets, cause });
            }
        }
        if self.has_ended {
            source.next_record()?;
        }
        let (waiting, timeline, counts) = (self.waiting.clone(), self.timeline.clone(), self.counts.clone());
        Ok(Self { source, waiting, timeline, counts, ..*self })
    }

    fn path<'a>(&self, survey: &'a Survey) -> &'a std::path::Path {
        survey.capture.files().nth(self.file).expect("a lane is opened for each file")
    }

    pub fn has_exact_times(&self) -> bool {
        self.source.has_exact_times()
    }

    pub fn report(&self, survey: &Survey) -> FileReport {
        FileReport {
            name: clip(&self.path(survey).file_name().unwrap_or_default().to_string_lossy()),
            streams: self.source.streams(),
            has_exact_times: self.has_exact_times(),
            counts: self.counts.clone(),
            timestamps: self.timeline.counts(),
            remarks: self.source.remarks(),
        }
    }

    /// Reads until it is sure which train is next, and gives that one's time, if any train is left.
    pub fn next_time(&mut self, survey: &Survey) -> Result<Option<Option<Femtoseconds>>, CaptureError> {
        while self.timeline.has_room() {
            while !self.has_ended && self.waiting.len() <= WITNESSES {
                self.read(survey)?;
            }
            let Some((stamp, place, train)) = self.waiting.pop_front() else { break };
            let later = self.waiting.iter().filter_map(|&(stamp, ..)| stamp);
            match stamp {
                Some(stamp) if self.has_exact_times() && self.timeline.is_late(stamp) => {
                    let cause = format!("this frame is earlier than more than {} before it", WINDOW - 1);
                    let fix = "sort the rows by time, or give each input a file of its own";
                    return Err(Fault::new(cause, fix).at(self.path(survey), place));
                }
                Some(stamp) if !self.has_exact_times() && self.timeline.is_stray(stamp, later) => {
                    if self.counts.strays == 0 {
                        self.counts.first_stray = place;
                    }
                    self.counts.strays += 1;
                    self.timeline.push_stray(train);
                }
                _ => self.timeline.push(stamp, train),
            }
        }
        Ok(self.timeline.next_time())
    }

    /// The train whose time [`Self::next_time`] gave.
    pub fn pop(&mut self) -> Option<(Option<Femtoseconds>, Train)> {
        let (time, train) = self.timeline.pop()?;
        if let Some(time) = time {
            self.counts.span = Some((self.counts.span.map_or(time, |(first, _)| first), time));
        }
        Some((time, train))
    }

    fn read(&mut self, survey: &Survey) -> Result<(), CaptureError> {
        let Some(mut record) = self.source.next_record()? else {
            self.has_ended = true;
            return Ok(());
        };
        self.counts.records += 1;
        self.counts.recorded_bytes += record.recorded_bytes as u64;
        if record.bytes == 0 {
            self.counts.empty += 1;
            return Ok(());
        }
        if survey.opens_tunnel {
            open_tunnel(&mut record);
        }
        let train = self.train(&record, survey);
        self.waiting.push_back((record.stamp, record.place, train));
        Ok(())
    }

    fn train(&mut self, record: &Record, survey: &Survey) -> Train {
        let route = survey.mapping.route(record, own_input(&survey.capture, self.file));
        let (buffer, port, counts) = (&survey.buffer, &survey.inputs[route.input], &mut self.counts);
        let class = record.class.unwrap_or(RANKS[usize::from(record.priority)] * buffer.classes.min(8) / 8);

        let mut segments = survey.mtu.split(record);
        let padding = if record.is_ethernet { SHORTEST_ETHERNET_BYTES.saturating_sub(segments.last_bytes) } else { 0 };
        let is_in_overhead = record.is_ethernet && port.frame_overhead_bytes >= OVERHEAD_WITH_CHECKSUM;
        let checksum_bytes = if is_in_overhead { 0 } else { record.checksum_bytes };
        segments.full_bytes += checksum_bytes;
        segments.last_bytes += padding + checksum_bytes;

        counts.unaddressed += u64::from(record.output.is_none() && record.receiver.is_none());
        counts.split += u64::from(segments.full > 0);
        counts.padded += u64::from(padding > 0);
        counts.checksums_removed += u64::from(checksum_bytes < record.checksum_bytes);
        counts.mirrored += u64::from(record.is_mirrored);
        counts.tunnelled += u64::from(record.tunnelled.is_some());
        counts.shortened += u64::from(record.is_shortened);
        if route.is_flooded {
            counts.flooded += 1;
            counts.flooded_bytes += record.bytes as u64;
        }
        if record.duration > 0 {
            let cycles = record.duration as f64 / SECOND as f64 * buffer.clock_mhz * 1e6;
            let is_slow = cycles > 1.5 * record.bytes as f64 / port.line_bytes_per_cycle(buffer.clock_mhz);
            counts.slow_bytes += if is_slow { record.bytes as u64 } else { 0 };
        }
        let is_copied = route.is_flooded && survey.mapping.copies_floods;
        let queue = if is_copied { buffer.broadcast_queue(class) } else { route.output * buffer.classes + class };
        Train { input: route.input, queue, segments, sender: route.sender, identity: record.identity }
    }
}
