// The rules for the sender on any AXI channel, be it a stream or one of AXI4-Lite's five.
`include "checks.vh"

module handshake #(
    parameter BITS = 1,
    // Whether the sender is the core. Otherwise nothing is promised, and `obeyed` says whether the rules were kept.
    parameter IS_OURS = 1
) (
    input clk,
    input rst,
    input valid,
    input ready,
    input [BITS-1:0] payload,
    output obeyed
);
    reg was_reset = 1, stalled = 0;
    reg [BITS-1:0] offered = 0;
    always @(posedge clk) {was_reset, stalled, offered} <= {rst, valid && !ready && !rst, payload};
    assign obeyed = !stalled || (valid && payload == offered);

    if (IS_OURS) begin : sender
        `PROMISE(is_idle_after_reset, !was_reset || !valid)
        `PROMISE(stays_valid_and_unchanged_until_taken, obeyed)
        `COVER(is_taken_after_a_stall, stalled && valid && ready)
    end
endmodule
