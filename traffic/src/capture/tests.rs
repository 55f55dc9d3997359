//! Captures built byte by byte, and the arrivals that they must give.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sharebuf_spec::{Capture, Design};

use super::timeline::WINDOW;
use super::{CaptureError, CaptureSummary, Replay, Trace};
use crate::Arrival;

/// At 1 MHz, a microsecond is a cycle.
const BUFFER: &str = "[buffer]\noutputs = 32\nclock_mhz = 1\n";
const ETHERNET: u32 = 1;
const MICROSECONDS: u32 = 0xa1b2_c3d4;
const NANOSECONDS: u32 = 0xa1b2_3c4d;
const IN_2026: u32 = 1_790_000_000;

/// Writes files in one byte order.
#[derive(Clone, Copy)]
struct Order(fn(u32) -> [u8; 4]);
const LITTLE: Order = Order(u32::to_le_bytes);
const BIG: Order = Order(u32::to_be_bytes);

impl Order {
    fn words(self, words: &[u32]) -> Vec<u8> {
        words.iter().copied().flat_map(self.0).collect()
    }

    /// The word that is written as these two 16-bit fields.
    fn halves(self, first: u32, second: u32) -> u32 {
        if self.0(1)[0] == 1 { first | second << 16 } else { first << 16 | second }
    }

    /// Packets are (ticks, wire length, data).
    fn pcap(self, magic: u32, link_type: u32, packets: &[(u32, u32, Vec<u8>)]) -> Vec<u8> {
        let mut file = self.words(&[magic, self.halves(2, 4), 0, 0, 65_535, link_type]);
        for (ticks, wire, data) in packets {
            file.extend(self.words(&[IN_2026, *ticks, data.len() as u32, *wire]));
            file.extend(data);
        }
        file
    }

    fn block(self, kind: u32, fields: &[u32], data: &[u8]) -> Vec<u8> {
        let mut body = [&self.words(fields), data].concat();
        body.resize(body.len().next_multiple_of(4), 0);
        let length = body.len() as u32 + 12;
        [self.words(&[kind, length]), body, self.words(&[length])].concat()
    }

    fn section(self) -> Vec<u8> {
        self.block(0x0a0d_0d0a, &[0x1a2b_3c4d, self.halves(1, 0), u32::MAX, u32::MAX], &[])
    }

    fn interface(self, resolution: u8, offset_seconds: u32) -> Vec<u8> {
        let offset = if self.0(1)[0] == 1 { [offset_seconds, 0] } else { [0, offset_seconds] };
        let fields = [self.halves(ETHERNET, 0), 0, self.halves(14, 8), offset[0], offset[1], self.halves(9, 1)];
        self.block(1, &fields, &[resolution])
    }

    fn packet(self, interface: u32, ticks: u64, wire: u32) -> Vec<u8> {
        self.block(6, &[interface, (ticks >> 32) as u32, ticks as u32, 34, wire], &frame())
    }
}

fn ipv4(source: u8, destination: u8, dscp: u8) -> Vec<u8> {
    vec![0x45, dscp << 2, 0, 20, 0, 0, 0, 0, 64, 253, 0, 0, 10, 0, 0, source, 10, 0, 0, destination]
}

fn ethernet(source: u8, destination: u8, types: &[u8], payload: &[u8]) -> Vec<u8> {
    [&[2, 0, 0, 0, 0, destination, 2, 0, 0, 0, 0, source], types, payload].concat()
}

fn frame() -> Vec<u8> {
    ethernet(1, 2, &[8, 0], &ipv4(1, 2, 0))
}

/// A pcap file whose frames have these timestamps, and lengths from 100 up.
fn stamped(microseconds: impl IntoIterator<Item = u32>) -> Vec<u8> {
    let packets: Vec<_> = microseconds.into_iter().zip(100..).map(|(ticks, wire)| (ticks, wire, frame())).collect();
    LITTLE.pcap(MICROSECONDS, ETHERNET, &packets)
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::none());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

type Replayed = (Vec<Arrival>, CaptureSummary);

