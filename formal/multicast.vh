// A unit goes back to the allocator once, when its last copy has been read. It is paid for once, and counts in each queue.

// The units at read stages 4 and 5, and at write stages 4 to 7, a bit for each.
reg [RING-1:0] read_4 = 0, read_5 = 0, granted_4 = 0, granted_5 = 0, granted_6 = 0, granted_7 = 0;
wire [RING-1:0] read_3_units = copy_is_read << copy_unit, granted_3 = granted << granted_unit;
always @(posedge clk) begin
    {read_5, read_4} <= rst ? 0 : {read_4, read_3_units};
    {granted_7, granted_6, granted_5, granted_4} <= rst ? 0 : {granted_6, granted_5, granted_4, granted_3};
end

wire [1:0] reading_output = turn;
`PROMISE(an_output_reads_only_its_own_copies,
         !copy_is_read || (reading_output < OUTPUTS && state_of[reading_output*RING+copy_unit] == READING))

wire [RING-1:0] is_multicast;
for (genvar u = 0; u < RING; u++) assign is_multicast[u] = is_stored[u] && facts_of[u][OFFSET_BITS];

wire [UNITS-1:0] is_left_behind;
for (genvar u = 0; u < UNITS; u++) begin : shared_unit
    // The copies that the core has yet to count as read.
    reg [2:0] unread;
    always @* begin
        unread = 0 + read_4[u] + read_5[u];
        for (integer q = 0; q < QUEUES; q++) unread = unread + units_of[q][u];
    end
    wire [OTHERS_BITS-1:0] others = facts_of[u] >> OFFSET_BITS + 1, counted = read_counts[u] - read_starts[u];
    wire is_noted = !(granted_4[u] || granted_5[u] || granted_6[u] || granted_7[u]);
    `LEMMA(has_the_same_count_in_both_rams, read_counts[u] == read_mirror[u])
    `LEMMA(has_no_more_copies_than_its_frame,
           is_stored[u] ? unread <= others + 1 && others < OUTPUTS && (is_multicast[u] || others == 0) : unread == 0)
    `LEMMA(has_its_reads_counted,
           !is_noted || (state_of[u] == ARRIVING ? counted == 0 : unread == 0 || counted + unread == others + 1))

    // A unit that goes back is no longer stored, so this is once for each time that it was.
    `PROMISE(goes_back_exactly_when_its_last_copy_has_been_read, (returned && returned_unit == u) == (is_stored[u] && unread == 0))
    assign is_left_behind[u] = others == OUTPUTS - 1 && unread == 1 && units_of[QUEUES-1][u];
end
`PROMISE(only_a_stored_unit_goes_back, !returned || is_stored[returned_unit])

// Per input: the outputs that have refused no unit of its frame, and whether that was addressed to several.
wire [OUTPUTS-1:0] takers[0:INPUTS-1];
wire [INPUTS-1:0] is_for_several;
for (genvar i = 0; i < INPUTS; i++) begin : fanning
    reg [OUTPUTS-1:0] outputs = 0;
    always @(posedge clk) if (decided && deciding == i) outputs <= decided_queue;
    assign takers[i] = outputs, is_for_several[i] = ones(bound_for[i]) > 1;
    `LEMMA(keeps_an_output, arriving[i] == 0 || (outputs != 0 && (outputs & ~bound_for[i]) == 0))
    `LEMMA(knows_who_has_refused, arriving[i] == 0 || !`WRITE_STAGE(i, 1) || outputs == (bound_for[i] & ~row_refused_by))
end
`PROMISE(a_frame_joins_only_outputs_that_it_was_sent_to, !committed || (decided_queue != 0 && (decided_queue & ~addressed) == 0))

wire decides_multicast = ones(addressed) > 1;
wire [OUTPUTS-1:0] gives_back = held_before == 0 ? 0 : discarded ? takers[deciding] : takers[deciding] & ~decided_queue;

// A unit that goes back, or is refunded, counts for one more cycle.
reg [FRAME_BITS:0] uncounting = 0;
always @(posedge clk)
    uncounting <= rst ? 0 : (returned && is_multicast[returned_unit]) + (discarded && decides_multicast ? held_before : 0);
reg [TALLY_BITS+1:0] multicast_held, shared;
always @* begin
    multicast_held = uncounting + (granted && decides_multicast);
    for (integer n = 0; n < UNITS; n++) multicast_held = multicast_held + is_multicast[n];
    for (integer n = 0; n < INPUTS; n++) if (is_for_several[n]) multicast_held = multicast_held + arriving[n];
    shared = multicast_units;
    for (integer n = 0; n < QUEUES; n++) if (!excess[n][EXCESS_BITS-1]) shared = shared + excess[n];
end
`PROMISE(a_multicast_unit_is_paid_for_once, multicast_units == multicast_held)

for (genvar q = 0; q < QUEUES; q++) begin : sharing_queue
    localparam MIN = MINIMA[16*q+:16], MAX = MAXIMA[16*q+:16];
    wire [EXCESS_BITS-1:0] own_units = excess[q] + MIN;
    for (genvar g = 0; g < 2; g++) begin : own_then_guests
        // A unit that has left counts for two more cycles, and a refund for one.
        reg just_left = 0;
        reg [FRAME_BITS:0] uncounting = 0;
        always @(posedge clk) begin
            just_left <= unit_leaves[q] && beat_marks[q][3] == g;
            uncounting <= just_left + (gives_back[q] && decides_multicast == g ? held_before : 0);
            if (rst) {just_left, uncounting} <= 0;
        end
        wire [2:0] at_port = g ? unsent_guests[q] : unsent[q] - unsent_guests[q];
        reg [TALLY_BITS+1:0] holds;
        always @* begin
            holds = at_port + just_left + uncounting + (granted && decided_queue[q] && decides_multicast == g);
            for (integer n = 0; n < UNITS; n++) holds = holds + (units_of[q][n] && is_multicast[n] == g);
            for (integer n = 0; n < INPUTS; n++) if (takers[n][q] && is_for_several[n] == g) holds = holds + arriving[n];
        end
        `PROMISE(counts_exactly_the_units_that_it_holds, (g ? guests[q] : own_units) == holds)
    end
    `PROMISE(stays_within_its_maximum, (own_units > MIN ? own_units : MIN) + guests[q] <= MAX)
end
`PROMISE(the_queues_and_multicast_share_no_more_than_the_pool, shared <= POOL)

`COVER(every_output_reads_a_unit_in_cycles_running, (read_3_units & read_4 & (OUTPUTS > 2 ? read_5 : read_4)) != 0)
`COVER(a_unit_waits_for_one_output_when_all_others_have_read_it, is_left_behind != 0)
`COVER(an_output_refuses_the_rest_of_a_frame_that_another_stores, committed && gives_back != 0)
`COVER(a_unit_goes_back_a_second_time_as_a_multicast_one,
       returned && is_multicast[returned_unit] && read_starts[returned_unit] != 0)
