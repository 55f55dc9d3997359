// The read pipeline and the evictor agree with the ledger.

// Per output: it has taken a frame from its queue and has rows of it still to read; and those that it has read.
wire reading[0:OUTPUTS-1];
wire [ROWS_BITS:0] rows_read[0:OUTPUTS-1];
wire [OFFSET_BITS-1:0] reading_to[0:OUTPUTS-1];
wire [FACTS_BITS-1:0] reading_facts[0:OUTPUTS-1];
wire [1:0] reading_queue[0:OUTPUTS-1];
reg read_3 = 0;
reg [1:0] last_column_3 = 0;
always @(posedge clk) {read_3, last_column_3} <= {reads && !rst, read_last_column};

for (genvar j = 0; j < OUTPUTS; j++) begin : reader
    reg busy = 0;
    reg [ROWS_BITS:0] row = 0;
    reg [FACTS_BITS-1:0] facts = 0;
    wire [OFFSET_BITS-1:0] last_byte = facts[OFFSET_BITS-1:0];
    reg [CLASS_BITS-1:0] id = 0;
    wire [CLASSES-1:0] takes;
    for (genvar c = 0; c < CLASSES; c++) assign takes[c] = dequeues[j*CLASSES+c] && !evicts[j*CLASSES+c];
    wire advances = read_3 && `READ_STAGE(j, 3);
    always @(posedge clk) begin
        for (integer c = 0; c < CLASSES; c++)
            if (takes[c]) {busy, id, facts} <= {1'b1, c[CLASS_BITS-1:0], head[j*CLASSES+c][RECORD_BITS-1:UNIT_BITS]};
        if (advances) row <= row + 1'b1;
        if (rst || (advances && row == last_byte / ROW_BYTES)) {busy, row} <= 0;
    end
    assign reading[j] = busy, rows_read[j] = row, reading_to[j] = last_byte, reading_facts[j] = facts;
    assign reading_queue[j] = j * CLASSES + (HAS_CLASSES ? id : 0);

    `LEMMA(is_within_its_frame, busy ? last_byte < MAX_BYTES && row <= last_byte / ROW_BYTES : row == 0)
`ifdef SCHEDULED
    `PROMISE(takes_one_frame_at_a_time, takes == 0 || (!busy && (takes & (takes - 1'b1)) == 0))
    `LEMMA(is_followed_by_the_scheduler, !busy || (chosen_class[j] == id && id < CLASSES))
`endif
    `LEMMA(is_followed_by_the_pacer, !`READ_STAGE(j, 0) || in_mid_frame[j] == busy)
`ifdef EVICTOR
    // Only the spare units are enough for four rows to wait ahead of a frame that has been taken and not begun.
    `LEMMA(reads_a_first_row_at_once, !`READ_STAGE(j, 0) || !busy || row != 0)
`endif
    `LEMMA(is_at_the_right_row,
           !(busy && `READ_STAGE(j, 2)) || (tag[`VIEW(j)+read_unit] == tag_of(READING, reading_queue[j], 0, row / UNIT_ROWS)
                                            && read_place == row % UNIT_ROWS && read_last_byte == last_byte - row * ROW_BYTES))
`ifdef COPIES
    `LEMMA(has_its_frames_tag, !(busy && `READ_STAGE(j, 2)) || read_tag == facts >> OFFSET_BITS)
`endif
end

for (genvar n = 0; n < VIEWS * UNITS; n++) begin : leaving_unit
    localparam U = n % UNITS, T = n / UNITS * RING + U;
    wire [1:0] j = MULTICAST ? n / UNITS : owner_of[T] / CLASSES;
    `LEMMA(is_ahead_of_the_reader,
           state_of[T] != READING || (reading[j] && reading_queue[j] == owner_of[T] && facts_of[U] == reading_facts[j]
                                      && index_of[U] >= rows_read[j] / UNIT_ROWS))
end

`ifdef EVICTOR
reg taken_to_evict = 0;
always @(posedge clk) taken_to_evict <= !rst && evictor_wants && occupied[victim];
wire is_evicting = taken_to_evict || walking;
`LEMMA(the_evictor_does_one_thing_at_a_time,
       0 + evictor_stages[0] + evictor_stages[1] + evictor_takes + walking <= 1 && victim < OUTPUTS)
`LEMMA(the_evictor_acts_in_its_victims_turn,
       (!evictor_stages[0] || `READ_STAGE(victim, 3)) && (!evictor_stages[1] || `READ_STAGE(victim, 0)))
`LEMMA(the_evictor_is_at_the_right_unit,
       !walking || (state_of[walk_unit] == EVICTING
                    && walk_last_byte == last_byte_of[walk_unit] - index_of[walk_unit] * UNIT_BYTES))
for (genvar u = 0; u < UNITS; u++) begin : evicted_unit
    `LEMMA(is_ahead_of_the_evictor,
           state_of[u] != EVICTING || (owner_of[u] == victim && (taken_to_evict || (walking && index_of[u] >= index_of[walk_unit]))))
end
`else
wire is_evicting = 0;
`endif