fn replay_with(bytes: &[u8], buffer: &str, load: Option<f64>, speed: f64) -> Result<Replayed, CaptureError> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let mut capture = Capture::new(file.path().into());
    (capture.load, capture.speed) = (load, speed);
    let mut replay = Replay::open(&capture, &Design::parse(buffer).unwrap().buffer)?;
    Ok((replay.by_ref().collect::<Result<_, _>>()?, replay.summary()))
}

fn replay(bytes: &[u8]) -> Replayed {
    replay_with(bytes, BUFFER, None, 1.0).unwrap()
}

/// To a thousandth of a cycle.
fn times(arrivals: &[Arrival]) -> Vec<f64> {
    arrivals.iter().map(|arrival| (arrival.time * 1e3).round() / 1e3).collect()
}

fn ports(link_type: u32, data: Vec<u8>) -> (usize, usize) {
    let (arrivals, _) = replay(&LITTLE.pcap(MICROSECONDS, link_type, &[(0, 100, data)]));
    (arrivals[0].input, arrivals[0].queue)
}

#[test]
fn every_format_gives_the_same_arrivals_at_wire_length() {
    let plain = stamped([5, 15]);
    let (wanted, summary) = replay(&plain);
    assert_eq!(times(&wanted), [0.0, 10.0]);
    assert_eq!((summary.frames, summary.bytes, summary.largest_frame_bytes), (2, 201, 101));
    assert!(summary.warnings.is_empty());
    let mut files = vec![gzipped(&plain), [gzipped(&plain[..30]), gzipped(&plain[30..])].concat()];
    for order in [LITTLE, BIG] {
        files.push(order.pcap(NANOSECONDS, ETHERNET, &[(5_000, 100, frame()), (15_000, 101, frame())]));
        let obsolete = order.block(2, &[order.halves(0, 7), 0, 15, 34, 101], &frame());
        files.push([order.section(), order.interface(6, 0), order.packet(0, 5, 100), obsolete].concat());
    }
    for file in files {
        assert_eq!(replay(&file).0, wanted);
    }
}

#[test]
fn each_section_and_interface_has_its_own_clock() {
    let first = [LITTLE.section(), LITTLE.interface(3, 0), LITTLE.interface(9, 0)];
    let packets = [LITTLE.packet(0, 7_000, 60), LITTLE.block(0xbad, &[1], b"?"), LITTLE.packet(1, 7_000_000_500, 60)];
    let second = [BIG.section(), BIG.interface(0x80 | 10, 7), BIG.packet(0, 512, 60)];
    assert_eq!(times(&replay(&[first, packets, second].concat().concat()).0), [0.0, 0.5, 500_000.0]);
}

#[test]
fn a_conversation_keeps_its_ports_on_any_link() {
    let ip = ipv4(1, 2, 0);
    let wanted = ports(101, ip.clone());
    // Saved results depend on the hash.
    assert_eq!(wanted, (20, 21));
    assert_eq!(ports(101, ipv4(2, 1, 0)), (wanted.1, wanted.0));
    let links: [(u32, &[u8]); 8] = [
        (ETHERNET, &ethernet(7, 8, &[8, 0], &[])),
        (ETHERNET, &ethernet(7, 8, &[0x88, 0xa8, 0, 1, 0x81, 0, 0, 2, 8, 0], &[])),
        (ETHERNET, &ethernet(7, 8, &[0x88, 0x47], &[0, 1, 0, 64, 0, 2, 1, 64])),
        (ETHERNET, &ethernet(7, 8, &[0x88, 0x64], &[0x11, 0, 0, 1, 0, 22, 0, 0x21])),
        (0, &[2, 0, 0, 0]),
        (9, &[0xff, 3, 0, 0x21]),
        (113, &[0, 0, 0, 1, 0, 6, 2, 0, 0, 0, 0, 7, 0, 0, 8, 0]),
        (276, &[8, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 6, 2, 0, 0, 0, 0, 7, 0, 0]),
    ];
    for (link_type, header) in links {
        assert_eq!(ports(link_type, [header, &ip].concat()), wanted, "link type {link_type}: {header:x?}");
    }
}

