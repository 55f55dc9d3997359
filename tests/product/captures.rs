//! A packet capture as the traffic.

mod faults;
mod traces;
mod waves;

use crate::harness::{Folder, pcap};

const BUFFER: &str = "[buffer]\noutputs = 4\nunits = 64\nmax_frame_bytes = 1522\n";

/// Ten frames, far enough apart never to meet, of which one is oversize.
fn sparse() -> Vec<u8> {
    pcap((0..10).map(|index| (1000 * index, 1, 2, if index == 3 { 9000 } else { 100 })))
}

#[test]
fn the_flag_stands_in_for_the_traffic_table() {
    let folder = Folder::with(BUFFER);
    folder.write("x.pcap", sparse());
    let json = folder.run("predict a.toml --capture x.pcap --json").json();
    assert_eq!((json["capture"]["frames"].as_u64(), json["capture"]["bytes"].as_u64()), (Some(10), Some(9900)));
    assert_eq!(json["points"][0]["overall_blocking"], 0.1);
    assert!(folder.run("predict a.toml --capture x.pcap").text().contains("capture: 10 frames, 9900 bytes"));
}

#[test]
fn a_designs_capture_is_found_beside_it_and_its_load_outlasts_the_flag() {
    let folder = Folder::with(BUFFER);
    folder.write("deep/b.toml", format!("{BUFFER}[traffic]\nmodel = 'capture'\nfile = 'x.pcap'\nload = 0.25"));
    folder.write("deep/x.pcap", sparse());
    folder.write("other.pcap", pcap([(0, 1, 2, 100), (5, 1, 2, 100)]));
    for (flags, frames, load) in
        [("", 10, 0.25), ("--capture other.pcap", 2, 0.25), ("--capture other.pcap --load 2", 2, 2.0)]
    {
        let json = folder.run(&format!("predict deep/b.toml --json {flags}")).json();
        assert_eq!(json["capture"]["frames"], frames);
        assert!((json["capture"]["load"].as_f64().unwrap() - load).abs() < 1e-12);
    }
}

#[test]
fn a_cut_off_capture_is_used_with_one_warning_however_long_the_sweep() {
    let folder = Folder::with(&format!("{BUFFER}[sweep]\nload_scale = [1, 2, 3]"));
    let whole = sparse();
    folder.write("x.pcap", &whole[..whole.len() - 7]);
    let ran = folder.run("predict a.toml --capture x.pcap --json");
    assert_eq!(ran.json()["capture"]["frames"], 9);
    assert_eq!(ran.stderr.matches("cut off").count(), 1, "{}", ran.stderr);
}

#[test]
fn a_capture_of_no_frames_is_a_warning_and_no_nan() {
    let folder = Folder::with(BUFFER);
    folder.write("x.pcap", pcap([]));
    let ran = folder.run("predict a.toml --capture x.pcap --load 0.5");
    assert!(!ran.text().contains("NaN") && ran.stderr.contains("no frames"), "{ran:?}");
}
