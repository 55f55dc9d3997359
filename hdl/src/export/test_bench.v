// @NOTICE@
//
//     iverilog -o bench @NAME@_tb.v @NAME@.v && vvp bench
//
// It prints PASS, or FAIL and the cause with an exit status of 1. `+seed=N` varies the traffic, and `+vcd` writes waves.
// Every frame that comes out must be one that went in: whole, once, at its own queue and in order.
`timescale 1ns / 1ps

module @NAME@_tb;
@PARAMETERS@

    localparam QUEUES = OUTPUTS * CLASSES;
    localparam WIDTH = 8 * BYTES;
    localparam PORTS = INPUTS > OUTPUTS ? INPUTS : OUTPUTS;
    localparam LONE_FRAMES = 2 * (PORTS > CLASSES ? PORTS : CLASSES);
    localparam RUSH_FRAMES = 4 + 48 / INPUTS; // from each input
    localparam DEPTH = (LONE_FRAMES + RUSH_FRAMES) * (LONGEST / BYTES + 1) + ROOM + 2; // beats from each input

    // Each signal has a slot for each port. A port that the design lacks leaves its slot unconnected.
    reg clk = 0, rst = 1;
    reg [INPUTS*WIDTH-1:0] s_tdata = 0;
    reg [INPUTS*BYTES-1:0] s_tkeep = 0;
    reg [INPUTS*64-1:0] s_tuser = 0;
    reg [INPUTS*8-1:0] s_tdest = 0, s_tid = 0;
    reg [INPUTS-1:0] s_tvalid = 0, s_tlast = 0;
    wire [INPUTS-1:0] s_tready, s_status_valid;
    wire [INPUTS*8-1:0] s_status_drop;
    wire [OUTPUTS*WIDTH-1:0] m_tdata;
    wire [OUTPUTS*BYTES-1:0] m_tkeep;
    wire [OUTPUTS*64-1:0] m_tuser;
    wire [OUTPUTS*8-1:0] m_tid, m_status_id;
    wire [OUTPUTS-1:0] m_tvalid, m_tlast, m_status_valid, m_status_evicted;
    reg [OUTPUTS-1:0] m_tready = 0;
    reg [15:0] s_axil_awaddr = 0, s_axil_araddr = FREE_ADDRESS;
    reg [31:0] s_axil_wdata = 0;
    reg [3:0] s_axil_wstrb = 0;
    reg s_axil_awvalid = 0, s_axil_wvalid = 0, s_axil_bready = 1, s_axil_arvalid = 0, s_axil_rready = 1;
    wire s_axil_awready, s_axil_wready, s_axil_bvalid, s_axil_arready, s_axil_rvalid;
    wire [1:0] s_axil_bresp, s_axil_rresp;
    wire [31:0] s_axil_rdata;

@CORE@

    always #4 clk = !clk;

    // The beats to send: input i's start at i * DEPTH. The low five bits of each are its input.
    reg [WIDTH-1:0] in_data [0:INPUTS*DEPTH-1];
    reg [BYTES-1:0] in_keep [0:INPUTS*DEPTH-1];
    reg [55:0] in_meta [0:INPUTS*DEPTH-1];
    reg [7:0] in_queue [0:INPUTS*DEPTH-1];
    reg in_first [0:INPUTS*DEPTH-1], in_last [0:INPUTS*DEPTH-1];
    integer planned [0:INPUTS-1], sent [0:INPUTS-1];
    // Per input and queue, the beat after the last one that came out.
    integer unmatched [0:INPUTS*QUEUES-1];

    // The beats that came out. Those of one frame are linked, since classes may interleave.
    reg [WIDTH-1:0] out_data [0:INPUTS*DEPTH-1];
    reg [BYTES-1:0] out_keep [0:INPUTS*DEPTH-1];
    reg [63:0] out_user [0:INPUTS*DEPTH-1];
    integer out_next [0:INPUTS*DEPTH-1];
    integer head [0:QUEUES-1], tail [0:QUEUES-1];
    // Per output, the beat that it showed while stalled.
    reg [WIDTH+BYTES+72:0] held [0:OUTPUTS-1];
    reg [OUTPUTS-1:0] stalled = 0;

    integer beats_planned = 0, beats_sent = 0, beats_out = 0;
    integer frames_planned = 0, stored = 0, refused = 0, evicted = 0, delivered = 0;
    integer seed = 1, quiet = 0;
    integer pause_percent = 0, stall_percent = 0;

    function integer below(input integer limit);
        below = $unsigned($random(seed)) % limit;
    endfunction

    task require(input holds, input [8*72-1:0] cause);
        if (holds !== 1) $fatal(1, "FAIL: %0s", cause);
    endtask

    task plan(input integer source, input integer queue, input integer length);
        integer done, lane, at;
        reg [55:0] meta;
        begin
            meta = {$random(seed), $random(seed)} & ~({64{1'b1}} << META_BITS);
            for (done = 0; done < length; done = done + BYTES) begin
                at = source * DEPTH + planned[source];
                for (lane = 0; lane < BYTES; lane = lane + 1) begin
                    in_data[at][8*lane +: 8] = done + lane < length ? $random(seed) : 0;
                    in_keep[at][lane] = done + lane < length;
                end
                in_data[at][4:0] = source;
                in_meta[at] = meta;
                in_queue[at] = queue;
                in_first[at] = done == 0;
                in_last[at] = done + BYTES >= length;
                planned[source] = planned[source] + 1;
                beats_planned = beats_planned + 1;
            end
            frames_planned = frames_planned + 1;
            quiet = 0;
        end
    endtask

    // Finds the frame that has just left `queue` among those sent since the one before it.
    task match(input integer queue);
        integer source, start, at, beat;
        reg same;
        begin
            source = out_data[head[queue]][4:0];
            require(source < INPUTS, "a frame came out that was never sent");
            same = 0;
            for (start = unmatched[source*QUEUES+queue]; !same && start < sent[source]; start = start + 1) begin
                at = source * DEPTH + start;
                same = LINES || in_first[at];
                for (beat = head[queue]; same && beat >= 0; beat = out_next[beat]) begin
                    same = in_queue[at] === queue && in_data[at] === out_data[beat] && in_keep[at] === out_keep[beat]
                        && (LINES || in_last[at] === (out_next[beat] < 0))
                        && out_user[beat] === ({8'd0, in_meta[at]} << TAG_BITS | (TAG_BITS > 0 ? source : 0));
                    at = at + 1;
                end
            end
            require(same, "a frame came out changed, twice, out of order or at the wrong queue");
            unmatched[source*QUEUES+queue] = at - source * DEPTH;
            head[queue] = -1;
            delivered = delivered + 1;
        end
    endtask

    task receive(input integer port);
        integer queue, lane;
        begin
            queue = port * CLASSES + (CLASSES > 1 ? m_tid[8*port +: 8] & ~(8'hff << $clog2(CLASSES)) : 0);
            require(queue < (port + 1) * CLASSES, "an output names no class");
            require(beats_out < beats_sent, "more beats came out than went in");
            out_keep[beats_out] = m_tkeep[BYTES*port +: BYTES];
            for (lane = 0; lane < BYTES; lane = lane + 1)
                out_data[beats_out][8*lane +: 8] = out_keep[beats_out][lane] ? m_tdata[WIDTH*port+8*lane +: 8] : 0;
            out_user[beats_out] = m_tuser[64*port +: 64] & ~({64{1'b1}} << (TAG_BITS + META_BITS));
            out_next[beats_out] = -1;
            if (head[queue] < 0) head[queue] = beats_out;
            else out_next[tail[queue]] = beats_out;
            tail[queue] = beats_out;
            beats_out = beats_out + 1;
            if (m_tlast[port]) match(queue);
        end
    endtask

    always @(posedge clk) if (!rst) begin : ports
        integer port, at;
        reg [WIDTH+BYTES+72:0] shown;
        quiet = quiet + 1;
        require(^{s_tready, s_status_valid, m_tvalid} !== 1'bx, "a handshake is unknown");
        for (port = 0; port < INPUTS; port = port + 1) begin
            if (s_tvalid[port] && s_tready[port]) begin
                sent[port] = sent[port] + 1;
                beats_sent = beats_sent + 1;
                quiet = 0;
            end
            if (!s_tvalid[port] || s_tready[port]) begin
                at = port * DEPTH + sent[port];
                s_tvalid[port] <= 0;
                if (sent[port] < planned[port] && below(100) >= pause_percent) begin
                    s_tvalid[port] <= 1;
                    s_tdata[WIDTH*port +: WIDTH] <= in_data[at];
                    s_tkeep[BYTES*port +: BYTES] <= in_keep[at];
                    s_tlast[port] <= in_last[at];
                    s_tdest[8*port +: 8] <= in_queue[at] / CLASSES;
                    s_tid[8*port +: 8] <= in_queue[at] % CLASSES;
                    s_tuser[64*port +: 64] <= {in_meta[at], 1'b0};
                end
            end
            if (s_status_valid[port]) begin
                require(s_status_drop[8*port +: 3] <= (WAITS ? 0 : 1), "a good frame was dropped for a wrong cause");
                if (s_status_drop[8*port]) refused = refused + 1;
                else stored = stored + 1;
                quiet = 0;
            end
        end
        for (port = 0; port < OUTPUTS; port = port + 1) begin
            shown = {m_tlast[port], m_tid[8*port +: 8], m_tuser[64*port +: 64], m_tkeep[BYTES*port +: BYTES],
                m_tdata[WIDTH*port +: WIDTH]};
            if (stalled[port]) require(m_tvalid[port] && shown === held[port], "a stalled beat changed");
            held[port] = shown;
            stalled[port] = m_tvalid[port] && !m_tready[port];
            if (m_tvalid[port] && m_tready[port]) begin
                receive(port);
                quiet = 0;
            end
            if (PUSH_OUT && m_status_valid[port] && m_status_evicted[port]) evicted = evicted + 1;
            m_tready[port] <= below(100) >= stall_percent;
        end
    end

    // Lets everything out, and accounts for every frame.
    task drain;
        begin
            stall_percent = 0;
            quiet = 0;
            while (quiet < QUIET) @(negedge clk);
            require(beats_sent == beats_planned, "an input is stuck");
            require(LINES || stored + refused == frames_planned, "a frame has no status, or two");
            require(delivered + evicted == stored, "a stored frame never came out");
            require(refused + evicted > 0 || beats_out == beats_sent, "data is missing");
        end
    endtask

    initial begin : run
        integer n, queue, length, earlier;
        if ($value$plusargs("seed=%d", n)) seed = n;
        if ($test$plusargs("vcd")) begin
            $dumpfile("@NAME@_tb.vcd");
            $dumpvars(1, core);
        end
        for (n = 0; n < INPUTS; n = n + 1) {planned[n], sent[n]} = 0;
        for (n = 0; n < INPUTS * QUEUES; n = n + 1) unmatched[n] = 0;
        for (n = 0; n < QUEUES; n = n + 1) head[n] = -1;
        repeat (2) @(negedge clk);
        rst = 0;

        // One frame at a time, through every port and class: none may be lost.
        for (n = 0; n < LONE_FRAMES; n = n + 1) begin
            queue = (n + n / PORTS) % OUTPUTS * CLASSES + n % CLASSES;
            length = SURE[32*queue +: 32];
            if (LINES ? length == LONGEST : length > 0) begin
                plan(n % INPUTS, queue, LINES || n == 0 ? length : 1 + below(length));
                while (beats_out < beats_planned && quiet < QUIET) @(negedge clk);
                require(beats_out == beats_planned, "a frame sent to an empty buffer never came out");
                repeat (32) @(negedge clk);
            end
        end

        // All inputs at once, half of their frames for one queue, with pauses and stalls.
        pause_percent = 20;
        stall_percent = 40;
        for (n = 0; n < INPUTS * RUSH_FRAMES; n = n + 1)
            plan(n % INPUTS, below(2) ? below(QUEUES) : QUEUES - 1, LINES ? LONGEST : 1 + below(LONGEST));
        while (beats_sent < beats_planned && quiet < QUIET) @(negedge clk);
        drain;

        // Behind a stalled output, queue 0 takes exactly its room. So its limits hold, and no unit has leaked.
        if (ROOM > 0) begin
            pause_percent = 0;
            stall_percent = 100;
            earlier = stored;
            for (n = 0; n < ROOM + 2; n = n + 1) begin
                plan(0, 0, 1);
                while (INPUT_POOL && stored + refused < frames_planned && quiet < QUIET) @(negedge clk);
                if (INPUT_POOL) repeat (8) @(negedge clk);
            end
            while (quiet < QUIET) @(negedge clk);
            require(stored - earlier == ROOM, "queue 0 took more or fewer units than its limits give it");
            drain;
        end

        if (REGISTERS) begin
            quiet = 0;
            s_axil_arvalid = 1;
            while (s_axil_arready !== 1 && quiet < QUIET) @(negedge clk);
            @(negedge clk) s_axil_arvalid = 0;
            while (s_axil_rvalid !== 1 && quiet < QUIET) @(negedge clk);
            require(s_axil_rvalid && s_axil_rresp == 0 && s_axil_rdata == UNITS, "the registers do not show all units free");
        end

        $display("PASS: %0d frames delivered, %0d refused, %0d evicted", delivered, refused, evicted);
        $finish;
    end
endmodule
