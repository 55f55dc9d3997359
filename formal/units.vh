// Free + held = units, and no unit is in two places or granted twice.

reg [COUNT_BITS+2:0] free, held;
always @* begin
    {free, held} = 0;
    free = listed;
    for (integer n = 0; n < INPUTS; n++) begin
        free = free + spares[n];
        held = held + arriving[n];
    end
    if (MULTICAST) for (integer n = 0; n < UNITS; n++) held = held + is_stored[n];
    else for (integer n = 0; n < QUEUES; n++) held = held + stored[n];
end
wire [UNIT_BITS-1:0] list_end = free_head + listed;
`PROMISE(free_and_held_add_up_to_the_units, free + held == UNITS && list_end == free_tail)

reg [1:0] grants = 0;
reg [UNIT_BITS-1:0] unit_4 = 0, unit_5 = 0;
always @(posedge clk) {grants, unit_5, unit_4} <= {rst ? 2'b0 : {grants[0], granted}, unit_4, granted_unit};
`PROMISE(only_a_free_unit_is_granted, !granted || state_of[granted_unit] == (takes_spare ? SPARE : LISTED))
`PROMISE(the_writer_gets_the_unit_that_was_granted, !grants[1] || new_unit == unit_5)
`ifndef COPIES
`PROMISE(only_a_sent_or_evicted_unit_is_returned, !returned || returned_state == READING || returned_state == EVICTING)
`endif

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

for (genvar u = 0; u < RING; u++)
    assign linking_3[u] = granted && tag[u] == tag_of(ARRIVING, deciding, 0, held_before - 1'b1) && held_before != 0;

for (genvar n = 0; n < VIEWS * UNITS; n++) begin : held_unit
    localparam U = n % UNITS, V = n / UNITS * RING;
    wire [2:0] state = state_of[V+U];
    wire [1:0] owner = owner_of[V+U];
    wire has_next = state == ARRIVING ? index_of[U] + 1 < arriving[owner]
                                      : is_stored[U] && state != ELSEWHERE && index_of[U] < last_byte_of[U] / UNIT_BYTES;
    wire is_linked = has_next && !(linking_4[U] || linking_5[U] || linking_6[U]);
    `PROMISE(links_to_the_next_unit_of_its_frame, !is_linked || tag[V+links[U]] == tag[V+U] + 1'b1)
`ifdef EVICTOR
    `LEMMA(has_the_same_link_in_the_evictor, !is_linked || walk_links[U] == links[U])
`endif

    wire [UNIT_BITS-1:0] next_frame = records[n];
    wire has_next_frame = state == QUEUED && index_of[U] == 0 && rank_of[V+U] + 1 < recorded[owner];
    `PROMISE(records_the_next_frame_of_its_queue,
             !has_next_frame || (tag[V+next_frame] == tag_of(QUEUED, owner, rank_of[V+U] + 1'b1, 0)
                                 && facts_of[next_frame] == records[n] >> UNIT_BITS))
end

`ifdef COPIES
wire [FACTS_BITS-1:0] joining_facts = {joining_tag, joining_last_byte};
`else
wire [FACTS_BITS-1:0] joining_facts = joining_last_byte;
`endif

for (genvar q = 0; q < QUEUES; q++) begin : queue_ends
    localparam V = `VIEW(q);
    reg [6:4] joining = 0;
    always @(posedge clk) joining <= rst ? 0 : {joining[5:4], joins[q]};
    assign in_table[q] = frames[q] - joining[4] - joining[5];
    assign recorded[q] = in_table[q] - joining[6];
    `LEMMA(count_the_frames_that_are_joining, frames[q] >= 0 + joining[4] + joining[5] + joining[6])

    `LEMMA(are_joined_by_the_next_frame,
           !joining[5] || (tag[V+joining_unit] == tag_of(QUEUED, q, in_table[q], 0) && facts_of[joining_unit] == joining_facts))

    wire [UNIT_BITS-1:0] first = head[q];
    `PROMISE(show_a_frame_exactly_if_there_is_one, occupied[q] == (in_table[q] != 0))
    `PROMISE(are_its_oldest_and_newest_frames,
             !occupied[q] || (tag[V+tail[q]] == tag_of(QUEUED, q, in_table[q] - 1'b1, 0)
                              && (fetching_head[q] != 0 || (tag[V+first] == tag_of(QUEUED, q, 0, 0)
                                                            && facts_of[first] == head[q] >> UNIT_BITS
                                                            && alone[q] == (in_table[q] == 1)))))
end

for (genvar q = 0; q < QUEUES; q++) begin : idle_queue
    `PROMISE(holds_no_unit, stored[q] == 0 || frames[q] != 0 || (reading[q/CLASSES] && reading_queue[q/CLASSES] == q) || is_evicting)
end

`COVER(a_dropped_frames_unit_is_granted_again, granted && takes_spare)
if (INPUTS > 1) begin : two_inputs
    `COVER(a_unit_is_granted_while_another_is_returned, granted && returned)
end
`COVER(a_frame_of_several_units_is_read, returned && returned_state != EVICTING && index_of[returned_unit] != 0)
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