#[test]
fn hosts_spread_over_all_ports_by_any_kind_of_address() {
    let ipv6 = |host| [&[0x60, 0, 0, 0, 0, 0, 59, 64][..], &[1; 15], &[host], &[1; 15], &[host]].concat();
    type FrameOfHost = fn(u8) -> Vec<u8>;
    let kinds: [(u32, FrameOfHost); 4] = [
        (101, |host| ipv4(host, host, 0)),
        (229, ipv6),
        (ETHERNET, |host| ethernet(host, host, &[0x88, 0xb5], &[])),
        (127, |host| [&[0, 0, 8, 0, 0, 0, 0, 0, 8, 0, 0, 0], &ethernet(host, host, &[], &[])[..]].concat()),
    ];
    for (link_type, data) in kinds {
        let packets: Vec<_> = (0..=255).map(|host| (0, 100, data(host))).collect();
        let file = LITTLE.pcap(MICROSECONDS, link_type, &packets);
        let (arrivals, _) = replay_with(&file, "[buffer]\noutputs = 4", None, 1.0).unwrap();
        for port in 0..4 {
            let hosts = arrivals.iter().filter(|arrival| (arrival.input, arrival.queue) == (port, port)).count();
            // Four standard deviations either side of an even share.
            assert!((36..=92).contains(&hosts), "link type {link_type}: {hosts} on port {port}");
        }
    }
}

#[test]
fn an_unknown_link_is_replayed_on_the_first_ports_with_a_warning() {
    let (arrivals, summary) = replay(&LITTLE.pcap(MICROSECONDS, 147, &[(0, 100, frame())]));
    assert_eq!((arrivals[0].input, arrivals[0].queue, summary.unaddressed_frames), (0, 0, 1));
    assert!(summary.warnings[0].contains("no address"));
}

#[test]
fn the_class_comes_from_vlan_priority_or_else_dscp() {
    let tagged = |priority: u8, dscp| (0, 100, ethernet(1, 2, &[0x81, 0, priority << 5, 1, 8, 0], &ipv4(1, 2, dscp)));
    let packets = [(0, 100, frame()), tagged(7, 0), tagged(2, 46), tagged(0, 46)];
    let file = LITTLE.pcap(MICROSECONDS, ETHERNET, &packets);
    let (arrivals, _) = replay_with(&file, "[buffer]\noutputs = 1\nclasses = 4", None, 1.0).unwrap();
    assert_eq!(arrivals.iter().map(|arrival| arrival.queue).collect::<Vec<_>>(), [3, 0, 2, 1]);
}

#[test]
fn load_is_the_busiest_outputs_share_of_line_time_and_speed_multiplies_it() {
    // A line carries 2 bytes a cycle, so the two frames for one output take 100 cycles with their overhead.
    let buffer = format!("{BUFFER}line_rate = '16 Mbit/s'\nframe_overhead_bytes = 20");
    let packets = [(0, 80, ipv4(1, 2, 0)), (1, 100, ipv4(2, 1, 0)), (4, 80, ipv4(1, 2, 0))];
    let file = LITTLE.pcap(MICROSECONDS, 101, &packets);
    let (arrivals, summary) = replay_with(&file, &buffer, Some(0.25), 2.0).unwrap();
    assert_eq!(times(&arrivals), [0.0, 50.0, 200.0]);
    assert!((summary.load.unwrap() - 0.5).abs() < 1e-12);
    assert_eq!(times(&replay_with(&file, &buffer, None, 2.0).unwrap().0), [0.0, 0.5, 2.0]);
}

#[test]
fn a_capture_of_no_duration_comes_at_once_or_evenly_at_its_load() {
    let (arrivals, summary) = replay(&stamped([9, 9, 9]));
    assert_eq!((times(&arrivals), summary.load, summary.timestamps.equal), (vec![0.0; 3], None, 2));
    assert!(summary.warnings[0].contains("back to back"));
    let (arrivals, summary) = replay_with(&stamped([9, 9, 9]), BUFFER, Some(0.5), 1.0).unwrap();
    assert_eq!((times(&arrivals), summary.load), (vec![0.0, 50.0, 100.5], Some(0.5)));
}

#[test]
fn a_capture_of_no_frames_is_empty_at_any_load() {
    for file in [stamped([]), BIG.section(), LITTLE.pcap(MICROSECONDS, ETHERNET, &[(0, 0, vec![])])] {
        let (arrivals, summary) = replay_with(&file, BUFFER, Some(0.5), 1.0).unwrap();
        assert!(arrivals.is_empty() && summary.load.is_none() && summary.warnings[0].contains("no frames"));
    }
}

