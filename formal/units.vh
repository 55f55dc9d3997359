// Free + held = units, and no unit is in two places or granted twice.

reg [COUNT_BITS+2:0] free, held;
always @* begin
    {free, held} = 0;
    free = listed;
    for (integer n = 0; n < INPUTS; n++) begin
        free = free + spares[n];
        held = held + arriving[n];
    end
    for (integer n = 0; n < QUEUES; n++) held = held + stored[n];
end
wire [UNIT_BITS-1:0] list_end = free_head + listed;
`PROMISE(free_and_held_add_up_to_the_units, free + held == UNITS && list_end == free_tail)

reg [1:0] grants = 0;
reg [UNIT_BITS-1:0] unit_4 = 0, unit_5 = 0;
always @(posedge clk) {grants, unit_5, unit_4} <= {rst ? 2'b0 : {grants[0], granted}, unit_4, granted_unit};
`PROMISE(only_a_free_unit_is_granted, !granted || state_of[granted_unit] == (takes_spare ? SPARE : LISTED))
`PROMISE(the_writer_gets_the_unit_that_was_granted, !grants[1] || new_unit == unit_5)
`PROMISE(only_a_sent_or_evicted_unit_is_returned, !returned || returned_state == READING || returned_state == EVICTING)

// A unit has one tag, and every place that holds a unit must be the place that its tag names.
for (genvar s = 0; s < RING; s++) begin : free_slot
    wire [UNIT_BITS-1:0] distance = s - free_head;
    `PROMISE(holds_a_unit_that_is_nowhere_else, distance >= listed || tag[listed_at(s)] == tag_of(LISTED, 0, s, 0))
end

for (genvar i = 0; i < INPUTS; i++) begin : input_log
    for (genvar s = 0; s < LOG_SIZE; s++) begin : slot
        wire [LOG_BITS-1:0] distance = s - spare_head[i], index = s - spare_tail[i];
        wire [TAG_BITS-1:0] found = tag[log[i*LOG_SIZE+s]];
        wire being_logged = index + 1 == arriving[i] && ((grants[0] && `WRITE_STAGE(i, 4)) || (grants[1] && `WRITE_STAGE(i, 5)));
        `PROMISE(holds_a_unit_that_is_nowhere_else,
                 distance < spares[i] ? found == tag_of(SPARE, i, s, 0)
                                      : index >= arriving[i] || being_logged || found == tag_of(ARRIVING, i, 0, index))
    end
end

// The units whose link to a new one is at write stages 4 to 6.
reg [RING-1:0] linking_4 = 0, linking_5 = 0, linking_6 = 0;
wire [RING-1:0] linking_3;
always @(posedge clk) {linking_6, linking_5, linking_4} <= rst ? 0 : {linking_5, linking_4, linking_3};

// Per queue: the frames that are in the queue table, and those whose record has been written too.
wire [COUNT_BITS-1:0] in_table[0:QUEUES-1], recorded[0:QUEUES-1];

for (genvar u = 0; u < UNITS; u++) begin : held_unit
    wire is_arriving = state_of[u] == ARRIVING, is_stored = state_of[u] >= QUEUED;
    wire has_next = is_arriving ? index_of[u] + 1 < arriving[owner_of[u]] : is_stored && index_of[u] < last_byte_of[u] / UNIT_BYTES;
    wire is_linked = has_next && !(linking_4[u] || linking_5[u] || linking_6[u]);
    assign linking_3[u] = granted && tag[u] == tag_of(ARRIVING, deciding, 0, held_before - 1'b1) && held_before != 0;
    `PROMISE(links_to_the_next_unit_of_its_frame, !is_linked || tag[links[u]] == tag[u] + 1'b1)
`ifdef EVICTOR
    `LEMMA(has_the_same_link_in_the_evictor, !is_linked || walk_links[u] == links[u])
`endif

    wire [UNIT_BITS-1:0] next_frame = records[u];
    wire has_next_frame = state_of[u] == QUEUED && index_of[u] == 0 && rank_of[u] + 1 < recorded[owner_of[u]];
    `PROMISE(records_the_next_frame_of_its_queue,
             !has_next_frame || (tag[next_frame] == tag_of(QUEUED, owner_of[u], rank_of[u] + 1'b1, 0)
                                 && last_byte_of[next_frame] == records[u] >> UNIT_BITS))
end
if (RING > UNITS) assign linking_3[RING-1:UNITS] = 0;

for (genvar q = 0; q < QUEUES; q++) begin : queue_ends
    reg [6:4] joining = 0;
    always @(posedge clk) joining <= rst ? 0 : {joining[5:4], committed && decided_queue == q};
    assign in_table[q] = frames[q] - joining[4] - joining[5];
    assign recorded[q] = in_table[q] - joining[6];
    `LEMMA(count_the_frames_that_are_joining, frames[q] >= 0 + joining[4] + joining[5] + joining[6])

    `LEMMA(are_joined_by_the_next_frame,
           !joining[5] || (tag[joining_unit] == tag_of(QUEUED, q, in_table[q], 0) && last_byte_of[joining_unit] == joining_last_byte))

    wire [UNIT_BITS-1:0] first = head[q];
    `PROMISE(show_a_frame_exactly_if_there_is_one, occupied[q] == (in_table[q] != 0))
    `PROMISE(are_its_oldest_and_newest_frames,
             !occupied[q] || (tag[tail[q]] == tag_of(QUEUED, q, in_table[q] - 1'b1, 0)
                              && (fetching_head[q] != 0 || (tag[first] == tag_of(QUEUED, q, 0, 0)
                                                            && last_byte_of[first] == head[q] >> UNIT_BITS
                                                            && alone[q] == (in_table[q] == 1)))))
end

for (genvar q = 0; q < QUEUES; q++) begin : idle_queue
    `PROMISE(holds_no_unit, stored[q] == 0 || frames[q] != 0 || (reading[q/CLASSES] && reading_queue[q/CLASSES] == q) || is_evicting)
end

`COVER(a_dropped_frames_unit_is_granted_again, granted && takes_spare)
if (INPUTS > 1) begin : two_inputs
    `COVER(a_unit_is_granted_while_another_is_returned, granted && returned)
end
`COVER(a_frame_of_several_units_is_read, returned_state == READING && index_of[returned_unit] != 0)
`COVER(a_queue_holds_two_frames, in_table[0] == 2)
`ifdef SCHEDULED
`COVER(two_classes_of_an_output_hold_frames, occupied[0] && occupied[1])
`COVER(a_frame_of_one_class_follows_one_of_another, unsent[0] != 0 && unsent[1] != 0)
`endif
`ifdef EVICTOR
`COVER(an_evicted_unit_is_returned, returned_state == EVICTING)
`else
`COVER(a_sent_unit_is_granted_again, granted && !takes_spare && !first_lap)
`endif
