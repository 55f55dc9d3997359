// A ledger of where every unit is, kept beside the core from its grants, drops and returns.

localparam LISTED = 0, SPARE = 1, ARRIVING = 2, QUEUED = 3, READING = 4, EVICTING = 5, ELSEWHERE = 6, NOWHERE = 7;

// A unit's tag is its state; the input or queue that owns it; its frame's rank in the queue or, if it is free, its
// slot; and its index in its frame.
localparam TAG_BITS = 3 + 2 + COUNT_BITS + FRAME_BITS;
function automatic [TAG_BITS-1:0] tag_of(input [2:0] state, input [1:0] owner, input [COUNT_BITS-1:0] rank,
                                         input [FRAME_BITS-1:0] index);
    tag_of = {state, owner, rank, index};
endfunction

// With multicast each queue has its own view of the tags. They differ only for a stored unit, which is ELSEWHERE for a
// queue that has no copy of it to read.
wire [2:0] state_of[0:VIEWS*RING-1];
wire [1:0] owner_of[0:VIEWS*RING-1];
wire [COUNT_BITS-1:0] rank_of[0:VIEWS*RING-1];
wire [FRAME_BITS-1:0] index_of[0:VIEWS*RING-1];
wire [TAG_BITS-1:0] tag[0:VIEWS*RING-1];
// Once the unit's frame is stored: what its record must say, and the offset of its last byte, which that starts with.
wire [FACTS_BITS-1:0] facts_of[0:RING-1];
wire [OFFSET_BITS-1:0] last_byte_of[0:RING-1];
wire [RING-1:0] is_stored;

// Per input: the frame that is arriving, as write stage 3 has seen it. `rows` stops counting past the longest frame.
wire open[0:INPUTS-1], lost[0:INPUTS-1];
wire [ROWS_BITS:0] rows[0:INPUTS-1];
wire [FRAME_BITS-1:0] arriving[0:INPUTS-1];
wire [QUEUE_BITS-1:0] bound_for[0:INPUTS-1];
wire [LOG_BITS:0] spares[0:INPUTS-1];

// Per queue: its frames; its units in the memory; and those that have left the memory but not yet the port.
wire [COUNT_BITS-1:0] frames[0:QUEUES-1], stored[0:QUEUES-1];
wire [2:0] unsent[0:QUEUES-1];
wire joins[0:QUEUES-1], dequeues[0:QUEUES-1], evicts[0:QUEUES-1], unit_leaves[0:QUEUES-1];
// Per output: the words that it has sent of its frame.
wire [WORDS_BITS-1:0] words_sent[0:OUTPUTS-1];

wire [1:0] deciding = turn - 2'd3;
wire [FRAME_BITS-1:0] held_before = decided ? arriving[deciding] : 0;
reg [OFFSET_BITS-1:0] last_byte_2 = 0, decided_last_byte = 0;
always @(posedge clk) {decided_last_byte, last_byte_2} <= {last_byte_2, row_last_byte};

