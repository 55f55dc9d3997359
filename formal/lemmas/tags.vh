// The ledger agrees with itself.

for (genvar v = 0; v < VIEWS; v++) begin : view
    for (genvar u = 0; u < UNITS; u++) begin : tagged_unit
        localparam V = v * RING;
        wire [2:0] state = state_of[V+u];
        wire [1:0] owner = owner_of[V+u];
        wire is_here = !MULTICAST || state != ELSEWHERE;
        `LEMMA(has_a_state, !is_here || state <= (PUSH_OUT ? EVICTING : READING))
        `LEMMA(is_within_its_arriving_frame,
               state != ARRIVING || (owner < INPUTS && rank_of[V+u] == 0 && index_of[u] < arriving[owner]))
        `LEMMA(is_within_its_stored_frame,
               state < QUEUED || !is_here
               || (owner < QUEUES && last_byte_of[u] < MAX_BYTES && index_of[u] <= last_byte_of[u] / UNIT_BYTES
                   && (state == QUEUED ? rank_of[V+u] < frames[owner] : rank_of[V+u] == 0)))

        reg is_distinct;
        always @* begin
            is_distinct = 1;
            for (integer n = 0; n < u; n++)
                if (state >= ARRIVING && is_here && tag[V+n] >> FRAME_BITS == tag[V+u] >> FRAME_BITS)
                    is_distinct &= index_of[n] != index_of[u] && (state == ARRIVING || facts_of[n] == facts_of[u]);
        end
        `LEMMA(has_its_own_place_in_its_frame, is_distinct)
    end
end

for (genvar i = 0; i < INPUTS; i++) begin : tags_of_input
    reg [COUNT_BITS-1:0] units;
    always @* begin
        units = 0;
        for (integer n = 0; n < UNITS; n++) units = units + (state_of[n] == ARRIVING && owner_of[n] == i);
    end
    `LEMMA(match_its_count, units == arriving[i])
end

// Per queue, a bit for each unit that it has yet to read or evict.
wire [UNITS-1:0] units_of[0:QUEUES-1];

for (genvar q = 0; q < QUEUES; q++) begin : tags_of_queue
    localparam V = `VIEW(q);
    for (genvar u = 0; u < UNITS; u++) assign units_of[q][u] = is_stored[u] && state_of[V+u] != ELSEWHERE && owner_of[V+u] == q;
    reg [COUNT_BITS-1:0] units, firsts;
    always @* begin
        {units, firsts} = 0;
        for (integer n = 0; n < UNITS; n++) begin
            units = units + units_of[q][n];
            firsts = firsts + (state_of[V+n] == QUEUED && owner_of[V+n] == q && index_of[n] == 0);
        end
    end
    `LEMMA(match_its_units, units == stored[q])
    `LEMMA(match_its_frames, firsts == frames[q])
end
