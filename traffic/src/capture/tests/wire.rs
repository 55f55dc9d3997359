//! Frames are read as the wire had them.

use super::build::*;
use super::{BUFFER, assert_says, lengths, replay, replay_on, routes, says};

const GRE: u8 = 47;

/// An Ethernet record of this many bytes.
fn record(protocol: u8, bytes: u32, header: &[u8]) -> (u32, u32, Vec<u8>) {
    (0, bytes, ethernet(1, 2, &[8, 0], &carrying([1, 2], protocol, (bytes - 14).min(65_535), 0, header)))
}

/// A TCP header with these flags and options.
fn tcp(flags: u8, options: &[u8]) -> Vec<u8> {
    [&[0; 12][..], &[(5 + options.len() as u8 / 4) << 4, flags], &[0; 6], options].concat()
}

#[test]
fn an_offloaded_record_is_split_into_segments_that_each_have_the_headers() {
    let split = |record| lengths(&replay(&pcap(ETHERNET, [record])).0);
    assert_eq!(split(record(TCP, 66 + 44 * 1448, &tcp(0, &[1; 12]))), [1514; 44]);
    assert_eq!(split(record(TCP, 54 + 2 * 1460 + 100, &tcp(0, &[]))), [1514, 1514, 154]);
    assert_eq!(split(record(TCP, 54 + 2 * 1460 + 1, &tcp(0, &[]))), [1514, 1514, 60]);
    assert_eq!(split(record(TCP, 66 + 100 * 1448, &[])), [1514; 100]);
    assert_eq!(split(record(UDP, 42 + 10 * 1472, &[])), [1514; 10]);
    let ipv6 = ethernet(
        1,
        2,
        &[0x86, 0xdd],
        &[&[0x60, 0, 0, 0, 0, 0, 0, 64][..], &[1; 32], &[TCP; 1], &[0; 7], &tcp(0, &[])].concat(),
    );
    assert_eq!(split((0, 82 + 3 * 1432, ipv6)), [1514; 3]);
    let (_, summary) = replay(&pcap(ETHERNET, [record(TCP, 2962, &[])]));
    assert_eq!(
        (summary.records, summary.recorded_bytes, summary.frames, summary.bytes),
        (Some(1), Some(2962), 2, 3028)
    );
    assert_says(&summary.warnings, "split into segments for an MTU of 1500");
}

#[test]
fn a_jumbo_frame_is_left_whole_where_anything_speaks_for_it() {
    let longest = |records: &[_], buffer: &str, keys| {
        replay_on(pcap(ETHERNET, records.to_vec()), &format!("{BUFFER}{buffer}"), keys).1.largest_frame_bytes
    };
    let (long, huge) = (record(TCP, 8000, &[]), record(TCP, 60_000, &[]));
    let syn = |mss: u16| record(TCP, 60, &tcp(2, &[2, 4, (mss >> 8) as u8, mss as u8]));
    assert_eq!(longest(&[record(UDP, 8000, &[])], "", ""), 8000);
    assert_eq!(longest(&[record(UDP, 8000, &[])], "", "mtu = 1500"), 1514);
    assert_eq!(longest(&[record(TCP, 1518, &[])], "", ""), 1518);
    assert_eq!(longest(&[record(TCP, 9014, &[]), huge.clone()], "", ""), 9014);
    assert_eq!(longest(&[syn(8960), huge.clone()], "", ""), 9014);
    assert_eq!(longest(&[syn(8960), syn(1460), huge.clone()], "", ""), 1514);
    assert_eq!(longest(&[long.clone(), huge.clone()], "max_frame_bytes = 9000", ""), 1514);
    assert_eq!(longest(&[long], "max_frame_bytes = 9000", ""), 8000);
    assert_eq!(longest(&[huge], "", "mtu = 4000"), 4014);
}

fn cooked(device_kind: u16, interface: u8, packet: &[u8]) -> Vec<u8> {
    [&[8, 0, 0, 0, 0, 0, 0, interface][..], &device_kind.to_be_bytes(), &[0, 6, 2, 0, 0, 0, 0, 1, 0, 0], packet]
        .concat()
}

#[test]
fn a_cooked_header_gives_way_to_the_links_own() {
    let ip = carrying([1, 2], TCP, 1500, 0, &[]);
    let first_version = [&[0, 0, 0, 1, 0, 6, 2, 0, 0, 0, 0, 1, 0, 0, 8, 0], &ip[..]].concat();
    assert_eq!(lengths(&replay(&pcap(113, [(0, 1516, first_version)])).0), [1514]);
    let records = [(0, 1520, cooked(1, 2, &ip)), (5000, 1520, cooked(0xfffe, 2, &ip)), (9000, 2968, cooked(1, 2, &ip))];
    assert_eq!(lengths(&replay(&pcap(276, records)).0), [1514, 1500, 1514, 1514]);
}

