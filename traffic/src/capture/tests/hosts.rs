//! Which ports a frame takes.

use super::build::*;
use super::{assert_refused, assert_says, replay_all, replay_on, routes, says, times};

const FOUR: &str = "[buffer]\noutputs = 4\nclock_mhz = 1";
const NAMED: &str =
    "[buffer]\nclock_mhz = 1\n[[port]]\nname = 'dma'\ndirection = 'out'\n[[port]]\nname = 'lan'\ncount = 3";

/// A frame for each pair of hosts, a millisecond apart.
fn talk(pairs: &[(u8, u8)]) -> Vec<u8> {
    pcap(ETHERNET, pairs.iter().zip(0..).map(|(&(from, to), index)| (1000 * index, 100, between(from, to))))
}

/// The same, each as (interface, from, to).
fn on_interfaces(frames: &[(u32, u8, u8)]) -> Vec<u8> {
    let packet = |(&(interface, from, to), index): (&(u32, u8, u8), u32)| {
        LITTLE.block(6, &[interface, 0, 1000 * index, 34, 100], &between(from, to))
    };
    [LITTLE.section(), LITTLE.interface(6, 0).repeat(8), frames.iter().zip(0..).flat_map(packet).collect()].concat()
}

#[test]
fn senders_are_numbered_first_and_then_those_that_only_receive() {
    let (arrivals, summary) = replay_on(talk(&[(7, 9), (5, 7), (7, 8), (5, 9)]), FOUR, "");
    assert_eq!(routes(&arrivals), [(0, 2), (1, 0), (0, 3), (1, 2)]);
    let outputs = Vec::from_iter(summary.outputs.iter().map(|it| (it.port, it.frames, it.bytes, it.hosts.join(" "))));
    assert_eq!(
        outputs,
        [(0, 1, 100, "10.0.0.7".into()), (2, 2, 200, "10.0.0.9".into()), (3, 1, 100, "10.0.0.8".into())]
    );
    assert_eq!(summary.warnings, [""; 0]);
}

#[test]
fn no_host_shares_a_port_while_another_is_free_and_sharing_gets_a_warning() {
    let (arrivals, summary) = replay_on(talk(&[(1, 9), (2, 1), (3, 1), (4, 1)]), FOUR, "");
    assert_eq!((routes(&arrivals), summary.warnings.len()), (vec![(0, 1), (1, 0), (2, 0), (3, 0)], 0));
    let (arrivals, summary) = replay_on(talk(&[1, 2, 3, 4, 5, 6].map(|from| (from, 9))), FOUR, "");
    assert_eq!(routes(&arrivals), [0, 1, 2, 3, 0, 1].map(|input| (input, 2)));
    assert_says(&summary.warnings, "4 hosts share 2 inputs");
}

#[test]
fn a_listed_host_takes_its_port_by_address_network_or_mac_and_the_rest_keep_clear() {
    let file = talk(&[(1, 9), (2, 1), (3, 2), (20, 1), (21, 3)]);
    let keys = "[traffic.hosts]\n'10.0.0.9' = 'dma'\n'10.0.0.16/28' = 'lan0'\n'10.0.0.20/31' = 'lan2'\n\
                '02-00-00-00-00-02' = 'lan0'\n'10.0.0.3' = 'lan0'\n'10.9.9.9' = 1";
    let (arrivals, summary) = replay_on(&file, NAMED, keys);
    assert_eq!(routes(&arrivals), [(1, 0), (0, 2), (0, 1), (2, 2), (2, 1)]);
    assert_eq!(summary.warnings, ["[traffic.hosts] names hosts that the capture lacks: 10.0.0.16/28, 10.9.9.9"]);
    assert_says(&replay_on(&file, NAMED, "hosts = { '10.0.0.1' = 'dma' }").1.warnings, "has no input");
}

