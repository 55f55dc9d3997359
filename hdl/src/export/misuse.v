// Watches an input in simulation, and prints each kind of misuse the first time that it happens. It drives nothing, and
// takes no unknown value for a misuse. Define SHAREBUF_QUIET to leave it out.
module @NAME@__misuse #(
    parameter INPUT = "0",
    parameter KEEP_BITS = 1,
    parameter ROUTE_BITS = 1,
    parameter REST_BITS = 1
) (
    input  wire                  clock,          // The input's.
    input  wire                  reset,          // The input's. It ends the frame, and frees the source to withdraw a beat.
    input  wire                  valid,          // `tvalid`.
    input  wire                  ready,          // `tready`.
    input  wire                  last,           // `tlast`.
    input  wire [KEEP_BITS-1:0]  keep,           // `tkeep`.
    input  wire [ROUTE_BITS-1:0] route,          // What must stay as it is through a frame.
    input  wire [REST_BITS-1:0]  rest            // All else that a beat carries.
);
    reg                          in_frame;
    reg  [ROUTE_BITS-1:0]        frame_route;
    reg                          stalled;
    reg  [KEEP_BITS+REST_BITS:0] offered;
    reg  [4:0]                   told;           // A bit for each kind.

    always @(posedge clock) begin
        stalled <= 1'b0;
        if (reset !== 1'b0) begin
            in_frame <= 1'b0;
        end else begin
            if (stalled && !valid && !told[0]) begin
                $display("sharebuf: input %0s withdrew a beat while tready was low; hold it, or use stoppable = false (%m, at %0t)",
                    INPUT, $realtime);
                told[0] <= 1'b1;
            end
            if (stalled && valid && {last, keep, rest} != offered && !told[1]) begin
                $display("sharebuf: input %0s changed a beat while tready was low; hold it, or use stoppable = false (%m, at %0t)",
                    INPUT, $realtime);
                told[1] <= 1'b1;
            end
            if (valid && !ready) begin
                stalled <= 1'b1;
                offered <= {last, keep, rest};
            end
            if (valid && ready) begin
                if (in_frame && route != frame_route && !told[2]) begin
                    $display("sharebuf: input %0s changed tdest or tid inside a frame; frames must not interleave (%m, at %0t)",
                        INPUT, $realtime);
                    told[2] <= 1'b1;
                end
                if (!last && !(&keep) && !told[3]) begin
                    $display("sharebuf: input %0s has tkeep %b before a frame's last beat; set every bit there (%m, at %0t)",
                        INPUT, keep, $realtime);
                    told[3] <= 1'b1;
                end
                if (last && |(~keep & (keep >> 1)) && !told[4]) begin
                    $display("sharebuf: input %0s has tkeep %b on a last beat; pack it from the lowest lane (%m, at %0t)",
                        INPUT, keep, $realtime);
                    told[4] <= 1'b1;
                end
                in_frame <= !last;
                frame_route <= route;
            end
        end
    end

    initial {in_frame, stalled, told} = 7'd0;
endmodule
