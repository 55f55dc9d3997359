// A FIFO between two clocks, and the handshake that resets it, joined as a port joins them.
//
// A step of `clk` is any moment at which something happens. In each, either clock may have an edge, or both, or none.
`include "checks.vh"

module proof (input clk);
    // BITS, PROVED_BITS, SLOTS, COUNT_BITS and TO_PORT. The macros FIFO and HANDSHAKE name the export's modules.
    `include "binding.vh"

    // A pushed entry misses an edge of the reader's clock, passes two flip-flops, and is read.
    localparam LEAST_EDGES = 3, MOST_EDGES = 4;
    // The handshake goes there and back twice, and may first have to finish an earlier one.
    localparam MOST_ROUNDS = 32;

    wire core_edge = $anyseq, port_edge = $anyseq, reset = $anyseq;
    wire is_offline, may_clear, clears_port;
    `HANDSHAKE handshake (.clock(core_edge), .reset(reset), .is_offline(is_offline), .may_clear(may_clear),
        .port_clock(port_edge), .clears_port(clears_port));

    wire write_edge = TO_PORT ? core_edge : port_edge, read_edge = TO_PORT ? port_edge : core_edge;
    wire write_reset = TO_PORT ? may_clear : clears_port, read_reset = TO_PORT ? clears_port : reset || is_offline;
    wire resets = core_edge && reset, clears = port_edge && clears_port;

    // The entries that have been pushed and not popped. The writer has at most SLOTS that the reader has not read.
    reg [COUNT_BITS-1:0] held = 0;
    reg is_one_read = 0;
    wire valid, pop = $anyseq, wants_to_push = $anyseq;
    wire is_stopped = TO_PORT ? reset || is_offline : clears_port;
    wire push = wants_to_push && !is_stopped && held < SLOTS + is_one_read;
    wire [BITS-1:0] d = $anyseq, q;
    wire [COUNT_BITS-1:0] count;
    `FIFO fifo (.clock(write_edge), .reset(write_reset), .push(push), .d(d), .crossing_count(count),
        .read_clock(read_edge), .read_reset(read_reset), .valid(valid), .q(q), .pop(pop));
    wire pushes = write_edge && push, pops = read_edge && valid && pop;

    // Any one entry is followed: its value, the entries before it, and the reader's edges since its push.
    wire picks = $anyseq;
    reg is_followed = 0;
    reg [BITS-1:0] value = 0;
    reg [COUNT_BITS-1:0] ahead = 0;
    reg [1:0] age = 0;
    wire is_head = is_followed && ahead == 0 && valid;
    always @(posedge clk) begin
        held <= held + pushes - pops;
        is_one_read <= valid && !pops && !(read_edge && read_reset);
        if (is_followed && read_edge && age < LEAST_EDGES) age <= age + 1;
        if (is_followed && pops) ahead <= ahead - 1'b1;
        if (!is_followed && pushes && picks) {is_followed, value, ahead, age} <= {1'b1, d, held - pops, 2'd0};
        if (clears || (is_head && pops)) {is_followed, value, ahead, age} <= 0;
        if (clears) held <= 0;
    end

    // The reader's edges for which an entry has waited in vain, and the count of a step ago.
    reg [2:0] waited = 0;
    reg [COUNT_BITS-1:0] earlier = 0;
    reg was_cleared = 0;
    wire [COUNT_BITS-1:0] changed = count ^ earlier;
    always @(posedge clk) begin
        waited <= held == 0 || valid || read_reset ? 3'd0 : waited + read_edge;
        {earlier, was_cleared} <= {count, write_edge && write_reset};
    end

    `PROMISE(nothing_comes_out_twice_or_from_before_a_reset, !valid || held > 0)
    for (genvar i = 0; i < PROVED_BITS; i = i + 1) begin : entry_bit
        `PROMISE(comes_out_unchanged_and_in_its_turn, !is_head || q[i] == value[i])
    end
    `PROMISE(the_oldest_entry_comes_out_within_four_edges, valid || waited < MOST_EDGES)
    `PROMISE(an_entry_rests_two_cycles_before_it_is_read, !is_head || age == LEAST_EDGES)
    `PROMISE(one_bit_of_the_count_changes_at_a_time, was_cleared || (changed & (changed - 1'b1)) == 0)

    // A round ends when each clock has had an edge.
    reg is_owed = 0, is_cleared = 0, has_core_edge = 0, has_port_edge = 0, was_reset_twice = 0;
    reg [5:0] rounds = 0;
    wire ends_round = (has_core_edge || core_edge) && (has_port_edge || port_edge);
    always @(posedge clk) begin
        is_owed <= resets || (is_owed && !clears);
        is_cleared <= clears_port && (is_cleared || port_edge);
        {has_core_edge, has_port_edge} <= ends_round ? 2'd0 : {has_core_edge || core_edge, has_port_edge || port_edge};
        rounds <= resets || !is_offline ? 6'd0 : rounds + ends_round;
        was_reset_twice <= was_reset_twice || (resets && clears_port && !may_clear);
    end

    `PROMISE(the_core_keeps_away_until_the_port_is_cleared, is_offline || !(is_owed || clears_port))
    `PROMISE(the_core_clears_a_count_only_while_the_port_is_held, !may_clear || (clears_port && is_cleared))
    `PROMISE(the_port_comes_back_once_both_clocks_run, rounds < MOST_ROUNDS)

    `COVER(every_slot_is_in_use, held == SLOTS + 1)
    `COVER(the_followed_entry_leaves_as_another_is_pushed, is_head && pops && pushes && q != 0)
    `COVER(the_oldest_entry_needs_all_four_edges, valid && waited == MOST_EDGES)
    `COVER(a_reset_discards_entries, clears && held > 1)
    `COVER(an_entry_comes_out_after_a_reset_within_a_reset, was_reset_twice && !is_offline && is_head && pops)
endmodule
