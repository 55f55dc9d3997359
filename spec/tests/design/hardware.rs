//! What can be analysed but not built.

use sharebuf_spec::{Datasheet, Design};

use crate::{BASE, assert_refused, with};

#[test]
fn the_ends_of_every_range_can_be_built() {
    for (ports, width, units, alpha) in [(1, 8, 1, 1.0 / 128.0), (32, 512, 65_536, 128.0), (3, 16, 1000, 1.0)] {
        let text =
            format!("[buffer]\noutputs = {ports}\ndata_width = {width}\nunits = {units}\n[policy]\nalpha = {alpha}");
        Design::parse(&text).unwrap().buildable().unwrap();
    }
}

#[test]
fn a_refusal_points_at_its_line_and_names_the_nearest() {
    let row_bytes = Datasheet::row_words(4, 4) * 4;
    let cases = [
        ("inputs = 33", "use inputs = 32"),
        ("data_width = 24", "use data_width = 32"),
        ("data_width = 1024", "use data_width = 512"),
        (&format!("unit_bytes = {}", 3 * row_bytes + 1), &format!("use unit_bytes = {}", 3 * row_bytes)),
        ("[sweep]\nunits = [64, 65537]", "use units = 65536"),
        ("[policy]\nalpha = [1, 1, 3, 1]", "use alpha = 4"),
        ("[policy]\nalpha = 0.001953125", "use alpha = 0.0078125"),
        ("[policy]\nalpha = 256", "use alpha = 128"),
    ];
    for (lines, words) in cases {
        assert_refused(with(lines).buildable(), format!("{BASE}{lines}").lines().count(), words);
    }
    let vast = Design::parse("[buffer]\noutputs = 4\nunit_bytes = 65536\nunits = 513").unwrap();
    assert_refused(vast.buildable(), 4, "32 MiB at this width; use units = 512");
    assert_refused(Design::parse("[buffer]\noutputs = 64\nunits = 9").unwrap().buildable(), 2, "use outputs = 32");
    assert_refused(Design::parse("[buffer]\noutputs = 4").unwrap().buildable(), 1, "no size");
}

#[test]
fn settings_that_cannot_work_together_are_refused_with_the_reason() {
    let clashes = [
        ("max_frame_bytes = 64\nwhen_full = 'wait'\ninput_units = 8", "input pool"),
        ("input_units = 8\n[policy]\npush_out = true", "a unit at a time"),
        ("classes = 2\nscheduler = 'arrival-order'\n[policy]\npush_out = true", "order of arrival"),
        ("line_buffer_bytes = 64\nmeta_bits = 1", "no frames of its own"),
        ("max_frame_bytes = 31\nline_buffer_bytes = 64", "oversize"),
        ("classes = 9", "classes = 8"),
        ("meta_bits = 57", "meta_bits = 56"),
    ];
    for (lines, reason) in clashes {
        assert_refused(with(lines).buildable(), format!("{BASE}{lines}").lines().count(), reason);
    }
}

#[test]
fn a_design_changed_in_code_is_checked_again() {
    let (mut renamed, mut overbooked) = (with(""), with(""));
    renamed.name = "a; endmodule".to_owned();
    overbooked.policy.limits[0].min = 129;
    assert!(renamed.buildable().unwrap_err().to_string().contains("Verilog"));
    assert!(overbooked.buildable().unwrap_err().to_string().contains("do not fit"));
}