// The frame's `tdest`, and its record if it is stored now. With multicast `decided_queue` is the outputs that still take it.
`ifdef COPIES
function automatic [2:0] ones(input [OUTPUTS-1:0] mask);
    ones = 0;
    for (integer n = 0; n < OUTPUTS; n++) ones = ones + mask[n];
endfunction
reg [OUTPUTS-1:0] mask_2 = 0, addressed = 0;
always @(posedge clk) {addressed, mask_2} <= {mask_2, row_mask};
wire [OTHERS_BITS-1:0] decided_others = ones(decided_queue) - 1'b1;
wire [FACTS_BITS-1:0] decided_facts = {decided_others, ones(addressed) > 1, decided_last_byte};
`else
wire [QUEUE_BITS-1:0] addressed = decided_queue;
wire [FACTS_BITS-1:0] decided_facts = decided_last_byte;
`endif

function automatic [UNIT_BITS-1:0] listed_at(input [UNIT_BITS-1:0] slot);
    listed_at = first_lap && slot >= free_head && slot < UNITS ? slot : free_list[slot];
endfunction

// The unit that a grant takes. The allocator names it two cycles later.
reg [UNIT_BITS-1:0] granted_unit;
reg takes_spare;
// The input whose spare it is, or `INPUTS`.
reg [2:0] donor;
always @* begin
    {takes_spare, granted_unit} = {1'b0, listed_at(free_head)};
    for (integer n = INPUTS - 1; n >= 0; n--)
        if (has_spare[n]) {takes_spare, granted_unit} = {1'b1, log[n*LOG_SIZE+spare_head[n]]};
    for (integer n = 0; n < INPUTS; n++)
        if (has_spare[n] && deciding == n) granted_unit = log[n*LOG_SIZE+spare_head[n]];
    donor = INPUTS;
    for (integer n = INPUTS - 1; n >= 0; n--) if (has_spare[n]) donor = n;
    for (integer n = 0; n < INPUTS; n++) if (has_spare[n] && deciding == n) donor = n;
end

reg [COUNT_BITS-1:0] listed = UNITS;
always @(posedge clk) listed <= rst ? UNITS : listed + returned - (granted && !takes_spare);

for (genvar u = 0; u < RING; u++) begin : unit
    if (u < UNITS) begin : kept
        reg [2:0] state = LISTED;
        reg [1:0] owner = 0;
        reg [COUNT_BITS-1:0] rank = u;
        reg [FRAME_BITS-1:0] index = 0;
        reg [FACTS_BITS-1:0] facts = 0;
        wire taken = granted && granted_unit == u;
        wire in_decided_frame = taken || (state == ARRIVING && owner == deciding);
        wire [LOG_BITS-1:0] log_slot = spare_tail[deciding] + index;
        always @(posedge clk) begin
            if (taken) {state, owner, rank, index} <= tag_of(ARRIVING, deciding, 0, held_before);
            if (in_decided_frame && discarded) {state, owner, rank, index} <= tag_of(SPARE, deciding, log_slot, 0);
            if (in_decided_frame && committed) facts <= decided_facts;
`ifdef COPIES
            if (in_decided_frame && committed) {state, owner} <= {ELSEWHERE[2:0], 2'd0};
`else
            if (in_decided_frame && committed) begin
                state <= QUEUED;
                owner <= decided_queue;
                rank <= frames[decided_queue] - dequeues[decided_queue];
            end
            if (state == QUEUED && dequeues[owner]) begin
                if (rank == 0) state <= evicts[owner] ? EVICTING : READING;
                else rank <= rank - 1'b1;
            end
`endif
            if (returned && returned_unit == u) {state, owner, rank, index} <= tag_of(LISTED, 0, free_tail, 0);
            if (rst) {state, owner, rank, index} <= tag_of(LISTED, 0, u, 0);
        end
        assign facts_of[u] = facts, is_stored[u] = state >= QUEUED;
`ifdef COPIES
        `LEMMA(is_in_a_queue_only_as_a_copy, state <= ARRIVING || (state == ELSEWHERE && owner == 0 && rank == 0))
        for (genvar q = 0; q < QUEUES; q++) begin : copy
            reg exists = 0, is_taken = 0;
            reg [COUNT_BITS-1:0] place = 0;
            always @(posedge clk) begin
                if (exists && !is_taken && dequeues[q]) begin
                    if (place == 0) is_taken <= 1;
                    else place <= place - 1'b1;
                end
                if (in_decided_frame && joins[q]) {exists, is_taken, place} <= {2'b10, frames[q] - dequeues[q]};
                if (rst || (copy_is_read && `READ_STAGE(q, 3) && copy_unit == u)) exists <= 0;
            end
            assign tag[q*RING+u] = exists ? tag_of(is_taken ? READING : QUEUED, q, place, index) : {state, owner, rank, index};
            `LEMMA(is_of_a_stored_unit, !exists || state == ELSEWHERE)
        end
`else
        assign tag[u] = {state, owner, rank, index};
`endif
    end else begin : absent
        for (genvar v = 0; v < VIEWS; v++) assign tag[v*RING+u] = tag_of(NOWHERE, 0, 0, 0);
        assign facts_of[u] = 0, is_stored[u] = 0;
    end
    assign last_byte_of[u] = facts_of[u][OFFSET_BITS-1:0];
end

for (genvar u = 0; u < VIEWS * RING; u++) begin : tag_fields
    assign state_of[u] = tag[u][TAG_BITS-1-:3];
    assign owner_of[u] = tag[u][TAG_BITS-4-:2];
    assign rank_of[u] = tag[u][FRAME_BITS+:COUNT_BITS];
    assign index_of[u] = tag[u][0+:FRAME_BITS];
end

for (genvar i = 0; i < INPUTS; i++) begin : arrival
    reg is_open = 0, is_lost = 0;
    reg [ROWS_BITS:0] row_count = 0;
    reg [FRAME_BITS-1:0] units = 0;
    reg [QUEUE_BITS-1:0] queue = 0;
    always @(posedge clk) begin
        if (decided && deciding == i) begin
            {is_open, is_lost, queue} <= {1'b1, discarded, addressed};
            row_count <= row_count + (row_count <= MAX_ROWS);
            units <= discarded ? 0 : units + granted;
        end
        if (rst || (ended && deciding == i)) {is_open, is_lost, row_count, units} <= 0;
    end
    assign open[i] = is_open, lost[i] = is_lost, rows[i] = row_count, arriving[i] = units, bound_for[i] = queue;

    wire [LOG_BITS-1:0] more_spares = spare_tail[i] - spare_head[i] - 1'b1;
    assign spares[i] = has_spare[i] ? more_spares + 1 : 0;
end

wire [2:0] returned_state = returned ? state_of[returned_unit] : NOWHERE;
wire [1:0] returned_owner = owner_of[returned_unit];

for (genvar j = 0; j < OUTPUTS; j++) begin : port
    reg [WORDS_BITS-1:0] words = 0;
    always @(posedge clk) begin
        if (m_valid[j] && m_ready[j]) words <= m_last[j] ? 0 : words + 1'b1;
        if (rst) words <= 0;
    end
    assign words_sent[j] = words;
end

for (genvar q = 0; q < QUEUES; q++) begin : queue
    localparam J = q / CLASSES;
    reg [COUNT_BITS-1:0] frame_count = 0, units = 0;
    reg [2:0] units_at_port = 0;
`ifdef COPIES
    assign joins[q] = committed && decided_queue[q];
    wire is_read = copy_is_read && `READ_STAGE(J, 3), returns = is_read;
`else
    assign joins[q] = committed && decided_queue == q;
    wire returns = returned && returned_owner == q, is_read = returns && returned_state == READING;
`endif
    wire sends = m_valid[J] && m_ready[J] && m_id[J] == q % CLASSES;
    always @(posedge clk) begin
        frame_count <= frame_count + joins[q] - dequeues[q];
        units <= units + (joins[q] ? held_before + granted : 0) - returns;
        units_at_port <= units_at_port + is_read - unit_leaves[q];
        if (rst) {frame_count, units, units_at_port} <= 0;
    end
    assign frames[q] = frame_count, stored[q] = units, unsent[q] = units_at_port;
    assign dequeues[q] = wanted[q] && occupied[q];
    assign unit_leaves[q] = sends && (m_last[J] || words_sent[J] % UNIT_WORDS == UNIT_WORDS - 1);
`ifdef EVICTOR
    assign evicts[q] = dequeues[q] && evictor_wants && victim == q;
`else
    assign evicts[q] = 0;
`endif
end
