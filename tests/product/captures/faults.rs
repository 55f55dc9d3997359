//! Ordinary captures that give a wrong size unless they are read with care, each with the memory that it truly needs.

use serde_json::Value;

use crate::harness::Folder;

const GIGABIT: &str = "line_rate = '1 Gbit/s'\nframe_overhead_bytes = 24\nmax_frame_bytes = 1600\n";
const TEN_GIGABIT: &str =
    "clock_mhz = 156.25\nline_rate = '10 Gbit/s'\nframe_overhead_bytes = 20\nmax_frame_bytes = 1522\n";
const HASH: &str = "[traffic]\nports = 'hash'\n";
const ETHERNET: u32 = 1;
const COOKED: u32 = 276;
const TCP: u8 = 6;
const UDP: u8 = 17;

/// Its time in nanoseconds, its wire length, and its first bytes.
type Packet = (u32, u32, Vec<u8>);

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn pcap(link_type: u32, packets: impl IntoIterator<Item = Packet>) -> Vec<u8> {
    let record = |(time, bytes, data): Packet| [words(&[0, time, data.len() as u32, bytes]), data].concat();
    words(&[0xa1b2_3c4d, 0x0004_0002, 0, 0, 65_535, link_type])
        .into_iter()
        .chain(packets.into_iter().flat_map(record))
        .collect()
}

fn block(kind: u32, mut body: Vec<u8>) -> Vec<u8> {
    body.resize(body.len().next_multiple_of(4), 0);
    let length = body.len() as u32 + 12;
    [words(&[kind, length]), body, words(&[length])].concat()
}

/// Four interfaces with these further options, and each packet on the one that `interface` gives for its place.
fn pcapng(options: &[u32], interface: fn(u32) -> u32, packets: impl IntoIterator<Item = Packet>) -> Vec<u8> {
    let packet = |((time, bytes, data), place): (Packet, u32)| {
        block(6, [words(&[interface(place), 0, time, data.len() as u32, bytes]), data].concat())
    };
    let section = block(0x0a0d_0d0a, words(&[0x1a2b_3c4d, 1, u32::MAX, u32::MAX]));
    let interfaces = block(1, words(&[&[ETHERNET, 0, 0x0001_0009, 9], options].concat())).repeat(4);
    [section, interfaces, packets.into_iter().zip(0..).flat_map(packet).collect()].concat()
}

fn ip(from: u32, to: u32, protocol: u8, id: u32) -> Vec<u8> {
    vec![0x45, 0, 0, 0, 0, id as u8, 0, 0, 64, protocol, 0, 0, 192, 0, 2, from as u8, 192, 0, 2, to as u8]
}

fn ethernet(packet: Vec<u8>) -> Vec<u8> {
    [vec![2, 0, 0, 0, 0, packet[19], 2, 0, 0, 0, 0, packet[15], 8, 0], packet].concat()
}

fn cooked(interface: u8, packet: Vec<u8>) -> Vec<u8> {
    [vec![8, 0, 0, 0, 0, 0, 0, interface, 0, 1, 0, 6, 2, 0, 0, 0, 0, packet[15], 0, 0], packet].concat()
}

/// In each of `rounds`, which are `gap` apart, so many `hosts` send a frame to one other.
fn incast(hosts: u32, rounds: u32, gap: u32, bytes: u32) -> impl Iterator<Item = Packet> {
    (0..hosts * rounds).map(move |it| (it / hosts * gap, bytes, ethernet(ip(1 + it % hosts, 20, UDP, it / hosts))))
}

/// What `command` finds on a buffer with these keys, which is too large to lose anything.
fn found(command: &str, keys: &str, file: Vec<u8>) -> Value {
    let folder = Folder::with(&format!("[buffer]\nunits = 8192\n{keys}"));
    folder.write("x", file);
    folder.run(&format!("{command} a.toml --capture x --json")).json()
}

fn peak(json: &Value) -> u64 {
    assert_eq!(json["points"][0]["overall_blocking"], 0.0);
    json["points"][0]["overall_peak_queue"].as_u64().unwrap()
}

