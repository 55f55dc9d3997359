//! pcap and pcapng: their forms, their timestamps, and damage.

use std::io::Write;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use sharebuf_spec::{Capture, Design};

use super::build::*;
use super::{BUFFER, Replayed, assert_refused, assert_says, replay, replay_all, replay_on, routes, says, times};
use crate::Arrival;
use crate::capture::timeline::WINDOW;
use crate::capture::{CaptureError, CaptureSummary, Replay, Trace};

const HASH: &str = "ports = 'hash'";

fn replay_with(bytes: &[u8], buffer: &str, load: Option<f64>, speed: f64) -> Result<Replayed, CaptureError> {
    let load = load.map(|load| format!("load = {load}")).unwrap_or_default();
    replay_all(&[bytes], buffer, &format!("speed = {speed}\n{load}"))
}

/// The input and queue that the hash gives.
fn ports(link_type: u32, data: Vec<u8>) -> (usize, usize) {
    routes(&replay_on(pcap(link_type, [(0, 100, data)]), BUFFER, HASH).0)[0]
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
fn the_hash_gives_a_conversation_the_same_ports_on_any_link() {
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
fn the_hash_spreads_hosts_over_all_ports_by_any_kind_of_address() {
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
        let (arrivals, _) = replay_on(&file, "[buffer]\noutputs = 4", HASH);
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
fn a_timestamp_far_in_the_future_is_blamed_alone_and_moves_no_other_frame() {
    let file = |strays: &[u64], ahead: u64| {
        let packet = |it| LITTLE.packet(0, 10 * it + if strays.contains(&it) { ahead } else { 0 }, 60);
        [LITTLE.section(), LITTLE.interface(6, 0), (0..3000).flat_map(packet).collect()].concat()
    };
    let (hour, decade) = (3_600_000_000, 315_000_000_000_000);
    for (strays, ahead) in [(&[5][..], decade), (&[5], hour), (&[2000], hour), (&[2997], hour), (&[7, 8], hour)] {
        let (arrivals, summary) = replay(&file(strays, ahead));
        assert_eq!((summary.timestamps.out_of_order, summary.timestamps.clock_steps), (strays.len() as u64, 0));
        assert_eq!((times(&arrivals)[2999], times(&arrivals)[100]), (29_990.0, 1000.0));
        assert_says(&summary.warnings, &format!("packet {} of f0 has a timestamp far in the future", strays[0] + 1));
        assert!(!says(&summary.warnings, "out of order"));
    }
    assert_eq!(replay(&file(&[0], hour)).1.seconds, 0.02998);
    // One that is only a little ahead may be true, and is sorted in.
    assert_eq!(replay(&file(&[5], 5005)).1.timestamps.out_of_order, 1);
}

#[test]
fn a_leap_of_decades_becomes_a_second() {
    let now = u64::from(IN_2026) * 1_000_000;
    let packets = [0, now, now + 1].map(|ticks| LITTLE.packet(0, ticks, 60)).concat();
    let (arrivals, summary) = replay(&[LITTLE.section(), LITTLE.interface(6, 0), packets].concat());
    assert_eq!((times(&arrivals), summary.timestamps.clock_steps), (vec![0.0, 1e6, 1e6 + 1.0], 1));
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Uncompressed)
}

#[test]
fn all_frames_of_a_zstd_file_are_read_and_checked() {
    let plain = stamped(0..6000);
    let skippable = vec![0x50, 0x2a, 0x4d, 0x18, 2, 0, 0, 0, 7, 7];
    let mut packed = [skippable, zstd(&plain[..30]), zstd(&plain[30..])].concat();
    assert_eq!(replay(&packed), replay(&plain));
    let (arrivals, summary) = replay(&packed[..packed.len() - 100]);
    assert!(summary.cut_off && (5000..6000).contains(&arrivals.len()), "{}", arrivals.len());
    let last_byte_of_a_frame = packed.len() - 5;
    packed[last_byte_of_a_frame] ^= 1;
    assert_refused(replay_all(&[&packed], BUFFER, ""), "checksum is wrong");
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
    assert!(matches!(error(&gzipped(b"0.1,64\n0.2,1500\n")), CaptureError::UnknownFormat { .. }));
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
