// Where the picked word is, from the input's rows through the banks to the output's.

`LEMMA(the_rotators_keep_step, to_banks_turn == (turn + 2) % 4 && from_banks_turn == turn)

// What the ports have shown of each input agrees with the core, in the stage at which none of its rows is on the way.
wire [1:0] oldest_frame[0:INPUTS-1];
wire [ROWS_BITS+1:0] rows_gathered[0:INPUTS-1];
for (genvar i = 0; i < INPUTS; i++) begin : taking
    wire pads = !in_frame[i] && !s_ready[i], offers_end = offer_valid[i] && offer_last[i];
    wire [1:0] oldest = frames_reported[i] + s_status[i], unreported = frames_ended[i] - oldest, newest = frames_ended[i] - pads;
    wire [ROWS_BITS+3:0] words = 4 * rows_gathered[i] + in_column[i] + !s_ready[i];
    assign oldest_frame[i] = oldest, rows_gathered[i] = offers_end ? 0 : rows[i] + offer_valid[i];
    `LEMMA(reports_in_its_turn, !s_status[i] || `WRITE_STAGE(i, 0))
    `LEMMA(is_in_a_frame_as_the_port_is,
           in_frame[i] == (words_taken[i] != 0) && words_taken[i] <= MOST_WORDS
           && (!in_frame[i] || s_ready[i] || (WAITS && in_column[i] == 3)))
    `LEMMA(counts_as_the_port_does,
           !`WRITE_STAGE(i, 0) || (unreported == 0 + offers_end + pads
                                   && (!in_frame[i] || words_taken[i] == (words < MOST_WORDS ? words : MOST_WORDS))
                                   && (!(open[i] || offer_valid[i]) || offer_queue[i] == dest_of[4*i+oldest])
                                   && (!(in_frame[i] || pads) || in_dest[i] == dest_of[4*i+newest])))
end

// Per output: the frames that are wholly fetched; and those that left the queue too lately for the ports to have said so.
wire [2:0] frames_fetched[0:OUTPUTS-1];
wire just_dequeued[0:OUTPUTS-1], just_evicted[0:OUTPUTS-1];
for (genvar j = 0; j < OUTPUTS; j++) begin : owing
    reg [1:0] dequeued = 0, evicted = 0;
    reg joined = 0;
    always @(posedge clk)
        {dequeued, evicted, joined} <= rst ? 0 : {dequeued[0], dequeues[j], evicted[0], evicts[j], committed && decided_queue == j};
    assign just_dequeued[j] = |dequeued, just_evicted[j] = |evicted;
    assign frames_fetched[j] = frames_before[j*(BEATS+1)+BEATS] + (filling[j] && fill_last[j]);
    `LEMMA(a_frame_for_each_that_joins, |stores_for[j] == joined && !(&dequeued) && (evicted & ~dequeued) == 0)
    `LEMMA(what_the_core_holds, 0 + owed[j] + joined == frames[j] + reading[j] + frames_fetched[j] + just_evicted[j])
    `LEMMA(what_the_queue_holds, !PUSH_OUT || 0 + waiting[j] + joined == frames[j] + just_dequeued[j])
end

localparam AT_INPUT = 0, PLACED = 1, IN_MEMORY = 2, FETCHED = 3, GONE = 4;
reg [2:0] whereabouts = AT_INPUT;
reg [UNIT_BITS-1:0] word_unit = 0;
// Cycles since write stage 4, and since read stage 4. They stop at their largest values.
reg [2:0] since_placed = 0;
reg [1:0] since_fetched = 0;

wire [ROWS_BITS:0] word_row = word_offset / 4;
wire [1:0] word_column = word_offset % 4;
wire is_unreported = progress == OPEN || progress == ENDED;
wire is_decided = is_unreported && decided && deciding == word_input && frames_reported[word_input] == word_frame;
wire is_placed = is_decided && whereabouts == AT_INPUT && rows[word_input] == word_row;
wire is_fetched = whereabouts == IN_MEMORY && state_of[word_unit] == READING && read_3 && `READ_STAGE(word_output, 3)
    && rows_read[word_output] == word_row;

always @(posedge clk) begin
    since_placed <= is_placed ? 0 : since_placed + !(&since_placed);
    since_fetched <= is_fetched ? 0 : since_fetched + !(&since_fetched);
    if (is_placed) {whereabouts, word_unit} <= {PLACED[2:0], granted ? granted_unit : newest_unit[word_input]};
    if (is_decided && committed) whereabouts <= IN_MEMORY;
    if (is_decided && discarded) whereabouts <= GONE;
    if (whereabouts == IN_MEMORY && tag[word_unit] >> FRAME_BITS == tag_of(QUEUED, word_output, 0, 0) >> FRAME_BITS && evicts[word_output])
        whereabouts <= GONE;
    if (is_fetched) whereabouts <= FETCHED;
    if (progress == IDLE) whereabouts <= AT_INPUT;
end