#[test]
fn a_short_frame_is_padded_on_an_ethernet_alone() {
    let buffer = format!("{BUFFER}frame_overhead_bytes = 20");
    let acks = |bytes| replay_on(pcap(ETHERNET, (0..100).map(|it| (40 * it, bytes, frame()))), &buffer, "");
    let ((arrivals, summary), padded) = (acks(54), acks(60));
    assert_eq!((lengths(&arrivals), summary.load), (vec![60; 100], padded.1.load));
    assert_says(&summary.warnings, "padded to 60 bytes");
    assert_eq!(lengths(&replay(&pcap(RAW_IP, [(0, 40, ipv4(1, 2, 0))])).0), [40]);
}

#[test]
fn a_checksum_counts_once_however_the_file_declares_it() {
    let mut files = vec![pcap(ETHERNET | 1 << 26 | 2 << 28, [(0, 1518, frame())])];
    for order in [LITTLE, BIG] {
        let interface = |length| order.block(1, &[order.halves(ETHERNET, 0), 0, order.halves(13, 1)], &[length]);
        files.extend([4, 32].map(|length| [order.section(), interface(length), order.packet(0, 0, 1518)].concat()));
        let flagged = [frame(), vec![0; 2], order.words(&[order.halves(2, 4), 4 << 5])].concat();
        files.push([order.section(), interface(0), order.block(6, &[0, 0, 0, 34, 1518], &flagged)].concat());
    }
    let bytes =
        |file: &[u8], overhead| replay_on(file, &format!("{BUFFER}frame_overhead_bytes = {overhead}"), "").1.bytes;
    for file in files {
        assert_eq!([24, 20].map(|overhead| bytes(&file, overhead)), [1514, 1518]);
    }
    assert_eq!(bytes(&pcap(ETHERNET | 2 << 28, [(0, 1518, frame())]), 24), 1518);
}

/// `inner` with `bytes` on its own wire, in a packet from one of `ends` to the other.
fn wrapped(ends: [u8; 2], protocol: u8, header: &[u8], inner: &[u8], bytes: u32) -> (u32, u32, Vec<u8>) {
    let length = 20 + header.len() as u32 + bytes;
    (0, 14 + length, ethernet(8, 9, &[8, 0], &carrying(ends, protocol, length, 0, &[header, inner].concat())))
}

fn erspan(number: u8) -> [u8; 16] {
    [0x10, 0, 0x88, 0xbe, 0, 0, 0, number, 0x10, 0, 0, 1, 0, 0, 0, 0]
}

#[test]
fn a_mirrors_wrapping_is_taken_off() {
    let third =
        |flags: u8, more: &[u8]| [&[0, 0, 0x22, 0xeb, 0x20, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, flags], more].concat();
    let wrappings = [
        (GRE, vec![0, 0, 0x88, 0xbe]),
        (GRE, erspan(0).to_vec()),
        (GRE, third(0, &[])),
        (GRE, third(1, &[0; 8])),
        (UDP, vec![0, 1, 0x90, 0x90, 0, 0, 0, 0, 1, 0, 0, 1, 0, 41, 2, 5, 120, 1]),
    ];
    for (protocol, header) in wrappings {
        let records = [1, 2].map(|host| wrapped([8, 9], protocol, &header, &between(host, 3), 1400));
        let (arrivals, summary) = replay(&pcap(ETHERNET, records));
        assert_eq!((lengths(&arrivals), routes(&arrivals)), (vec![1400; 2], vec![(0, 2), (1, 2)]), "{header:x?}");
        assert_says(&summary.warnings, "come from a mirror");
    }
    let cut_short = wrapped([8, 9], GRE, &erspan(0), &record(UDP, 1400, &[]).2, 128);
    assert_eq!(lengths(&replay(&pcap(ETHERNET, [cut_short])).0), [1400]);
}

#[test]
fn a_gap_in_a_mirrors_numbering_is_a_doubt_and_a_swap_is_none() {
    let doubts = |numbers: &[u8]| {
        let record = |(&number, at): (&u8, u32)| {
            let (_, bytes, data) = wrapped([8, 9], GRE, &erspan(number), &frame(), 100);
            (100 * at, bytes, data)
        };
        replay(&pcap(ETHERNET, numbers.iter().zip(0..).map(record))).1.doubts
    };
    assert_says(&doubts(&[5, 6, 10, 11]), "missed 3 of 7 packets");
    assert_eq!([doubts(&[5, 7, 6, 8]), doubts(&[0, 0, 0])].concat(), [""; 0]);
}

