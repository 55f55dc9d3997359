//! The keys of a capture.

use sharebuf_spec::{Capture, Design, HostPorts, Traffic};

use crate::assert_refused;

/// Ten lines, to which a test adds keys of `[traffic]`.
const HEAD: &str = "[buffer]\nunits = 128\n[[port]]\nname = 'lan'\ncount = 2\n[[port]]\nname = 'dma'\ndirection = 'out'\n\
                    [traffic]\nmodel = 'capture'\n";

fn capture(design: &Design) -> &Capture {
    let Some(Traffic::Capture(capture)) = &design.traffic else { panic!("another model") };
    capture
}

#[test]
fn every_key_of_a_capture_is_read_and_written() {
    let keys = "file = ['a.pcap', 'b.csv']\nstream = 's00'\nports = 'hash'\nmtu = 9000\n\
                [traffic.hosts]\n10.0.0.1 = 1\n'fe80::1' = 'dma'\n\"it's \\\"x\\\"\\n.\" = '0'";
    let design = Design::parse(&format!("{HEAD}{keys}")).unwrap();
    let read = capture(&design);
    assert_eq!(Vec::from_iter(read.files().map(|file| file.file_name().unwrap())), ["a.pcap", "b.csv"]);
    assert_eq!((&read.streams[..], read.ports, read.mtu), (&["s00".to_owned()][..], HostPorts::Hash, Some(9000)));
    let hosts = Vec::from_iter(read.hosts.iter().map(|(address, port)| (address.as_str(), port.as_str())));
    assert_eq!(hosts, [("10.0.0.1", "1"), ("fe80::1", "dma"), ("it's \"x\"\n.", "0")]);
    assert_eq!(capture(&Design::parse(&design.to_toml()).unwrap()), read);
}

#[test]
fn a_table_that_only_says_how_to_read_a_capture_needs_no_model_and_no_file() {
    let design = crate::with("[traffic.hosts]\n'10.0.0.1' = 1");
    assert_eq!((capture(&design).hosts.len(), capture(&design).file.as_os_str().is_empty()), (1, true));
    assert_eq!(capture(&Design::parse(&design.to_toml()).unwrap()), capture(&design));
    assert!(Design::parse(&format!("{}[traffic]\nports = 'hash'\nburst_rate = 1", crate::BASE)).is_err());
}

#[test]
fn a_file_or_host_without_a_port_is_refused() {
    for (keys, line, words) in [
        ("file = ['a', 'b', 'c']", 11, "it names 3, and the design has 2 inputs"),
        ("file = []", 11, "this list has 0 values"),
        ("file = 'a'\nstream = ['s', ' ']", 12, "names no signals"),
        ("file = 'a'\n[traffic.hosts]\n'10.0.0.1' = 'lan'", 13, "or one of dma, lan0, lan1"),
        ("file = 'a'\n[traffic.hosts]\n'10.0.0.1' = 3", 13, "from 0 to 2"),
    ] {
        assert_refused(Design::parse(&format!("{HEAD}{keys}")), line, words);
    }
}
