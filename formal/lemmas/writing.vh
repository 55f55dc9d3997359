// The write pipeline agrees with the ledger. A table that circles is looked at in one stage, and induction does the rest.

`LEMMA(the_allocator_knows_whose_turn_it_is, own == 4'b1 << deciding)
`LEMMA(a_decision_is_for_that_input, decided ? decided_input == deciding && deciding < INPUTS : !(granted || committed || discarded))
`LEMMA(the_first_lap_is_within_the_list, !first_lap || (free_head < UNITS && free_head + listed >= UNITS))

function automatic names_a_queue(input [QUEUE_BITS-1:0] route);
    names_a_queue = MULTICAST ? route != 0 : route < QUEUES;
endfunction

wire [UNIT_BITS-1:0] newest_unit[0:INPUTS-1];

for (genvar i = 0; i < INPUTS; i++) begin : writing
    wire is_good = open[i] && !lost[i];
    `LEMMA(has_room_in_its_log, spares[i] + arriving[i] <= FRAME_UNITS && (has_spare[i] || spare_head[i] == spare_tail[i]))
    `LEMMA(knows_whether_its_spare_is_next, is_donor[i] == (donor == i) && (!has_spare[i] || has_one[i] == (spares[i] == 1)))
    `LEMMA(has_a_unit_for_each_row,
           is_good ? rows[i] != 0 && rows[i] <= MAX_ROWS && arriving[i] == (rows[i] + UNIT_ROWS - 1) / UNIT_ROWS
                     && names_a_queue(bound_for[i])
                   : arriving[i] == 0 && (open[i] ? rows[i] != 0 && rows[i] <= MAX_ROWS + 1 : rows[i] == 0 && !lost[i]))

    `LEMMA(offers_at_most_a_row,
           in_bytes[i] <= ROW_BYTES && offer_bytes[i] <= ROW_BYTES
           && (names_a_queue(offer_queue[i]) ? HAS_CLASSES || !offer_nowhere[i] : offer_nowhere[i] || (MULTICAST && !offer_valid[i]))
           && (!offer_valid[i] || offer_last[i] || (offer_bytes[i] == ROW_BYTES && !offer_bad[i])))
    `LEMMA(starts_a_frame_in_a_new_row, in_frame[i] || !s_ready[i] || in_column[i] == 0)
    wire [QUEUE_BITS-1:0] in_queue = in_dest[i] * CLASSES + in_id[i];
    wire more_rows_follow = offer_valid[i] ? !offer_last[i] : open[i];
    `LEMMA(keeps_to_one_queue,
           !`WRITE_STAGE(i, 0) || ((!open[i] || offer_queue[i] == bound_for[i])
                                   && (!more_rows_follow || ((in_frame[i] || !s_ready[i]) && in_queue == offer_queue[i]
                                                             && in_cut[i] == offer_cut[i]))))

    `LEMMA(is_followed_by_the_intake,
           !`WRITE_STAGE(i, 1) || (row_first == !open[i]
                                   && (!open[i] || (row_lost == lost[i] && row_held == arriving[i]))
                                   && (!is_good || (row_number == rows[i] && row_place == rows[i] % UNIT_ROWS && !row_oversize))))
    `LEMMA(is_lost_only_by_its_own_fault, !WAITS || !`WRITE_STAGE(i, 1) || !lost[i]
                                         || row_oversize || !names_a_queue(bound_for[i]) || offer_cut[i])

    reg [UNIT_BITS-1:0] first = 0, newest = 0;
    always @(posedge clk)
        if (granted && deciding == i) {first, newest} <= {held_before == 0 ? granted_unit : first, granted_unit};
    assign newest_unit[i] = newest;
    `LEMMA(knows_its_frames_ends,
           arriving[i] == 0 || (tag[first] == tag_of(ARRIVING, i, 0, 0) && tag[newest] == tag_of(ARRIVING, i, 0, arriving[i] - 1'b1)))
    `LEMMA(is_followed_by_the_writer,
           arriving[i] == 0 || ((!`WRITE_STAGE(i, 5) || joining_unit == first) && (!`WRITE_STAGE(i, 6) || write_unit == newest)))
end
