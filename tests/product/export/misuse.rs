//! What the Verilog prints in simulation when a source breaks the manual's rules.

use super::own_ports::exported;

const WORDS: &str = "outputs = 2\nunits = 16\ndata_width = 32";

/// The lines that the core of `buffer` prints when input 0 gets `script`, twice over, with these `flags` to Icarus.
///
/// `offer(tkeep, tlast, tdest)` shows a beat for a cycle, and `send` until it is taken. `stall` leaves `tready` low.
fn told(buffer: &str, script: &str, flags: &str) -> Vec<String> {
    let folder = exported(&format!("name = 'a'\n[buffer]\n{buffer}"));
    let template = folder.read("a.veo");
    let has = |wire: &str, line: &'static str| if template.contains(wire) { line } else { "" };
    let keep = has("a_s00_axis_tkeep", "assign a_s00_axis_tkeep = keep;");
    let (own, edge) = match has("a_s00_clk", "assign {a_s00_clk, a_s00_rst} = {tick, rst};") {
        "" => ("", "clk"),
        own => (own, "tick"),
    };
    let bench = format!(
        "`timescale 1ns / 1ps
        module bench;
            reg clk = 0, tick = 0, rst = 1, valid = 0, last = 0, dest = 0;
            reg [3:0] keep = 0;
            always #4 clk = !clk;
            always #3 tick = !tick;
            {template} {keep} {own}
            assign {{a_s00_axis_tvalid, a_s00_axis_tlast, a_s00_axis_tdest}} = {{valid, last, dest}};
            assign a_s00_axis_tdata = 0, a_s00_axis_tuser = 0;
            assign {{a_s01_axis_tvalid, a_m00_axis_tready, a_m01_axis_tready}} = 3'b011;
            task offer(input [3:0] k, input l, input d);
                begin {{valid, keep, last, dest}} = {{1'b1, k, l, d}}; @(negedge {edge}) valid = 0; end
            endtask
            task send(input [3:0] k, input l, input d);
                begin while (!a_s00_axis_tready) offer(k, l, d); offer(k, l, d); end
            endtask
            task stall;
                while (a_s00_axis_tready) offer(15, 1, 0);
            endtask
            initial begin
                repeat (2) @(negedge clk);
                rst = 0;
                repeat (2) begin repeat (40) @(negedge {edge}); {script} end
                repeat (4) @(negedge {edge});
                $display(\"done\");
                $finish;
            end
        endmodule"
    );
    folder.write("bench.v", bench);
    folder.tool(&format!("iverilog {flags} -o bench bench.v a.v")).text();
    let ran = folder.tool("vvp bench");
    ran.text().strip_suffix("done\n").unwrap().lines().map(str::to_owned).collect()
}

#[track_caller]
fn assert_told_once(buffer: &str, script: &str, words: &str) {
    let told = told(buffer, script, "");
    assert!(matches!(&told[..], [line] if line.contains(words)), "wanted `{words}` once: {told:?}");
}

const INTERLEAVED: &str = "send(15, 0, 0); send(15, 0, 1); send(15, 1, 0); send(15, 1, 1);";

#[test]
#[ignore = "needs Icarus Verilog"]
fn interleaved_frames_are_told_unless_they_are_routed_on_their_last_beat() {
    assert_told_once(WORDS, INTERLEAVED, "input 0 changed tdest or tid inside a frame");
    let own = "units = 16\n[[port]]\nname = 'lan'\ndata_width = 8\nclock_mhz = 166\n[[port]]";
    assert_told_once(own, INTERLEAVED, "input lan changed tdest or tid inside a frame");
    assert_eq!(told(&format!("{WORDS}\nmax_frame_bytes = 64\nroute_on = 'last'"), INTERLEAVED, ""), [""; 0]);
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_tkeep_with_gaps_is_told() {
    assert_told_once(WORDS, "send(4'b1100, 1, 0);", "has tkeep 1100 on a last beat");
    assert_told_once(WORDS, "send(4'b0101, 1, 0);", "has tkeep 0101 on a last beat");
    assert_told_once(WORDS, "send(4'b0011, 0, 0); send(15, 1, 0);", "has tkeep 0011 before a frame's last beat");
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn tkeep_tied_low_on_8_bits_is_told() {
    let bytes = "outputs = 2\nunits = 16\ndata_width = 8";
    assert_told_once(bytes, "send(0, 0, 0); send(0, 1, 0);", "has tkeep 0 before a frame's last beat");
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn a_beat_that_is_withdrawn_or_changed_while_tready_is_low_is_told() {
    assert_told_once(WORDS, "stall; offer(15, 1, 0);", "withdrew a beat while tready was low");
    assert_told_once(WORDS, "stall; offer(15, 1, 0); send(15, 1, 1);", "changed a beat while tready was low");
}

#[test]
#[ignore = "needs Icarus Verilog"]
fn what_the_manual_allows_is_not_told_and_a_macro_silences_the_rest() {
    let allowed = "send(15, 0, 1); send(0, 1, 1); send(4'b0111, 1, 0); stall; send(15, 0, 0); send(1, 1, 1'bx); \
                   rst = 1; @(negedge clk) rst = 0; send(15, 0, 1); rst = 1; @(negedge clk) rst = 0; \
                   stall; offer(15, 1, 0); rst = 1; @(negedge clk) rst = 0;";
    assert_eq!(told(WORDS, allowed, ""), [""; 0]);
    for flag in ["-DSHAREBUF_QUIET", "-DSYNTHESIS", "-DFORMAL"] {
        assert_eq!(told(WORDS, INTERLEAVED, flag), [""; 0]);
    }
}
