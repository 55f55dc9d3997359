// An output that has a frame offers a beat within a bound, whatever has gone before. With `tready` high that beat is sent.

// The cycles from a frame being stored: to the queue table; to its class having credit; to the turn that takes it; and to
// the port. A scheduler takes a cycle to choose. A debt lasts up to FRAME_UNITS rounds, and there are two or more in a turn.
localparam TO_TABLE = 2, TO_CREDIT = DEFICIT ? 4 * ((FRAME_UNITS + 1) / 2) : 0, TO_TURN = 4 + HAS_CLASSES, TO_PORT = 5;
localparam LONGEST_SILENCE = TO_TABLE + TO_CREDIT + TO_TURN + TO_PORT;

for (genvar j = 0; j < OUTPUTS; j++) begin : progress_of
    wire [CLASSES-1:0] has_frame, shows_frame, has_credit;
    for (genvar c = 0; c < CLASSES; c++) begin : of_class
        localparam Q = j * CLASSES + c;
        assign has_frame[c] = stored[Q] != 0 || unsent[Q] != 0, shows_frame[c] = occupied[Q];
    end

    // The cycles in a row before this one in which the output had a frame and no beat.
    reg [4:0] silence = 0;
    wire is_silent = has_frame != 0 && !m_valid[j];
    always @(posedge clk) silence <= is_silent && !rst ? silence + 1'b1 : 0;

`ifdef SCHEDULED
    // An output that has been stalled waits for the frames that it has fetched to begin, so its count of them must be true.
    reg [2:0] unbegun;
    always @* begin
        unbegun = 0 + (filling[j] && beat_offset[j*(BEATS+1)+BEATS] == 0) + (read_3 && `READ_STAGE(j, 3) && rows_read[j] == 0);
        for (integer b = 0; b < BEATS; b++) unbegun = unbegun + (beat_is_there[j*BEATS+b] && beat_offset[j*(BEATS+1)+b] == 0);
    end
    `LEMMA(leaves_no_frame_open, open_classes[j] == 0)
    `LEMMA(counts_the_frames_that_have_not_begun, booked_frames[j] == unbegun && is_mid_frame[j] == (words_sent[j] != 0))
`endif
`ifdef DEFICIT
    for (genvar c = 0; c < CLASSES; c++) begin : credit
        wire signed [7:0] left = $signed(balance[j*CLASSES+c]) + 1;
        wire signed [7:0] to_pay = reading[j] && chosen_class[j] == c ? FRAME_UNITS - 1 - rows_read[j] / UNIT_ROWS
            - (read_3 && `READ_STAGE(j, 3) && (rows_read[j] + 1) % UNIT_ROWS == 0 && rows_read[j] != reading_to[j] / ROW_BYTES) : 0;
        `LEMMA(owes_less_than_a_frame, left - to_pay > -$signed(FRAME_UNITS))
        assign has_credit[c] = left > 0;
    end
`else
    assign has_credit = {CLASSES{1'b1}};
`endif

    wire has_taken = reading[j] || booked_rows[j] != 0;
    `LEMMA(finds_its_frame_in_the_table, !is_silent || has_taken || shows_frame != 0 || silence < TO_TABLE)
    `LEMMA(gets_credit_for_it, !is_silent || has_taken || (shows_frame & has_credit) != 0 || silence < TO_TABLE + TO_CREDIT)
    `LEMMA(takes_a_frame_in_its_turn, !is_silent || has_taken || silence < LONGEST_SILENCE - TO_PORT)
    `PROMISE(offers_a_beat_in_time_if_it_has_a_frame, !is_silent || silence < LONGEST_SILENCE)
    if (j == 0) begin : bound
        `COVER(is_missed_by_a_cycle_at_most, silence == LONGEST_SILENCE - 1)
    end
end
