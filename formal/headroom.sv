// The proof that input 0, which has a `pause_delay`, loses no frame of a sender that keeps its side of the bargain.
// The outputs and the other inputs do whatever they like. A beat is a byte, and a unit is a row of four.
`include "checks.vh"

module proof (clk);
    `include "binding.vh"

    localparam REFUSED = 1, OVERRUN = 6;

    // The sender: the bytes so far of its frame, and whether its first beat is being held.
    reg [BYTES_BITS-1:0] bytes = 0;
    reg is_held = 0;
    // The line's time that its beats have taken beyond this cycle's start. Time that it leaves idle is lost.
    reg [TICKS_BITS-1:0] ticks = 0;
    // The cycles before this one for which the pin has been high. It stops counting past the delay.
    reg [DELAY_BITS-1:0] paused_for = 0;

    wire sends = s00_axis_tvalid && s00_axis_tready, starts = s00_axis_tvalid && bytes == 0 && !is_held;
    wire [TICKS_BITS:0] owed = ticks + (!sends ? 0 : s00_axis_tlast ? BYTE_TICKS * (1 + OVERHEAD_BYTES) : BYTE_TICKS);
    always @(posedge clk) begin
        if (sends) bytes <= s00_axis_tlast ? 0 : bytes + 1'b1;
        is_held <= s00_axis_tvalid && !s00_axis_tready && bytes == 0;
        ticks <= owed > CYCLE_TICKS ? owed - CYCLE_TICKS : 0;
        paused_for <= !s00_pause ? 0 : paused_for + (paused_for <= PAUSE_DELAY);
        if (rst) {bytes, is_held, ticks, paused_for} <= 0;
    end

    wire is_too_fast = sends && ticks >= CYCLE_TICKS;
    wire is_too_short = sends && s00_axis_tlast && bytes + 1 < MIN_BYTES;
    wire is_too_long = sends && !s00_axis_tlast && bytes + 1 >= MAX_BYTES;
    wire is_too_late = starts && s00_pause && paused_for > PAUSE_DELAY;

    // A sender that does any of those is owed nothing more until a reset.
    reg excused = 0;
    always @(posedge clk) excused <= !rst && (excused || is_too_fast || is_too_short || is_too_long || is_too_late);
    // It has sent to no output, or during a reset. Such frames are dropped with causes of their own.
    reg has_strayed = 0, was_reset = 0;
    always @(posedge clk) begin
        has_strayed <= (has_strayed && (!rst || was_reset)) || (s00_axis_tvalid && (rst || s00_axis_tdest != 0));
        was_reset <= rst;
    end

    `include "lemmas/pausing.vh"

    `PROMISE(the_headroom_has_room_for_every_unit, excused || !finds_no_room)
    `PROMISE(no_frame_is_reported_as_an_overrun, excused || !s00_status_valid || s00_status_drop != OVERRUN)
    `PROMISE(no_frame_is_reported_as_refused, excused || has_strayed || !s00_status_valid || s00_status_drop != REFUSED)

    // The covers take too long a run for a search, so they follow this script. The output stalls until all has come.
    // The sender sends the frames that bring units fastest, and a longest one as its last.
    reg is_last_frame = 0, drains = 0;
    wire has_time = UNSTOPPABLE ? may_start_for * CYCLE_TICKS > WORST_TICKS : may_start_for > 4 * WORST_ROWS;
    wire may_start = !drains && (UNSTOPPABLE ? has_time || may_start_for == 1 : may_start_for != 0 && !is_last_frame);
    always @(posedge clk) begin
        if (starts) is_last_frame <= !has_time;
        if (may_start_for == 0 && bytes == 0 && !is_held && undecided == 0) drains <= 1;
    end
    `SCRIPT(s00_axis_tvalid, ticks < CYCLE_TICKS && (bytes != 0 || is_held || may_start))
    `SCRIPT(s00_axis_tlast, bytes + 1 == (is_last_frame ? MAX_BYTES : WORST_BYTES))
    `SCRIPT(s00_axis_tdest, 0)
    `SCRIPT(s00_axis_tuser, 0)
    `SCRIPT(s01_axis_tvalid, 0)
    `SCRIPT(m00_axis_tready, drains)

    // The headroom allows for a port that is full of rows, which only a sender that outruns its turns comes near.
    localparam LEFT_OVER = UNSTOPPABLE ? 8 : 5;
    `COVER(the_headroom_is_nearly_full, !excused && !has_strayed && in_headroom + LEFT_OVER >= HEADROOM)
    `COVER(the_pause_then_ends, !excused && !has_strayed && drains && !s00_pause)
endmodule
