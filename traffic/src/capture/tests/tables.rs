//! CSV, as people, spreadsheets and Wireshark save it.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::build::*;
use super::{assert_refused, assert_says, lengths, replay_all, replay_on, routes, times};
use crate::Arrival;

const PORTS: &str = "[buffer]\nclock_mhz = 1\nclasses = 2\n[[port]]\nname = 'lan'\ncount = 2\n[[port]]\nname = 'dma'";
const PLAIN: &str = "time_us,input,output,bytes,class\n0,0,2,1500,1\n12.5,1,2,64,0\n1234,2,0,9000,0\n";

fn wanted() -> [Arrival; 3] {
    let frames = [(0.0, 0, 5, 1500), (12.5, 1, 4, 64), (1234.0, 2, 0, 9000)];
    frames.map(|(time, input, queue, bytes)| Arrival { time, input, queue, bytes })
}

#[track_caller]
fn assert_is_plain(file: &[u8]) {
    let (arrivals, _) = replay_on(file, PORTS, "");
    let read = (times(&arrivals), routes(&arrivals), lengths(&arrivals));
    assert_eq!(read, (times(&wanted()), routes(&wanted()), lengths(&wanted())), "{}", String::from_utf8_lossy(file));
}

#[test]
fn a_table_gives_the_same_frames_however_it_is_written() {
    assert_eq!(replay_on(PLAIN, PORTS, "").1.warnings, [""; 0]);
    for text in [
        PLAIN,
        "Time;Input;Output;Bytes;Class\r\n0;lan0;dma;1500;1\r\n0,0000125;LAN1;dma;64;0\r\n1,234E-03;dma;lan0;9000;0",
        "sep=;\nRun \"7, of time and bytes\n\n\"Time [µs]\";in;out;Length;class;;\n;;;;\n0;0;2;1.500;1\n12,5;1;2;64;0;;\n1.234;2;0;9.000;0\n",
        "class, bytes, output, input, time (ns)\r1, \"1500\", 2, 0, 0\r\r0, 64.0, 2.0, 1,\"12,500.0\"\r0,\"9,000\", 0, 2, 1 234 000\r\u{1a}",
        "# cycle\tinput\toutput\tbytes\tclass\n100\t0\t2\t1500\t1\n# a note\n112.5\t1\t2\t64\t0\n1334\t2\t0\t9000\t0",
        "   time input output bytes class\n   0ns    0   2  1500 1\n12500ns   1   2    64 0\n1.2340ms  2   0  9000 0 \n",
        "```csv\ntime,input,output,bytes,class,note\n0 fs,0,2,1500,1,\"two\nlines\"\n1234 us,2,0,9000,0\ntime,input,output,bytes,class,note\n12.5 µs,1,2,64,0\n```",
        "delta_us|input|output|bytes|class\n7|0|2|1500|1\n12.5|1|2|64|0\n1221.5|2|0|9000|0",
        "time,source,destination,bytes,class\n2026-12-31T23:59:59.999Z,lan0,dma,1500,1\n\
         2027-01-01 00:59:59.9990125+01:00,lan1,dma,64,0\n2027/001 00:00:00.000234,dma,lan0,9000,0",
    ] {
        assert_is_plain(text.as_bytes());
    }
}

#[test]
fn a_table_is_read_in_any_common_encoding() {
    let text = PLAIN.replace("time_us", "time (µs)");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(bytes));
    let marked = format!("\u{feff}{text}");
    assert_is_plain(marked.as_bytes());
    assert_is_plain(&Vec::from_iter(text.chars().map(|it| it as u8)));
    for text in [&text, &marked] {
        assert_is_plain(&utf16(text, u16::to_le_bytes));
        assert_is_plain(&gzipped(&utf16(text, u16::to_be_bytes)));
    }
}

#[test]
fn a_whole_cycle_stays_whole_at_any_clock_and_epoch_times_keep_their_nanoseconds() {
    let rows = String::from_iter((0..500).map(|row| format!("{},64\n", 77 * row * row)));
    for mhz in [125.0, 156.25, 322.265625, 300.0] {
        let (arrivals, _) =
            replay_on(format!("cycle,bytes\n{rows}"), &format!("[buffer]\noutputs = 1\nclock_mhz = {mhz}"), "");
        assert!(arrivals.iter().zip(0..).all(|(arrival, row)| arrival.time == f64::from(77 * row * row)), "{mhz}");
    }
    let (_, summary) = replay_on("time,bytes\n1790000000.000000001,64\n1790000000.000000004,64", PORTS, "");
    assert_eq!(summary.seconds, 3e-9);
}

