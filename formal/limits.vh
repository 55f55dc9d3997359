// The admission rule's counts are true, and its limits are kept.

function automatic [COUNT_BITS-1:0] above_minimum(input [COUNT_BITS-1:0] units, input [COUNT_BITS-1:0] minimum);
    above_minimum = units > minimum ? units - minimum : 0;
endfunction

// What a frame that holds `units` is charged to its queue.
function automatic [FRAME_BITS-1:0] charge(input [FRAME_BITS-1:0] units);
    charge = WAITS && units != 0 ? FRAME_UNITS : units;
endfunction

// The units that a frame asks for at once.
localparam ASKED = WAITS ? FRAME_UNITS : 1;
localparam REFUSED = 1;

wire [COUNT_BITS-1:0] count[0:QUEUES-1];
for (genvar q = 0; q < QUEUES; q++) assign count[q] = excess[q] + MINIMA[16*q+:16];

reg [COUNT_BITS+1:0] total, shared, total_before = 0, shared_before = 0;
always @* begin
    {total, shared} = 0;
    for (integer n = 0; n < QUEUES; n++) begin
        total = total + count[n];
        shared = shared + above_minimum(count[n], MINIMA[16*n+:16]);
    end
end
always @(posedge clk) {total_before, shared_before} <= {total, shared};
`PROMISE(the_queues_share_no_more_than_the_pool, shared <= POOL)

wire [FRAME_BITS-1:0] newly_charged = charge(held_before + granted) - charge(held_before);
wire [FRAME_BITS-1:0] refund = discarded ? charge(held_before) : committed && WAITS ? FRAME_UNITS - held_before - granted : 0;
`ifdef WAITING
wire refused = retried && !allowed;
`else
wire refused = discarded && drop == REFUSED && !lost[deciding];
`endif

for (genvar q = 0; q < QUEUES; q++) begin : quota
    localparam MIN = MINIMA[16*q+:16], MAX = MAXIMA[16*q+:16], THRESHOLD = THRESHOLDS[16*q+:16];
    // In 128ths, or 0 for none.
    localparam ALPHA = ALPHAS[16*q+:16];
    wire is_asked = decided_queue == q;

    // A unit that has left counts for two more cycles, and a refund for one.
    reg [1:0] just_left = 0;
    reg [FRAME_BITS+1:0] uncounting = 0;
    reg [COUNT_BITS-1:0] count_before = 0;
    always @(posedge clk) begin
        just_left <= unit_leaves[q] + (returned_state == EVICTING && returned_owner == q);
        uncounting <= just_left + (is_asked ? refund : 0);
        count_before <= count[q];
        if (rst) {just_left, uncounting} <= 0;
    end
    reg [COUNT_BITS+3:0] holds;
    always @* begin
        holds = stored[q] + unsent[q] + just_left + uncounting + (is_asked ? newly_charged : 0);
        for (integer n = 0; n < INPUTS; n++) if (bound_for[n] == q) holds = holds + charge(arriving[n]);
    end
    wire [EXCESS_BITS-1:0] count_less_minimum = count[q] - MIN;
    `LEMMA(has_not_wrapped, excess[q] == count_less_minimum)
    `PROMISE(counts_exactly_the_units_that_its_queue_holds, count[q] == holds)
    `PROMISE(never_exceeds_its_maximum, count[q] <= MAX)
    `PROMISE(is_never_refused_within_its_minimum, !(refused && is_asked) || count_before + ASKED > MIN)

    // The rule, for the last of the units that were asked for.
    wire [COUNT_BITS:0] n = count_before + ASKED - 1;
    wire [COUNT_BITS+1:0] shared_then = shared_before - above_minimum(count_before, MIN) + above_minimum(n, MIN);
    wire may_share = shared_then < POOL && total_before + ASKED <= THRESHOLD
        && (ALPHA == 0 || 128 * (n - MIN) < ALPHA * (POOL - shared_then));
    `PROMISE(is_granted_only_what_the_rule_allows, !(is_asked && newly_charged != 0) || (n < MAX && (n < MIN || may_share)))

    if (MAX < UNITS) begin : bounded
        `COVER(is_refused_at_its_maximum, refused && is_asked && count_before + ASKED > MAX)
    end
    if (MIN > 0) begin : reserved
        `COVER(is_granted_its_minimum_when_the_pool_is_empty, is_asked && newly_charged != 0 && shared_before == POOL)
    end
end

`COVER(a_frame_is_refused, refused)
if (WAITS) begin : wait_mode
    `PROMISE(loses_no_good_frame, !discarded || drop != REFUSED)
end