`LEMMA(the_word_is_in_its_frame,
       progress == IDLE || (word_input < INPUTS && word_offset < MOST_WORDS && whereabouts <= GONE
                            && (progress == OPEN ? word_frame == frames_ended[word_input] && word_offset < words_taken[word_input]
                                                 : word_offset * WORD_BYTES < frame_bytes)
                            && (progress == STORED ? word_output < OUTPUTS && frame_bytes <= MAX_BYTES
                                                   : word_output == dest_of[{word_input, word_frame}])))

// Until its frame is reported.
wire [1:0] frames_before_it = word_frame - oldest_frame[word_input];
wire [1:0] frames_unreported = frames_ended[word_input] - oldest_frame[word_input];
wire is_oldest = frames_before_it == 0;
wire is_offered = is_oldest && offer_valid[word_input] && word_row == rows[word_input];
wire end_is_offered = is_oldest && offer_valid[word_input] && offer_last[word_input];
wire [ROWS_BITS+1:0] rows_before_end = end_is_offered ? rows[word_input] : rows_gathered[word_input];
wire [1:0] input_row = in_row[word_input] - is_offered;
wire is_settled = is_unreported && !is_reported && `WRITE_STAGE(word_input, 0);
`LEMMA(the_word_waits_for_its_frames_end,
       !is_settled || progress == OPEN
       || (frames_before_it < frames_unreported
           && (rows_before_end > MAX_ROWS
               || frame_bytes == rows_before_end * ROW_BYTES + (end_is_offered ? offer_bytes[word_input] : in_bytes[word_input]))))
`LEMMA(the_word_is_at_its_input,
       !is_settled || whereabouts != AT_INPUT
       || (in_store[{word_input, input_row, word_column}] == word
           && (is_offered || (!end_is_offered && word_row == rows_gathered[word_input]
                              && (word_column < in_column[word_input] || (WAITS && !s_ready[word_input] && in_column[word_input] == 3))))))
`LEMMA(the_word_is_in_an_arriving_unit,
       !is_unreported || whereabouts != PLACED
       || (frames_reported[word_input] == word_frame && !s_status[word_input] && word_row < rows[word_input]
           && tag[word_unit] == tag_of(ARRIVING, word_input, 0, word_row / UNIT_ROWS)))
`LEMMA(the_word_is_reported_truly,
       !is_unreported || (is_reported ? whereabouts == (s_drop[word_input] == 0 ? IN_MEMORY : GONE)
                          : whereabouts <= PLACED || (whereabouts == GONE && frames_reported[word_input] == word_frame && lost[word_input])))

// A bank is written at stage 7 and read at stage 2, and each later bank a cycle later.
wire is_in_bank = since_placed >= 4 + word_column
    && (whereabouts == PLACED || whereabouts == IN_MEMORY || (whereabouts == FETCHED && since_fetched < 2));
`LEMMA(the_word_is_in_its_bank,
       progress == IDLE || !is_in_bank
       || (word_unit < UNITS && banks[word_column*MEMORY_ROWS+word_unit*UNIT_ROWS+word_row%UNIT_ROWS] == word))

// Once its frame is stored.
wire is_queued = state_of[word_unit] == QUEUED;
wire [2:0] fetched_ahead = frames_fetched[word_output];
wire is_being_read = reading[word_output] && ahead == fetched_ahead;
wire is_leaving_queue = !has_left_queue && ahead_in_queue == 0 && just_dequeued[word_output];
`LEMMA(the_word_is_in_a_stored_unit,
       progress == IDLE || whereabouts != IN_MEMORY
       || ((is_queued || state_of[word_unit] == READING) && owner_of[word_unit] == word_output
           && index_of[word_unit] == word_row / UNIT_ROWS && last_byte_of[word_unit] + 1 == frame_bytes))
`LEMMA(the_word_is_behind_the_right_frames,
       progress != STORED
       || (whereabouts == GONE ? just_evicted[word_output] && is_leaving_queue && ahead == 0 + fetched_ahead + reading[word_output]
           : whereabouts == FETCHED ? (ahead < fetched_ahead || (is_being_read && rows_read[word_output] > word_row))
                                      && (!PUSH_OUT || has_left_queue)
           : whereabouts != IN_MEMORY ? 0
           : is_queued ? ahead == 0 + rank_of[word_unit] + reading[word_output] + fetched_ahead + just_evicted[word_output]
                         && (!PUSH_OUT || (!has_left_queue && ahead_in_queue == 0 + rank_of[word_unit] + just_dequeued[word_output]))
           : is_being_read && rows_read[word_output] <= word_row
             && (!PUSH_OUT || has_left_queue || (is_leaving_queue && !just_evicted[word_output]))))
`LEMMA(the_words_frame_is_read_to_its_end, progress != STORED || !is_being_read || reading_to[word_output] + 1 == frame_bytes)

for (genvar j = 0; j < OUTPUTS; j++) begin : tracking
    localparam FIRST = j * (BEATS + 1);
    wire is_here = progress == STORED && word_output == j;
    wire [BEATS-1:0] has_length, has_word;
    for (genvar b = 0; b < BEATS; b++) begin : beat
        wire [3:0] slot = out_head[j] + b - 1;
        wire is_of_frame = is_here && beat_is_there[j*BEATS+b] && frames_before[FIRST+b] == ahead;
        wire last = beat_is_last[j*BEATS+b];
        assign has_length[b] = !is_of_frame || (last ? beat_offset[FIRST+b] == last_word && beat_keep[j*BEATS+b] == last_keep
                                                     : beat_offset[FIRST+b] < last_word);
        assign has_word[b] = !is_of_frame || beat_offset[FIRST+b] != word_offset || (b == 0 ? m_data[j] : out_words[16*j+slot]) == word;
    end
    wire [WORDS_BITS:0] row_end = beat_offset[FIRST+BEATS] + fill_left[j];
    `LEMMA(fills_the_frame_to_its_end,
           !(is_here && filling[j] && frames_before[FIRST+BEATS] == ahead)
           || (fill_last[j] ? row_end == last_word && fill_keep[j] == last_keep : row_end < last_word))
    `LEMMA(has_the_frames_length, &has_length)
    `LEMMA(has_the_word, &has_word)
end
