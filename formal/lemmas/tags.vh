// The ledger agrees with itself.

for (genvar u = 0; u < UNITS; u++) begin : tagged_unit
    wire [2:0] state = state_of[u];
    wire [1:0] owner = owner_of[u];
    `LEMMA(has_a_state, state <= (PUSH_OUT ? EVICTING : READING))
    `LEMMA(is_within_its_arriving_frame, state != ARRIVING || (owner < INPUTS && rank_of[u] == 0 && index_of[u] < arriving[owner]))
    `LEMMA(is_within_its_stored_frame,
           state < QUEUED || (owner < QUEUES && last_byte_of[u] < MAX_BYTES && index_of[u] <= last_byte_of[u] / UNIT_BYTES
                              && (state == QUEUED ? rank_of[u] < frames[owner] : rank_of[u] == 0)))

    reg is_distinct;
    always @* begin
        is_distinct = 1;
        for (integer v = 0; v < u; v++)
            if (state >= ARRIVING && tag[v] >> FRAME_BITS == tag[u] >> FRAME_BITS)
                is_distinct &= index_of[v] != index_of[u] && (state == ARRIVING || last_byte_of[v] == last_byte_of[u]);
    end
    `LEMMA(has_its_own_place_in_its_frame, is_distinct)
end

for (genvar i = 0; i < INPUTS; i++) begin : tags_of_input
    reg [COUNT_BITS-1:0] units;
    always @* begin
        units = 0;
        for (integer n = 0; n < UNITS; n++) units = units + (state_of[n] == ARRIVING && owner_of[n] == i);
    end
    `LEMMA(match_its_count, units == arriving[i])
end

for (genvar q = 0; q < QUEUES; q++) begin : tags_of_queue
    reg [COUNT_BITS-1:0] units, firsts;
    always @* begin
        {units, firsts} = 0;
        for (integer n = 0; n < UNITS; n++) begin
            units = units + (state_of[n] >= QUEUED && owner_of[n] == q);
            firsts = firsts + (state_of[n] == QUEUED && owner_of[n] == q && index_of[n] == 0);
        end
    end
    `LEMMA(match_its_units, units == stored[q])
    `LEMMA(match_its_frames, firsts == frames[q])
end