#[test]
fn a_bad_or_ambiguous_row_is_refused_with_its_line_and_cause() {
    let head = "title\r\n\r\ntime;input;output;bytes;class\r\n0;0;0;64;0\r\n\r\n";
    for (row, words) in [
        ("1.234;0;0;64;0", "`time` is `1.234`, whose mark can be a decimal mark or a thousands separator"),
        ("1;0;0;9,000;0", "`bytes` is `9,000`, whose mark"),
        ("#DIV/0!;0;0;64;0", "`time` is `#DIV/0!`"),
        ("NaN;0;0;64;0", "`time` is `NaN`"),
        ("1e99;0;0;64;0", "`time` is `1e99`"),
        ("24:30.1;0;0;64;0", "`time` is `24:30.1`"),
        ("01/02/2026 10:00:00;0;0;64;0", "`time` is `01/02/2026 10:00:00`"),
        ("2026-02-29 10:00:00;0;0;64;0", "`time` is `2026-02-29"),
        ("10:00:00;0;0;64;0", "`10:00:00` is not written as the times above it are"),
        ("1;wan;0;64;0", "the design has no input `wan`; give a number from 0 to 2, or one of lan0, lan1, dma"),
        ("1;0;3;64;0", "the design has no output `3`"),
        ("1;0;0;64;2", "the design has no class 2"),
        ("1;0;0;0;0", "a frame has 0 bytes"),
        ("1;0;0;64.5;0", "`bytes` is `64.5`"),
        ("1;0;0;-64;0", "`bytes` is `-64`"),
        ("1;0;0", "`bytes` is empty"),
        ("1;5;0;0;64;0", "this row has more cells than the header's 5"),
        ("1;0;0;64;\"0\n2;0;0;64;0\n", "a quote here takes in the rows below"),
        ("Total;;;64;", "this row is a total"),
    ] {
        assert_refused(replay_all(&[format!("{head}{row}").as_bytes()], PORTS, ""), &format!("f0, line 6: {words}"));
    }
    assert_refused(replay_all(&[b"time_ns,bytes\n5 us,64"], PORTS, ""), "line 2: `time_ns` is `5 us`");
}

#[test]
fn a_header_that_could_hide_a_column_is_refused() {
    for (header, words) in [
        ("time_min,input,output,bytes", "none of the columns time_min, input, output, bytes is the time"),
        ("time,input,output,bits", "none of the columns time, input, output, bits is the length"),
        ("time,cycle,bytes", "`time` and `cycle` give the same thing"),
        ("time,inptu,output,bytes", "no column gives the input, and these are unknown: inptu"),
    ] {
        assert_refused(replay_all(&[format!("\n{header}\n").as_bytes()], PORTS, ""), &format!("line 2: {words}"));
    }
    assert_says(&replay_on("time,input,bytes\n0,1,64", PORTS, "").1.warnings, "every frame takes output 0");
    assert_says(&replay_on("time,in,out,bytes,clas\n0,1,1,64,1", PORTS, "").1.warnings, "play no part: clas");
}

#[test]
fn rows_that_are_too_far_out_of_order_to_sort_are_refused() {
    let by_input = |rows: u32| {
        let rows = (0..2).flat_map(|input| (0..rows).map(move |row| format!("{},{input},0,64\n", 100 * row)));
        replay_all(&[format!("cycle,input,output,bytes\n{}", String::from_iter(rows)).as_bytes()], PORTS, "")
    };
    assert_eq!(times(&by_input(500).unwrap().0)[998..], [49_900.0; 2]);
    assert_refused(by_input(2000), "line 2002: this frame is earlier than more than 1023 before it; sort the rows");
}

/// Wireshark's export of 60 packets, with `time` made of each one's microseconds and those of the one before.
fn export(microseconds: fn(u32) -> u32, time: impl Fn(u32, u32) -> String) -> String {
    let row = |index: u32| {
        let time = time(microseconds(index), microseconds(index.saturating_sub(1)));
        let (host, bytes) = (1 + index % 3, 54 + index);
        format!(
            "\"{}\",\"{time}\",\"10.0.0.{host}\",\"10.0.0.1\",\"TCP\",\"{bytes}\",\"80  >  5 \"\"a\"\", b\"\n",
            index + 1
        )
    };
    "\"No.\",\"Time\",\"Source\",\"Destination\",\"Protocol\",\"Length\",\"Info\"\n".to_owned()
        + &String::from_iter((0..60).map(row))
}

