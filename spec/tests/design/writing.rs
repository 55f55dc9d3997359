//! A written design reads back the same.

use std::fs;

use sharebuf_spec::{Capture, Design, Traffic};

use crate::{SAMPLES, with};

#[test]
fn every_key_survives_writing() {
    for sample in SAMPLES.into_iter().chain(["[buffer]\noutputs = 256\ndata_width = 4096"]) {
        let design = Design::parse(sample).unwrap();
        let copy = Design::parse(&design.to_toml()).unwrap();
        assert_eq!((copy.points(), copy), (design.points(), design));
    }
}

#[test]
fn a_written_scheme_still_follows_the_sweep() {
    let design = with("[policy]\nscheme = 'cp'\n[sweep]\nunits = [16, 32]");
    assert_eq!(Design::parse(&design.to_toml()).unwrap().points(), design.points());
}

#[test]
fn limits_changed_in_code_are_written_out() {
    let mut design = with("[policy]\nscheme = 'cp'");
    design.buffer.units = 200;
    design.policy.limits[2].max = None;
    assert_eq!(Design::parse(&design.to_toml()).unwrap(), design);
}

#[test]
fn a_capture_is_found_from_wherever_the_design_is_written() {
    let folder = tempfile::tempdir().unwrap();
    let (capture, file) = (folder.path().join("data/x.pcap"), folder.path().join("out/sized.toml"));
    for path in [&capture, &file] {
        fs::create_dir(path.parent().unwrap()).unwrap();
    }
    fs::write(&capture, "the capture").unwrap();
    let mut design = with("");
    design.traffic = Some(Traffic::Capture(Capture::new(capture)));
    assert!(design.to_toml_for(&file).contains("file = \"../data/x.pcap\""));
    for text in [design.to_toml(), design.to_toml_for(&file)] {
        fs::write(&file, text).unwrap();
        let Some(Traffic::Capture(found)) = Design::load(&file).unwrap().traffic else { panic!("another model") };
        assert_eq!(fs::read_to_string(found.file).unwrap(), "the capture");
    }
}
