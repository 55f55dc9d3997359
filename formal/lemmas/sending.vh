// What an output has fetched agrees with the ledger.

// Beat 0 is on the port, and beats 1 to 15 wait behind it. Each has an offset, in words, in its frame, and a number of
// frames that end before it. Beat 16 is the next to be fetched.
localparam BEATS = 16;
wire beat_is_there[0:OUTPUTS*BEATS-1], beat_is_last[0:OUTPUTS*BEATS-1];
wire [WORD_BYTES-1:0] beat_keep[0:OUTPUTS*BEATS-1];
wire [WORDS_BITS-1:0] beat_offset[0:OUTPUTS*(BEATS+1)-1];
wire [2:0] frames_before[0:OUTPUTS*(BEATS+1)-1];
// Per output, with multicast: the guests among its unsent units.
wire [2:0] unsent_guests[0:OUTPUTS-1];

function automatic is_packed(input [WORD_BYTES-1:0] keep, input last);
    is_packed = last ? keep[0] && (keep & (keep + 1)) == 0 : &keep;
endfunction

for (genvar j = 0; j < OUTPUTS; j++) begin : sending
    localparam FIRST = j * (BEATS + 1);
    wire [3:0] waiting = out_tail[j] - out_head[j];
    wire [2:0] rows_before[0:BEATS];
    // Per beat: it is there and is a unit's last; it is a guest's; its class; and the class of the beat that was there before it.
    wire [BEATS-1:0] ends_a_unit, is_guest;
    wire [CLASS_BITS-1:0] class_of[0:BEATS-1], class_before[0:BEATS];
    reg [CLASS_BITS-1:0] class_sent = 0;
    always @(posedge clk) if (m_valid[j] && m_ready[j]) class_sent <= m_id[j];
    assign class_before[0] = HAS_CLASSES ? class_sent : 0;
    wire [BEATS-1:0] is_marked;
    assign beat_offset[FIRST] = words_sent[j], frames_before[FIRST] = 0, rows_before[0] = 0;

    for (genvar b = 0; b < BEATS; b++) begin : beat
        wire [3:0] slot = out_head[j] + b - 1;
        wire is_there = b == 0 ? m_valid[j] : b <= waiting;
        wire [MARK_BITS-1:0] marks = b == 0 ? beat_marks[j] : out_marks[16*j+slot];
        wire [WORD_BYTES-1:0] keep = b == 0 ? m_keep[j] : out_keeps[16*j+slot];
        wire [WORDS_BITS-1:0] offset = beat_offset[FIRST+b];
        wire last = marks[2], ends_unit = last || offset % UNIT_WORDS == UNIT_WORDS - 1, ends_row = last || offset % 4 == 3;
        assign is_marked[b] = !is_there || (marks[1:0] == {ends_unit, ends_row} && is_packed(keep, last) && offset < MAX_WORDS
                                            && (offset == 0 ? rows_before[b] < 4 : class_of[b] == class_before[b]));
        assign beat_is_there[j*BEATS+b] = is_there, beat_is_last[j*BEATS+b] = last, beat_keep[j*BEATS+b] = keep;
        assign beat_offset[FIRST+b+1] = !is_there ? offset : last ? 0 : offset + 1'b1;
        assign frames_before[FIRST+b+1] = frames_before[FIRST+b] + (is_there && last);
        assign ends_a_unit[b] = is_there && ends_unit;
        assign is_guest[b] = MULTICAST && marks >> 3, class_of[b] = HAS_CLASSES ? marks >> 3 : 0;
        assign class_before[b+1] = is_there ? class_of[b] : class_before[b];
        assign rows_before[b+1] = rows_before[b] + (is_there && ends_row);
    end

    // Saying how each count follows from the last cycle's spares the solver from finding that out for every lemma.
    wire shifts = waiting != 0 && (!m_valid[j] || m_ready[j]);
    for (genvar b = 0; b < (HAS_CLASSES || MULTICAST ? BEATS : 0); b++) begin : moving_beat
        localparam BEHIND = b + 1 < BEATS ? b + 1 : b;
        reg [WORDS_BITS+CLASS_BITS+1:0] was = 0;
        wire is_filled = filling[j] && b + shifts == waiting + 1;
        wire [WORDS_BITS+CLASS_BITS+1:0]
            filled = {beat_offset[FIRST+BEATS], fill_class[j], fill_is_guest[j], fill_left[j] == 0 && fill_ends_unit[j]},
            behind = {beat_offset[FIRST+BEHIND], class_of[BEHIND], is_guest[BEHIND], ends_a_unit[BEHIND]},
            here = {beat_offset[FIRST+b], class_of[b], is_guest[b], ends_a_unit[b]};
        always @(posedge clk) was <= is_filled ? filled : shifts ? behind : here;
        `LEMMA(is_what_it_was, !beat_is_there[j*BEATS+b] || here == was)
    end
`ifdef WORD
    wire ends_frame = m_valid[j] && m_ready[j] && m_last[j], fills_end = fill_left[j] == 0 && fill_last[j];
    wire [WORDS_BITS-1:0] filled_offset = fills_end ? 0 : beat_offset[FIRST+BEATS] + 1'b1;
    wire [2:0] filled_frames = frames_before[FIRST+BEATS] + fills_end;
    for (genvar b = 1; b <= BEATS; b++) begin : place
        localparam BEHIND = FIRST + (b < BEATS ? b + 1 : b);
        reg [WORDS_BITS-1:0] offset = 0;
        reg [2:0] frames = 0;
        wire is_after_filled = filling[j] && b + shifts > waiting + 1;
        always @(posedge clk) begin
            offset <= is_after_filled ? filled_offset : shifts ? beat_offset[BEHIND] : beat_offset[FIRST+b];
            frames <= (is_after_filled ? filled_frames : shifts ? frames_before[BEHIND] : frames_before[FIRST+b]) - ends_frame;
            if (rst) {offset, frames} <= 0;
        end
        `LEMMA(follows_from_the_last_cycle, beat_offset[FIRST+b] == offset && frames_before[FIRST+b] == frames)
    end
`endif
    `LEMMA(has_every_beat_marked, &is_marked)
    `LEMMA(puts_a_beat_on_the_port_at_once, m_valid[j] || waiting <= 1)

    // The row that is on its way from the banks.
    wire [WORDS_BITS-1:0] offset = beat_offset[FIRST+BEATS];
    wire [WORDS_BITS:0] row_end = offset + fill_left[j];
    wire [1:0] cycles_left = j - turn;
    wire ends_unit = fill_last[j] || row_end % UNIT_WORDS == UNIT_WORDS - 1;
    `LEMMA(fills_one_row,
           !filling[j] || (fill_left[j] <= cycles_left && row_end / 4 == offset / 4 && row_end < MAX_WORDS && fill_ends_unit[j] == ends_unit
                           && (fill_last[j] || row_end % 4 == 3) && is_packed(fill_keep[j], fill_last[j])))
    `LEMMA(follows_the_reader, 4 * rows_read[j] == (!filling[j] ? offset : fill_last[j] ? 0 : row_end + 1))
    wire is_read = read_3 && `READ_STAGE(j, 3);
    `LEMMA(has_the_rows_that_were_booked, booked_rows[j] == 0 + rows_before[BEATS] + filling[j] + is_read)
    `LEMMA(has_the_words_that_were_booked,
           booked_words[j] <= 3 + BEATS
           && booked_words[j] == 3 + m_valid[j] + waiting + (filling[j] ? fill_left[j] + 1 : 0) + (is_read ? last_column_3 + 1 : 0))
    `LEMMA(passes_up_a_turn_only_with_words_in_hand, !`READ_STAGE(j, 3) || !reading[j] || is_read || booked_words[j] >= BEATS - 4)
`ifdef SCHEDULED
    `LEMMA(fills_in_its_frames_class,
           (!filling[j] || offset == 0 || fill_class[j] == class_before[BEATS])
           && (rows_read[j] == 0 || chosen_class[j] == (filling[j] ? fill_class[j] : class_before[BEATS])))
`endif
    for (genvar c = 0; c < CLASSES; c++) begin : of_class
        reg [2:0] units;
        always @* begin
            units = 0;
            for (integer b = 0; b < BEATS; b++) units = units + (ends_a_unit[b] && class_of[b] == c);
        end
        `LEMMA(has_the_unsent_units, unsent[j*CLASSES+c] == 0 + units + (filling[j] && ends_unit && fill_class[j] == c))
    end
    reg [2:0] guest_units;
    always @* begin
        guest_units = filling[j] && ends_unit && fill_is_guest[j];
        for (integer b = 0; b < BEATS; b++) guest_units = guest_units + (ends_a_unit[b] && is_guest[b]);
    end
    assign unsent_guests[j] = guest_units;

    `PROMISE(leaves_no_gap_inside_a_frame, m_valid[j] || words_sent[j] == 0)
`ifdef SCHEDULED
    `PROMISE(keeps_one_class_through_a_frame, words_sent[j] == 0 || m_id[j] == class_sent)
`endif
    `PROMISE(packs_tkeep_and_fills_every_beat_but_the_last, !m_valid[j] || is_packed(m_keep[j], m_last[j]))
end
