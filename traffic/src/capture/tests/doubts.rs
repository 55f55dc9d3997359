//! A capture that cannot support an answer says so, and a sound one does not.

use super::build::*;
use super::{BUFFER, assert_says, replay, replay_on};

const NONE: [&str; 0] = [];

#[test]
fn packets_that_the_sniffer_missed_are_counted_once_wherever_it_tells_of_them() {
    for order in [LITTLE, BIG] {
        let counter = |code, count| {
            if order.0(1)[0] == 1 { [order.halves(code, 8), count, 0] } else { [order.halves(code, 8), 0, count] }
        };
        let statistics = |options: &[[u32; 3]]| order.block(5, &[&[0; 3], options.as_flattened()].concat(), &[]);
        let after_drops =
            order.block(6, &[0, 0, 900, 34, 100], &[frame(), vec![0; 2], order.words(&counter(4, 30))].concat());
        let doubts = |blocks: &[Vec<u8>]| {
            replay(&[order.section(), order.interface(6, 0), order.packet(0, 0, 100), blocks.concat()].concat())
                .1
                .doubts
        };
        assert_says(
            &doubts(&[statistics(&[counter(5, 9)]), statistics(&[counter(4, 99), counter(5, 170), counter(7, 4)])]),
            "missed 174 of 175",
        );
        assert_says(&doubts(std::slice::from_ref(&after_drops)), "missed 30 of 32");
        assert_says(&doubts(&[after_drops, statistics(&[counter(5, 30)]), order.section()]), "missed 30 of 32");
        assert_eq!(doubts(&[statistics(&[counter(4, 99), counter(5, 0)])]), NONE);
    }
}

#[test]
fn packets_seen_twice_on_one_link_are_a_doubt_and_a_generators_are_none() {
    let doubts = |id: fn(u32) -> u32| {
        let packet = |index| (100 * index, 100, carrying([1, 2], UDP, 100, id(index) as u8, &[]));
        replay(&pcap(RAW_IP, (0..40).map(packet))).1.doubts
    };
    assert_says(&doubts(|index| 1 + index / 2), "20 of 40 packets seem to have been seen twice");
    assert_eq!([doubts(|index| index), doubts(|_| 0), doubts(|_| 1)].concat(), NONE);
}

#[test]
fn a_line_that_is_overloaded_is_a_doubt_and_a_full_one_is_none() {
    // A frame takes the line for 100 cycles.
    let doubts =
        |gap: u32, keys| replay_on(pcap(ETHERNET, (0..51).map(|it| (gap * it, 400, frame()))), BUFFER, keys).1.doubts;
    assert_eq!(doubts(100, ""), NONE);
    assert_says(&doubts(90, ""), "line of input 0 carries them, so up to 2000 bytes wait outside");
    assert_says(&doubts(1000, "load = 2"), "wait outside");
    // The segments of one record come at once, and are no backlog.
    let offloaded = ethernet(1, 2, &[8, 0], &carrying([1, 2], TCP, 0, 0, &[]));
    assert_eq!(replay(&pcap(ETHERNET, [(0, 60_000, offloaded), (1, 100, frame())])).1.doubts, NONE);
}

#[test]
fn senders_that_meet_on_an_input_which_they_have_to_share_are_a_doubt() {
    let doubts = |gap: u32, keys| {
        let file = pcap(ETHERNET, [1, 2, 3].map(|host| (gap * u32::from(host), 400, between(host, 9))));
        replay_on(file, "[buffer]\noutputs = 2\nclock_mhz = 1", keys).1.doubts
    };
    assert_says(&doubts(10, ""), "senders have to share an input, where 1 of 3 frames wait");
    assert_eq!([doubts(50, ""), doubts(10, "hosts = { '10.0.0.1' = 0, '10.0.0.3' = 0 }")].concat(), NONE);
}

#[test]
fn most_bytes_being_oversize_is_a_doubt() {
    let doubts = |long| {
        let file = pcap(ETHERNET, [(0, 1000, frame()), (1000, 1000, frame()), (2000, long, frame())]);
        replay_on(file, &format!("{BUFFER}max_frame_bytes = 1000"), "").1
    };
    assert_says(&doubts(8000).doubts, "80% of the bytes are in frames longer than max_frame_bytes");
    assert_says(&doubts(8000).warnings, "use max_frame_bytes = 8000");
    assert_eq!(doubts(1500).doubts, NONE);
}

#[test]
fn lengths_or_addresses_that_the_file_has_lost_are_a_doubt() {
    assert_says(
        &replay(&pcap(RAW_IP, [(0, 128, carrying([1, 2], UDP, 1500, 0, &[]))])).1.doubts,
        "shorter than their IP",
    );
    assert_says(&replay(&pcap(147, [(0, 128, frame())])).1.doubts, "most frames have no address");
}