#[test]
fn a_frame_without_a_timestamp_follows_the_one_before() {
    let simple = || LITTLE.block(3, &[60], &frame());
    let [first, second] = [70, 75].map(|ticks| LITTLE.packet(0, ticks, 60));
    let (arrivals, summary) =
        replay(&[LITTLE.section(), LITTLE.interface(6, 0), simple(), first, second, simple()].concat());
    assert_eq!((times(&arrivals), summary.timestamps.missing), (vec![0.0, 0.0, 5.0, 5.0], 2));
}

#[test]
fn frames_out_of_order_are_sorted() {
    let (arrivals, summary) = replay(&stamped([12, 10, 30, 20]));
    assert_eq!((times(&arrivals), summary.timestamps.out_of_order), (vec![0.0, 2.0, 10.0, 20.0], 2));
    assert_eq!(arrivals.iter().map(|arrival| arrival.bytes).collect::<Vec<_>>(), [101, 100, 103, 102]);
}

#[test]
fn a_straggler_moves_no_other_frame_and_a_clock_set_back_makes_no_burst() {
    let run = 2 * WINDOW as u32;
    let (arrivals, summary) = replay(&stamped((0..run).chain([0]).chain(run..run + 10)));
    assert_eq!((times(&arrivals).pop(), summary.timestamps.clock_steps), (Some(f64::from(run + 9)), 0));
    let (arrivals, summary) = replay(&stamped((0..run).chain(0..run)));
    assert_eq!((times(&arrivals).pop(), summary.timestamps.clock_steps), (Some(f64::from(2 * run - 3)), 1));
}

#[test]
fn a_leap_of_decades_becomes_a_second() {
    let now = u64::from(IN_2026) * 1_000_000;
    let packets = [0, now, now + 1].map(|ticks| LITTLE.packet(0, ticks, 60)).concat();
    let (arrivals, summary) = replay(&[LITTLE.section(), LITTLE.interface(6, 0), packets].concat());
    assert_eq!((times(&arrivals), summary.timestamps.clock_steps), (vec![0.0, 1e6, 1e6 + 1.0], 1));
}

fn pcapng() -> Vec<u8> {
    [BIG.section(), BIG.interface(6, 0), BIG.packet(0, 1, 100), BIG.packet(0, 2, 101), BIG.packet(0, 3, 102)].concat()
}

#[test]
fn a_file_cut_off_in_a_frame_is_used_up_to_there() {
    const GZIP_TRAILER: usize = 8;
    for (file, trailer) in [(stamped([1, 2, 3]), 0), (pcapng(), 0), (gzipped(&pcapng()), GZIP_TRAILER)] {
        for cut in 1..50 {
            let (arrivals, summary) = replay(&file[..file.len() - trailer - cut]);
            assert_eq!((arrivals.len(), summary.cut_off), (2, true), "{cut} bytes short");
            assert!(summary.warnings[0].contains("cut off"));
        }
    }
}