#[test]
fn an_input_follows_the_file_then_the_listing_then_the_interface() {
    let (file, listed) = (on_interfaces(&[(3, 1, 9), (1, 2, 9), (1, 3, 1)]), "hosts = { '10.0.0.2' = 2 }");
    let (arrivals, summary) = replay_on(&file, FOUR, "");
    assert_eq!(routes(&arrivals), [(3, 0), (1, 0), (1, 3)]);
    assert_eq!((&summary.inputs[0].origins[..], summary.warnings.len()), (&["interface 1".to_owned()][..], 0));
    assert_eq!(routes(&replay_on(&file, FOUR, listed).0), [(3, 0), (2, 0), (1, 3)]);
    let (arrivals, summary) = replay_all(&[&talk(&[]), &file], FOUR, listed).unwrap();
    assert!(arrivals.iter().all(|arrival| arrival.input == 1));
    assert_eq!((summary.inputs[0].host_count, &summary.inputs[0].origins[..]), (3, &["f1".to_owned()][..]));
    // One interface tells nothing, and neither do any under the hash.
    assert_eq!(routes(&replay_on(on_interfaces(&[(3, 1, 9), (3, 2, 9)]), FOUR, "").0), [(0, 2), (1, 2)]);
    let hashed = |file| routes(&replay_on(file, FOUR, "ports = 'hash'").0);
    assert_eq!(hashed(file), hashed(talk(&[(1, 9), (2, 9), (3, 1)])));
}

#[test]
fn too_many_interfaces_share_the_inputs_with_a_warning() {
    let (arrivals, summary) = replay_on(on_interfaces(&[0, 2, 4, 6, 7].map(|it| (it, it as u8, 9))), FOUR, "");
    assert_eq!(Vec::from_iter(arrivals.iter().map(|arrival| arrival.input)), [0, 1, 2, 3, 0]);
    assert_says(&summary.warnings, "5 interfaces share 4 inputs");
}

#[test]
fn several_files_share_one_origin_of_time() {
    let first = pcap(ETHERNET, [500, 700].map(|time| (time, 100, between(1, 2))));
    let second = format!("time,destination,bytes\n{IN_2026}.000400,10.0.0.1,64\n{IN_2026}.000600,10.0.0.2,64");
    let (arrivals, summary) = replay_all(&[&first, second.as_bytes()], FOUR, "").unwrap();
    assert_eq!((times(&arrivals), summary.doubts.len()), (vec![0.0, 100.0, 200.0, 300.0], 0));
    assert_eq!(routes(&arrivals), [(1, 0), (0, 1), (1, 1), (0, 1)]);
    let (_, summary) = replay_all(&[&first, b"time,output,bytes\n0,0,64"], FOUR, "").unwrap();
    assert_says(&summary.doubts, "f1 ends 1790000000.0005 s before f0 starts");
}

#[test]
fn more_files_than_inputs_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let mut capture = sharebuf_spec::Capture::new(folder.path().join("x"));
    capture.more_files.push(capture.file.clone());
    std::fs::write(&capture.file, talk(&[])).unwrap();
    let buffer = sharebuf_spec::Design::parse("[buffer]\noutputs = 1").unwrap().buffer;
    let summary = crate::CaptureSummary::of(&capture, &buffer);
    assert_refused(summary.map(|summary| (Vec::new(), summary)), "it is file 2, and the design has 1 input");
}

#[test]
fn a_hosts_frames_without_ip_stay_on_its_port() {
    let arp = |from, to| ethernet(from, to, &[8, 6], &[]);
    let frames = [arp(2, 1), between(1, 2), between(2, 1), between(3, 1), arp(1, 2)];
    let (arrivals, summary) =
        replay_on(pcap(ETHERNET, frames.into_iter().zip(0..).map(|(it, at)| (100 * at, 60, it))), FOUR, "");
    assert_eq!(routes(&arrivals), [(0, 1), (1, 0), (0, 1), (2, 1), (1, 0)]);
    assert!(!says(&summary.warnings, "share"));
}

#[test]
fn hosts_beyond_those_that_are_remembered_keep_their_ports() {
    let from = |host: u32| [&ipv4(0, 9, 0)[..12], &(11 << 24 | host).to_be_bytes(), &[10, 0, 0, 9]].concat();
    let hosts = (0..66_000).chain(65_900..66_000);
    let (arrivals, _) = replay_on(pcap(RAW_IP, hosts.zip(0..).map(|(host, at)| (at, 20, from(host)))), FOUR, "");
    let late = routes(&arrivals[65_900..66_000]);
    assert_eq!(late, routes(&arrivals[66_000..]));
    assert!((0..4).all(|input| late.contains(&(input, late[0].1))));
}
