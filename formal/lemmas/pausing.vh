// What is in the headroom, what waits in the port and what the sender may still bring fit in the headroom together.

localparam PORT_ROWS = 8, MAX_ROWS = (MAX_BYTES + 3) / 4;

function automatic [3:0] from_gray(input [3:0] gray);
    from_gray = gray ^ gray >> 1 ^ gray >> 2 ^ gray >> 3;
endfunction

// The port's rows: those that wait for their turns, and all whose places are not yet free.
wire [3:0] unfetched = from_gray(rows_pushed) - from_gray(rows_fetched);
wire [3:0] in_port = from_gray(rows_pushed) - from_gray(verdicts_fetched);
wire [3:0] verdicts = from_gray(verdicts_pushed) - from_gray(verdicts_fetched);
wire [4:0] undecided = 0 + unfetched + has_row - pops_row;
`LEMMA(the_port_counts_its_rows,
       in_port <= PORT_ROWS && verdicts <= 1
       && in_port == 0 + unfetched + has_row + playing[0] + playing[1] + playing[2] + playing[3] + verdicts)

`LEMMA(the_sender_is_within_a_frame,
       excused || (bytes < MAX_BYTES && ticks < BYTE_TICKS * (1 + OVERHEAD_BYTES) && paused_for <= PAUSE_DELAY + 1))
`LEMMA(the_port_follows_the_sender, excused || (port_column == bytes[1:0] && port_in_frame == (bytes != 0) && !port_owes_end))
`ifdef UNSTOPPABLE
`LEMMA(the_port_keeps_up, excused || (!port_sheds && !port_drops_frame && port_unreported == 0 && undecided <= 3))
`endif

// A row's entry has flags, from bit 0: last, bad, nowhere, cut and empty. Its queue is above them.
function automatic is_sound(input [5:0] flags);
    is_sound = flags[5:2] == 0 && (flags[0] || !flags[1]);
endfunction
for (genvar n = 0; n < PORT_ROWS; n++) begin : waiting_row
    wire [3:0] count = from_gray(rows_fetched) + n, gray = count ^ count >> 1;
    wire [5:0] flags = row_entries[{gray[3] ^ gray[2], gray[1:0]}];
    `LEMMA(is_no_overrun, excused || n >= unfetched || !(flags[3] && flags[1]))
    `LEMMA(has_no_fault_before_its_frames_end, excused || has_strayed || n >= unfetched || is_sound(flags))
end
`LEMMA(the_offered_row_is_the_same,
       excused || !has_row || (!(row_entry[3] && row_entry[1]) && (has_strayed || is_sound(row_entry[5:0]))))
`LEMMA(the_frame_is_not_astray, excused || has_strayed || (!port_cut && !port_watch_cut && (bytes == 0 || port_dest == 0)))
`LEMMA(only_an_oversize_frame_is_lost_early, excused || has_strayed || row_input != 0 || row_first || !row_lost || row_oversize)

// The cycles, from this one, in which a frame may still start if the pause begins now, or has begun, and lasts.
wire [DELAY_BITS:0] may_start_for = s00_pause && pauses ? PAUSE_DELAY + 1 - paused_for : PAUSE_DELAY + 2;
wire signed [11:0] room = HEADROOM - in_headroom - undecided;
`LEMMA(the_headroom_is_used_only_in_a_pause, pauses || in_headroom == 0)

`ifdef UNSTOPPABLE
// Whatever the length of the frame under way, those behind it bring WORST_ROWS in WORST_TICKS at most, and then a longest one.
function automatic fits(input signed [11:0] rows, input signed [11:0] busy_ticks);
    reg signed [11:0] ticks_left;
    begin
        ticks_left = may_start_for * CYCLE_TICKS - busy_ticks;
        fits = rows >= 0
            && (ticks_left <= 0 || (ticks_left - 1) * $signed(WORST_ROWS) < (rows - $signed(MAX_ROWS) + 1) * $signed(WORST_TICKS));
    end
endfunction
`LEMMA(the_frames_to_come_fit, excused || bytes != 0 || fits(room, ticks))
for (genvar length = MIN_BYTES; length <= MAX_BYTES; length++) begin : frame_of
    `LEMMA(and_those_behind_it_fit,
           excused || bytes == 0 || bytes >= length
           || fits(room - (length + 3) / 4 + bytes / 4, ticks + (length - bytes + OVERHEAD_BYTES) * BYTE_TICKS))
end
`else
// Until the last frame has started a unit comes in each turn at most. After that there is only the rest of that frame.
`LEMMA(a_unit_comes_in_each_turn, excused || may_start_for == 0 || 4 * in_headroom + may_start_for <= PAUSE_DELAY + 6)
`LEMMA(the_last_frame_fits,
       excused || may_start_for != 0 || (room >= 0 && ((bytes == 0 && !is_held) || room + bytes / 4 >= MAX_ROWS)))
`endif