#[test]
fn a_file_that_is_no_capture_or_is_damaged_is_an_error() {
    let error = |bytes: &[u8]| replay_with(bytes, BUFFER, None, 1.0).unwrap_err();
    assert!(matches!(error(b""), CaptureError::UnknownFormat { .. }));
    assert!(matches!(error(&gzipped(b"time,length\n0.1,64\n0.2,1500\n")), CaptureError::UnknownFormat { .. }));
    assert!(matches!(error(&[stamped([1]), vec![0xff; 16]].concat()), CaptureError::Damaged { packets: 1, .. }));
    assert!(matches!(error(&[pcapng(), BIG.packet(1, 4, 60)].concat()), CaptureError::Damaged { packets: 3, .. }));
    let buffer = Design::parse(BUFFER).unwrap().buffer;
    for path in ["absent.pcap", "."] {
        assert!(matches!(
            CaptureSummary::of(&Capture::new(path.into()), &buffer),
            Err(CaptureError::Unreadable { .. })
        ));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_damage_gives_an_error_or_sound_arrivals(
        mut file in prop::sample::select(vec![stamped([1, 2, 3]), pcapng()]),
        damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
        load in prop::option::of(Just(0.5)),
    ) {
        damage.into_iter().for_each(|(index, byte)| *index.get_mut(&mut file) = byte);
        if let Ok((arrivals, _)) = replay_with(&file, BUFFER, load, 1.0) {
            prop_assert!(arrivals.is_sorted_by_key(|arrival| arrival.time));
            prop_assert!(arrivals.iter().all(|it| it.time.is_finite() && it.bytes > 0 && it.input < 32 && it.queue < 32));
        }
    }

    #[test]
    fn any_bytes_on_any_link_can_be_routed(
        link_type in prop::sample::select(vec![0, 1, 9, 101, 105, 113, 127, 276]),
        data in prop::collection::vec(prop::sample::select(vec![0, 1, 8, 0x45, 0x47, 0x60, 0x81, 0x88, 0xff]), 0..48),
    ) {
        let (input, queue) = ports(link_type, data);
        prop_assert!(input < 32 && queue < 32);
    }
}

fn opened(bytes: &[u8]) -> (tempfile::NamedTempFile, Replay) {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let replay = Replay::open(&Capture::new(file.path().into()), &Design::parse(BUFFER).unwrap().buffer).unwrap();
    (file, replay)
}

#[test]
fn a_copy_of_a_replay_gives_the_rest_of_it_and_the_same_summary() {
    let shuffled = stamped((0..3 * WINDOW as u32).map(|frame| frame ^ 5));
    for bytes in [gzipped(&shuffled), shuffled[..shuffled.len() - 3].to_vec(), pcapng()] {
        let (all, summary) = replay(&bytes);
        for taken in [0, 1, all.len() / 2, all.len()] {
            let (_file, mut original) = opened(&bytes);
            original.by_ref().take(taken).for_each(drop);
            for mut replay in [original.try_clone().unwrap(), original] {
                assert_eq!(replay.by_ref().collect::<Result<Vec<_>, _>>().unwrap(), all[taken..]);
                assert_eq!(replay.summary(), summary);
            }
        }
    }
}

#[test]
fn a_replay_whose_file_has_shrunk_cannot_be_copied() {
    let (file, mut replay) = opened(&stamped(0..10));
    replay.next();
    std::fs::write(file.path(), stamped(0..4)).unwrap();
    assert!(matches!(replay.try_clone(), Err(CaptureError::Damaged { packets: 4, .. })));
}

#[test]
fn a_trace_gives_each_input_its_own_arrivals() {
    let arrivals = [(0.0, 2), (1.5, 0), (4.0, 2)].map(|(time, input)| Arrival { time, input, queue: 7, bytes: 60 });
    let inputs: Vec<Vec<Arrival>> = Trace::read(arrivals.map(Ok)).unwrap().inputs().map(Vec::from_iter).collect();
    assert_eq!(inputs, [vec![arrivals[1]], vec![], vec![arrivals[0], arrivals[2]]]);
}

#[test]
fn the_busiest_output_is_the_one_whose_own_line_is_busy_longest() {
    let buffer = "[buffer]\nclock_mhz = 1\ndata_width = 8\n\
                  [[port]]\nline_rate = '8 Mbit/s'\n\
                  [[port]]\nline_rate = '0.8 Mbit/s'\nframe_overhead_bytes = 20\n";
    let to = |host| ethernet(1, host, &[8, 0], &ipv4(1, host, 0));
    let packets = Vec::from_iter((0..40).map(|host| (1000 * u32::from(host), 100, to(host))));
    let file = LITTLE.pcap(MICROSECONDS, ETHERNET, &packets);
    let (arrivals, summary) = replay_with(&file, buffer, None, 1.0).unwrap();
    let slow = arrivals.iter().filter(|arrival| arrival.queue == 1).count() as f64;
    assert!((10.0..30.0).contains(&slow));
    assert!((summary.load.unwrap() - slow * 1200.0 / 39_000.0).abs() < 1e-9);
    let (scaled, _) = replay_with(&file, buffer, Some(0.5), 1.0).unwrap();
    assert!((scaled[39].time - slow * 1200.0 / 0.5).abs() < 1e-6);
}