/// The peak, which the model and the core must agree on, of a capture that raises no doubt.
#[track_caller]
fn sure_peak(keys: &str, file: Vec<u8>) -> u64 {
    let (predicted, simulated) = (found("predict", keys, file.clone()), found("simulate", keys, file));
    assert_eq!((peak(&predicted), predicted["capture"]["doubts"].as_array().unwrap().len()), (peak(&simulated), 0));
    peak(&simulated)
}

#[track_caller]
fn assert_says(json: &Value, list: &str, words: &str) {
    assert!(json["capture"][list].to_string().contains(words), "wanted `{words}` in {}", json["capture"]);
}

#[test]
fn seven_hosts_that_send_to_one_have_an_input_each() {
    let (keys, file) =
        (format!("inputs = 7\noutputs = 1\ndata_width = 64\n{TEN_GIGABIT}"), pcap(ETHERNET, incast(7, 44, 1216, 1500)));
    // 308 frames of 24 units come while 43 leave, but for the two units at either end that are on their way.
    assert_eq!(sure_peak(&keys, file.clone()), 6362);
    let units = found("size --scheme cs", &keys, file.clone())["results"][0]["units"].as_u64().unwrap();
    assert!((6362..=6362 + 63 + 4).contains(&units), "{units}");
    let hashed = found("predict", &format!("{keys}{HASH}"), file);
    assert!(peak(&hashed) < 6000);
    assert_says(&hashed, "doubts", "senders have to share an input");
}

#[test]
fn each_interface_is_an_input() {
    // One sender's address on all four shows that the interfaces decide.
    let packets = incast(4, 20, 12_304, 1514).map(|(time, bytes, _)| (time, bytes, ethernet(ip(1, 20, UDP, 0))));
    assert_eq!(sure_peak(&format!("outputs = 4\n{GIGABIT}"), pcapng(&[], |place| place % 4, packets)), 1465);
}

#[test]
fn offloaded_records_need_what_their_segments_need() {
    let keys = format!("outputs = 4\ndata_width = 128\n{TEN_GIGABIT}");
    let packet = |time, host, bytes| (time, bytes, ethernet(ip(host, 20, TCP, 0)));
    let offloaded = pcap(ETHERNET, (1..=3).map(|host| packet(5000 * host, host, 66 + 44 * 1448)));
    let mut segments =
        Vec::from_iter((0..132).map(|it| packet(5000 * (1 + it / 44) + 1227 * (it % 44), 1 + it / 44, 1514)));
    segments.sort();
    let on_the_wire = sure_peak(&keys, pcap(ETHERNET, segments));
    assert!(on_the_wire > 1900);
    assert_eq!(sure_peak(&keys, offloaded.clone()), on_the_wire);
    assert_says(&found("predict", &keys, offloaded), "warnings", "split into segments");
}

#[test]
fn cooked_packets_of_1500_bytes_fit_a_limit_of_1518() {
    let file = pcap(COOKED, (0..10).map(|it| (20_000 * it, 1520, cooked(2, ip(1, 2, TCP, it)))));
    let json = found("predict", "outputs = 2\nmax_frame_bytes = 1518", file);
    assert_eq!((peak(&json), &json["capture"]["bytes"]), (24, &15_140.into()));
}

#[test]
fn padding_and_checksums_load_the_line_as_they_did() {
    let load = |file| found("predict", &format!("outputs = 2\n{GIGABIT}"), file)["capture"]["load"].as_f64().unwrap();
    // Eleven frames in ten gaps, of 8 ns a byte.
    let line_bytes = |file| (load(file) * 10.0 * 20_000.0 / 8.0 / 11.0).round();
    assert_eq!(line_bytes(pcap(ETHERNET, incast(1, 11, 20_000, 54))), 84.0);
    for length in [4, 32] {
        assert_eq!(line_bytes(pcapng(&[0x0001_000d, length], |_| 0, incast(1, 11, 20_000, 1518))), 1538.0);
    }
    assert_eq!(line_bytes(pcap(0x2400_0000 | ETHERNET, incast(1, 11, 20_000, 1518))), 1538.0);
}