#[test]
fn wiresharks_export_gives_the_captures_frames_in_every_format_of_time() {
    // Midnight, at the end of a leap year's February, comes after 3 ms.
    let of_day = |at: u32| {
        if at < 3000 { format!("23:59:59.{:06}", 997_000 + at) } else { format!("00:00:00.{:06}", at - 3000) }
    };
    let dated = |at: u32, days: [&str; 2]| format!("{} {}", days[usize::from(at >= 3000)], of_day(at));
    let formats: [&dyn Fn(u32, u32) -> String; 9] = [
        &|at, _| format!("0.{at:06}"),
        &|at, _| format!("0,{at:06}000"),
        &|at, _| format!("1790000000.{at:06}"),
        &|at, before| format!("0.{:06}", at - before),
        &|at, _| format!("0.{at:06}s"),
        &|at, _| {
            if at < 3000 { format!("59m 59.{:06}s", 997_000 + at) } else { format!("1h  0m  0.{:06}s", at - 3000) }
        },
        &|at, _| of_day(at).replace('.', ","),
        &|at, _| dated(at, ["2028-02-29", "2028-03-01"]),
        &|at, _| dated(at, ["2028/060", "2028/061"]) + "Z",
    ];
    let paces: [fn(u32) -> u32; 3] = [|it| 100 * it + it * it % 7 * 9, |it| 100 * it, |it| it / 4 * 400];
    for microseconds in paces {
        let packet = |it: u32| (microseconds(it), 54 + it, between(1 + it as u8 % 3, 1));
        let (wanted, _) = replay_on(pcap(ETHERNET, (0..60).map(packet)), PORTS, "");
        for time in formats {
            assert_eq!(replay_on(export(microseconds, time), PORTS, "").0, wanted, "{}", time(3100, 3000));
        }
    }
}

#[test]
fn an_export_that_hides_when_its_packets_came_is_refused() {
    let pace: fn(u32) -> u32 = |it| 100 * it + it * it % 7 * 9;
    let (relative, deltas) =
        (export(pace, |at, _| format!("0.{at:06}")), export(pace, |at, before| format!("0.{:06}", at - before)));
    let without_third = |text: &str| Vec::from_iter(text.lines().filter(|line| !line.starts_with("\"3\""))).join("\n");
    let refused = |text: String, words| assert_refused(replay_all(&[text.as_bytes()], PORTS, ""), words);
    refused(without_third(&deltas), "line 4: packet 3 is left out, and the times are differences");
    assert_says(&replay_on(without_third(&relative), PORTS, "").1.warnings, "its numbering skips 1 packet");
    refused(
        Vec::from_iter(deltas.lines().take(6)).join("\n"),
        "line 1: the times may count from the start, or each from",
    );
    assert_eq!(replay_on(relative.replace("\"0.000000\"", "*REF*"), PORTS, ""), replay_on(&relative, PORTS, ""));
    refused(relative.replace("\"0.000236\"", "*REF*"), "line 4: the time starts again from a reference");
    refused(relative.replace("\n\"5\"", "\n\"2\""), "line 6: packet 2 comes after packet 4");
    refused(relative + ",1.5,,,,5010,", "line 62: `No.` is empty");
}

#[test]
fn an_export_is_split_and_doubted_as_its_capture_would_be() {
    let text = "No.,Time,Source,Destination,Protocol,Length,Info\n1,0.0,pc,nas,TLSv1.3,2962,\n2,0.1,cam,pc,UDP,8000,a, b\n\
                3,0.2,nas,pc,TCP,66,[TCP ACKed unseen segment]\n4,0.3,pc,Broadcast,ARP,42,";
    let (arrivals, summary) = replay_on(text, PORTS, "hosts = { nas = 'lan0' }");
    assert_eq!(lengths(&arrivals), [1514, 1514, 8000, 66, 60]);
    assert_eq!(routes(&arrivals)[1..4], [(1, 1), (2, 3), (0, 3)]);
    assert_says(&summary.doubts, "frames are missing from the capture in 1 place");
    assert_says(&summary.warnings, "are broadcast");
}

#[test]
fn tsharks_fields_give_each_packets_outermost_addresses() {
    let text = "frame.time_epoch\tframe.len\tip.src\tip.dst\n1790000000.5\t90\t10.0.0.1\t10.0.0.2\n\
                1790000000.6\t118\t10.0.0.2,10.0.0.1\t10.0.0.1,10.0.0.2\n";
    assert_eq!(routes(&replay_on(text, PORTS, "").0), [(0, 3), (1, 1)]);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_slip_gives_an_error_or_sound_arrivals(
        mut file in prop::sample::select(vec![PLAIN.as_bytes().to_vec(), export(|it| it, |at, _| format!("2026-01-01 10:00:{at:02}.5"))[..400].into()]),
        slips in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select(b"09.,;:-+eE\"# \r\n\0\xb5".to_vec())), 1..4),
    ) {
        slips.into_iter().for_each(|(index, byte)| *index.get_mut(&mut file) = byte);
        if let Ok((arrivals, _)) = replay_all(&[&file], PORTS, "") {
            prop_assert!(arrivals.is_sorted_by_key(|arrival| arrival.time));
            prop_assert!(arrivals.iter().all(|it| it.time.is_finite() && it.bytes > 0 && it.input < 3 && it.queue < 6));
        }
    }
}