#[test]
fn a_tunnel_keeps_its_headers_and_goes_by_its_ends_unless_it_has_only_two() {
    let udp = |port: u16, header: [u8; 8]| [&[0, 1][..], &port.to_be_bytes(), &[0; 4], &header].concat();
    let tunnels = [
        (UDP, udp(4789, [8, 0, 0, 0, 0, 0, 1, 0]), 0),
        (UDP, udp(6081, [0, 0, 0x65, 0x58, 0, 0, 1, 0]), 0),
        (GRE, vec![0x20, 0, 0x65, 0x58, 0, 0, 0, 1], 0),
        (GRE, vec![0, 0, 8, 0], 14),
        (4, vec![], 14),
    ];
    for (protocol, header, start) in tunnels {
        let record = |from, host| wrapped([from, 9], protocol, &header, &between(host, 3)[start..], 1000);
        let (one, two) = (pcap(ETHERNET, [record(8, 1), record(8, 2)]), pcap(ETHERNET, [record(8, 1), record(7, 1)]));
        let (arrivals, summary) = replay(&one);
        assert_eq!((lengths(&arrivals), routes(&arrivals)), (vec![1034 + header.len(); 2], vec![(0, 2), (1, 2)]));
        assert_says(&summary.warnings, "go by the hosts inside it");
        assert_eq!(replay(&two).1.inputs[1].hosts, ["10.0.0.7"]);
        assert_eq!(routes(&replay_on(&one, BUFFER, "hosts = { '10.0.0.8' = 5 }").0), [(5, 0); 2]);
    }
    let offloaded = wrapped([8, 9], UDP, &udp(4789, [8; 8]), &record(TCP, 2962, &[]).2, 2962);
    assert_eq!(lengths(&replay(&pcap(ETHERNET, [offloaded])).0), [1564; 2]);
}

#[test]
fn a_packet_seen_on_two_interfaces_counts_once_and_one_sent_twice_counts_twice() {
    let sight = |time, interface, id, hops| {
        let mut packet = carrying([1, 2], UDP, 100, id, &[]);
        packet[8] = hops;
        (time, 120, cooked(1, interface, &packet))
    };
    let (arrivals, summary) =
        replay(&pcap(276, (0..9).flat_map(|id| [2, 5].map(|it| sight(100 * u32::from(id), it, id, it)))));
    assert_eq!((arrivals.len(), summary.doubts.len()), (9, 0));
    assert_says(&summary.warnings, "9 of the capture's 18 records are a packet seen again");
    assert_eq!(replay(&pcap(276, [sight(0, 2, 0, 1), sight(50, 2, 0, 1), sight(5000, 5, 0, 1)])).0.len(), 3);
}

#[test]
fn vlan_priority_1_is_the_lowest() {
    let tagged = |priority: u8| (0, 100, ethernet(1, 2, &[0x81, 0, priority << 5, 1, 8, 0], &ipv4(1, 2, 0)));
    let file = pcap(ETHERNET, (0..8).map(tagged).chain([(0, 100, frame())]));
    let (arrivals, _) = replay_on(file, "[buffer]\noutputs = 1\nclasses = 8", "");
    assert_eq!(Vec::from_iter(arrivals.iter().map(|arrival| arrival.queue)), [6, 7, 5, 4, 3, 2, 1, 0, 6]);
}

#[test]
fn broadcasts_get_a_warning_and_many_a_doubt_unless_their_output_is_named() {
    let to_all = [&[0xff; 6], &between(1, 255)[6..]].concat();
    let file = |others| {
        pcap(ETHERNET, [(0, 100, to_all.clone())].into_iter().chain((1..=others).map(|it| (50 * it, 100, frame()))))
    };
    let (few, many) = (replay(&file(200)).1, replay(&file(1)).1);
    assert_says(&few.warnings, "1 of the capture's 201 frames are broadcast");
    assert_says(&many.doubts, "50% of the bytes are broadcast");
    assert!(few.doubts.is_empty());
    assert!(!says(&replay_on(file(1), BUFFER, "hosts = { '10.0.0.255' = 3 }").1.warnings, "broadcast"));
}

#[test]
fn with_multicast_a_broadcast_is_offered_to_every_other_port() {
    let to_all = [&[0xff; 6], &between(1, 255)[6..]].concat();
    let file = || pcap(ETHERNET, (0..50).map(|it| (50 * it, 100, to_all.clone())));
    let (arrivals, summary) = replay_on(file(), "[buffer]\noutputs = 4\nmulticast = true", "");
    assert!(arrivals.len() == 50 && arrivals.iter().all(|it| (it.input, it.queue) == (0, 4)));
    assert_eq!((summary.frames, summary.copies, &summary.warnings), (50, Some(150), &Vec::new()));
    let outputs = Vec::from_iter(summary.outputs.iter().map(|it| (it.port, it.frames, it.host_count)));
    assert_eq!(outputs, [(1, 50, 0), (2, 50, 0), (3, 50, 0)]);
    let (_, plain) = replay_on(file(), "[buffer]\noutputs = 4", "");
    assert_says(&plain.warnings, "with multicast = true in [buffer]");
    assert_eq!((plain.copies, plain.load), (None, summary.load));
}