#[test]
fn mirrored_frames_need_what_they_needed_on_their_own_wire() {
    let keys = format!("outputs = 8\n{GIGABIT}");
    let wrap = |gre_type: u8| {
        let wrapped = move |((time, bytes, frame), number): (Packet, u8)| {
            let erspan = vec![0x10, 0, 0x88, gre_type, 0, 0, 0, number, 0x10, 0, 0, 1, 0, 0, 0, 0];
            (time, bytes + 50, [ethernet(ip(100, 101, 47, 0)), erspan, frame].concat())
        };
        pcap(ETHERNET, incast(6, 40, 13_000, 1400).zip(0..).map(wrapped))
    };
    // 240 frames of 22 units come while 44.5 leave.
    assert_eq!(sure_peak(&keys, wrap(0xbe)), 4302);
    // Under the hash, six hosts are on four inputs.
    assert_eq!(peak(&found("predict", &format!("{keys}{HASH}"), wrap(0xbe))), 2663);
    assert_says(&found("predict", &keys, wrap(0)), "doubts", "faster than the line of input 0");
}

#[test]
fn a_size_from_a_sniffer_that_missed_packets_says_so() {
    let statistics = block(5, words(&[0, 0, 0, 0x0008_0004, 240, 0, 0x0008_0005, 174, 0]));
    let folder = Folder::with(&format!("[buffer]\noutputs = 8\n{GIGABIT}"));
    folder.write("x", [pcapng(&[], |_| 0, incast(6, 11, 52_000, 1400)), statistics].concat());
    let ran = folder.run("size a.toml --scheme cs --capture x");
    assert!(
        ran.stdout.contains("\ndoubt: the sniffer missed 174 of 240 packets, so the size may be too small"),
        "{ran:?}"
    );
}

#[test]
fn packets_seen_on_two_stacked_interfaces_count_once() {
    let sight = |it: u32| {
        (
            it / 4 * 26_000 + it / 2 % 2 * 1000,
            1406,
            cooked([2, 5][it as usize / 2 % 2], ip(1 + it % 2, 20, UDP, it / 4)),
        )
    };
    assert_eq!(sure_peak(&format!("outputs = 8\n{GIGABIT}"), pcap(COOKED, (0..160).map(sight))), 44);
}

#[test]
fn broadcasts_are_copied_with_multicast_and_are_otherwise_a_doubt() {
    let to_all = |(time, bytes, frame): Packet| (time, bytes, [&[0xff; 6], &frame[6..]].concat());
    let capture = pcap(ETHERNET, incast(1, 50, 20_000, 1000).map(to_all));
    let copied = found("check", "outputs = 4\nmulticast = true", capture.clone());
    assert_eq!(copied["points"][0]["measured"]["overall_delivered_frames"], 150);
    // One frame of 16 units is stored at a time, or two, and not three copies of each.
    assert!((16..=32).contains(&copied["points"][0]["measured"]["overall_peak_queue"].as_u64().unwrap()), "{copied}");
    assert!(copied["verdict"] == "agree" && !copied.to_string().contains("not copied"), "{copied}");
    let json = found("predict", "outputs = 4", capture);
    assert_says(&json, "warnings", "50 of the capture's 50 frames are broadcast");
    assert_says(&json, "doubts", "are not copied");
}

#[test]
fn a_capture_in_erf_is_refused_with_advice() {
    let folder = Folder::with("[buffer]\noutputs = 2\nunits = 8");
    folder.write(
        "x.erf",
        [&words(&[0x8000_0000, 1_790_000_000])[..], &[2, 4, 0, 52, 0, 0, 0, 64, 0, 0], &ethernet(ip(1, 2, UDP, 0))]
            .concat(),
    );
    folder.run("predict a.toml --capture x.erf").assert_refused("convert it with `editcap -F pcapng`");
}
