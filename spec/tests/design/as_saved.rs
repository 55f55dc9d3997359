//! A file as people really save it gives the clean file's design.

use std::fs;

use sharebuf_spec::{Design, DesignError, Traffic};

use crate::{BASE, SAMPLES, assert_refused};

fn load(name: &str, bytes: impl AsRef<[u8]>) -> Result<Design, DesignError> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), bytes).unwrap();
    Design::load(folder.path().join(name))
}

#[test]
fn encoding_and_line_ends_make_no_difference() {
    let text = format!("# Größe: 5 µs\n{}", SAMPLES[0]);
    let marked = format!("\u{feff}{text}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let forms = [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(&text, u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
        text.chars().map(|c| c as u8).collect(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        format!("{text}\u{1a}").into_bytes(),
    ];
    for form in forms {
        assert_eq!(load("a.toml", form).unwrap(), Design::parse(SAMPLES[0]).unwrap());
    }
}

#[test]
fn other_spellings_of_a_value_make_no_difference() {
    let spellings = [
        ("\"deficit\"", "\" DEFICIT \""),
        ("\"poisson\"", "'Poisson'"),
        ("bytes = 20", "bytes = 20.0"),
        ("= 1522", "= 1_522"),
        ("= 128", "= 0x80"),
        ("32 KiB", "32KiB"),
        ("32 KiB", "32\u{a0}kib"),
        ("32 KiB", "0.03125 MiB"),
        ("\"32 KiB\"", "32768"),
        ("2.5 Gbit/s", "2500Mbps"),
        ("2.5 Gbit/s", "2.5e9 b/s"),
        ("\"2.5 Gbit/s\"", "2.5e9"),
        ("[7, 4, 1]", "[7,4,1]"),
    ];
    for (clean, other) in spellings {
        assert!(SAMPLES[0].contains(clean));
        assert_eq!(Design::parse(&SAMPLES[0].replace(clean, other)).unwrap(), Design::parse(SAMPLES[0]).unwrap());
    }
    assert_eq!(crate::with("[policy]\nscheme = 'Push_Out'"), crate::with("[policy]\nscheme = 'push-out'"));
}

#[test]
fn a_files_name_is_made_into_a_module_name() {
    let names = ["switch4.toml", "my switch - (2).toml", "4x4.toml", "design.toml", "交换.toml"];
    let modules = ["switch4", "my_switch_2", "sharebuf_4x4", "sharebuf_design", "sharebuf"];
    assert_eq!(names.map(|name| load(name, BASE).unwrap().name), modules);
}

#[test]
fn a_path_is_relative_to_the_file_with_either_slash() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.toml");
    for path in ["data/x.pcap", "data\\x.pcap"] {
        fs::write(&file, format!("{BASE}[traffic]\nmodel = 'capture'\nfile = '{path}'")).unwrap();
        let Some(Traffic::Capture(capture)) = Design::load(&file).unwrap().traffic else { panic!("another model") };
        assert_eq!(capture.file, folder.path().join("data/x.pcap"));
    }
}

#[test]
fn a_path_that_a_code_page_garbles_is_reported_as_that() {
    let bytes = [BASE.as_bytes(), b"[traffic]\nmodel = 'capture'\nfile = '\xe4\xe0\xec\xef.pcap'"].concat();
    assert_refused(load("a.toml", bytes), 6, "save it as UTF-8");
}

#[test]
fn a_file_that_is_no_design_is_named_as_such() {
    let message = |result: Result<Design, DesignError>| format!("{:#}", result.unwrap_err());
    assert!(message(load("a.pcap", b"\xd4\xc3\xb2\xa1\x02\0\x04\0")).contains("--capture"));
    assert!(message(load("a.toml", "")).contains("no [buffer] table"));
    assert!(message(Design::load("absent.toml")).contains("cannot read absent.toml"));
}
