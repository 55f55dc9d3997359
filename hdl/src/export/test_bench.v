// @NOTICE@
//
//     iverilog -o bench @NAME@_tb.v @NAME@.v && vvp bench
//
// It prints PASS, or FAIL and the cause with an exit status of 1. `+seed=N` varies the traffic, and `+vcd` writes waves.
// Every frame that comes out must be one that went in: whole, once, at its own queue and in order.
// The core's clock has a period of 8 ns here, and the ports' own keep their ratios to it.
`timescale 1ns / 1ps

module @NAME@_tb;
@PARAMETERS@

    localparam QUEUES = OUTPUTS * CLASSES;
    localparam WIDTH = 8 * BYTES;
    localparam PORTS = INPUTS > OUTPUTS ? INPUTS : OUTPUTS;
    localparam LONE_FRAMES = 2 * (PORTS > CLASSES ? PORTS : CLASSES);
    localparam RUSH_FRAMES = 4 + 48 / INPUTS; // from each input
    localparam DEPTH = (LONE_FRAMES + RUSH_FRAMES) * (LONGEST / LEAST_BYTES + 1) + ROOM + 2; // beats from each input

    // Each signal has a slot for each port. A port that the design lacks leaves its slot unconnected.
    reg clk = 0, rst = 1;
    wire [INPUTS-1:0] s_clk, s_rst;
    wire [OUTPUTS-1:0] m_clk, m_rst;
    reg [INPUTS*WIDTH-1:0] s_tdata = 0;
    reg [INPUTS*BYTES-1:0] s_tkeep = 0;
    reg [INPUTS*64-1:0] s_tuser = 0;
    reg [INPUTS*32-1:0] s_tdest = 0;
    reg [INPUTS*8-1:0] s_tid = 0;
    reg [INPUTS-1:0] s_tvalid = 0, s_tlast = 0;
    wire [INPUTS-1:0] s_tready, s_status_valid;
    wire [INPUTS*8-1:0] s_status_drop;
    wire [INPUTS*32-1:0] s_status_refused;
    wire [INPUTS*64-1:0] s_pause;
    wire [OUTPUTS*64-1:0] m_pause = 0;
    wire [OUTPUTS*64-1:0] m_paused;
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

    wire [INPUTS+OUTPUTS-1:0] clocks, resets;
    assign {m_clk, s_clk} = clocks;
    assign {m_rst, s_rst} = resets;
    genvar port;
    generate for (port = 0; port < INPUTS + OUTPUTS; port = port + 1) begin : domain
        localparam HALF = HALF_PERIOD[32*port +: 32];
        if (HALF > 0) begin : own
            reg clock = 0;
            reg [1:0] reset = 3;
            initial #(0.37 * port) forever #(HALF / 1000.0) clock = !clock;
            always @(posedge clock) reset <= {reset[0], rst};
            assign {clocks[port], resets[port]} = {clock, reset[1]};
        end else begin : shared
            assign {clocks[port], resets[port]} = {clk, rst};
        end
    end endgenerate

    // The beats to send: input i's start at i * DEPTH. The low five bits of each are its input.
    reg [WIDTH-1:0] in_data [0:INPUTS*DEPTH-1];
    reg [7:0] in_bytes [0:INPUTS*DEPTH-1];
    reg [55:0] in_meta [0:INPUTS*DEPTH-1];
    reg [7:0] in_queue [0:INPUTS*DEPTH-1];
    reg [31:0] in_outputs [0:INPUTS*DEPTH-1]; // a bit for each: its queue's, and with multicast perhaps more
    reg in_first [0:INPUTS*DEPTH-1], in_last [0:INPUTS*DEPTH-1];
    integer planned [0:INPUTS-1], sent [0:INPUTS-1];
    // Per input and queue, the beat after the last one that came out.
    integer unmatched [0:INPUTS*QUEUES-1];

    // Per queue, since classes may interleave: the frame that is coming out. Queue q's starts at q * LONGEST.
    reg [7:0] out_data [0:QUEUES*LONGEST-1];
    reg [63:0] out_user [0:QUEUES-1];
    integer out_bytes [0:QUEUES-1];

    integer bytes_planned = 0, bytes_sent = 0, bytes_out = 0;
    integer copy_bytes_sent = 0; // once for each output that they are for
    integer frames_planned = 0, reported = 0, stored = 0, refused = 0, evicted = 0, delivered = 0;
    integer seed = 1, quiet = 0;
    integer pause_percent = 0, stall_percent = 0, copy_percent = 0;

    function integer below(input integer limit);
        below = $unsigned($random(seed)) % limit;
    endfunction

    function integer ones(input [31:0] mask);
        integer n;
        begin
            ones = 0;
            for (n = 0; MULTICAST && n < OUTPUTS; n = n + 1) ones = ones + mask[n];
        end
    endfunction

    task automatic require(input holds, input [8*72-1:0] cause);
        if (holds !== 1) $fatal(1, "FAIL: %0s", cause);
    endtask

    task plan(input integer source, input integer queue, input integer length);
        integer done, lane, at, beat;
        reg [55:0] meta;
        reg [31:0] outputs;
        begin
            outputs = 1 << queue / CLASSES;
            if (MULTICAST && below(100) < copy_percent) outputs = outputs | $random(seed) & ~({32{1'b1}} << OUTPUTS);
            meta = {$random(seed), $random(seed)} & ~({64{1'b1}} << META_BITS);
            beat = BEAT[32*source +: 32];
            for (done = 0; done < length; done = done + beat) begin
                at = source * DEPTH + planned[source];
                in_bytes[at] = length - done < beat ? length - done : beat;
                in_data[at] = 0;
                for (lane = 0; lane < in_bytes[at]; lane = lane + 1) in_data[at][8*lane +: 8] = $random(seed);
                in_data[at][4:0] = source;
                in_meta[at] = meta;
                in_queue[at] = queue;
                in_outputs[at] = outputs;
                in_first[at] = done == 0;
                in_last[at] = done + beat >= length;
                planned[source] = planned[source] + 1;
            end
            bytes_planned = bytes_planned + length;
            frames_planned = frames_planned + 1;
            quiet = 0;
        end
    endtask

    // Finds the frame that has just left `queue` among those sent since the one before it.
    task automatic match(input integer queue);
        integer source, start, at, done, lane;
        reg same;
        begin
            source = out_data[queue*LONGEST][4:0];
            require(source < INPUTS, "a frame came out that was never sent");
            same = 0;
            for (start = unmatched[source*QUEUES+queue]; !same && start < sent[source]; start = start + 1) begin
                at = source * DEPTH + start;
                same = (LINES || in_first[at])
                    && out_user[queue] === ({8'd0, in_meta[at]} << TAG_BITS | (TAG_BITS > 0 ? source : 0)) << BAD_BITS;
                for (done = 0; same && done < out_bytes[queue]; at = at + 1) begin
                    same = in_queue[at] % CLASSES === queue % CLASSES && in_outputs[at][queue / CLASSES];
                    for (lane = 0; same && lane < in_bytes[at]; lane = lane + 1)
                        same = in_data[at][8*lane +: 8] === out_data[queue*LONGEST+done+lane];
                    done = done + in_bytes[at];
                    same = same && done <= out_bytes[queue] && (LINES || in_last[at] === (done == out_bytes[queue]));
                end
            end
            require(same, "a frame came out changed, twice, out of order or at the wrong queue");
            unmatched[source*QUEUES+queue] = at - source * DEPTH;
            out_bytes[queue] = 0;
            delivered = delivered + 1;
        end
    endtask

    task automatic receive(input integer port, input integer beat);
        integer queue, lane;
        reg [BYTES-1:0] keep;
        reg [63:0] user;
        begin
            queue = port * CLASSES + (CLASSES > 1 ? m_tid[8*port +: 8] & ~(8'hff << $clog2(CLASSES)) : 0);
            require(queue < (port + 1) * CLASSES, "an output names no class");
            keep = LISTED && beat == 1 ? 1 : m_tkeep[BYTES*port +: BYTES] & ~({BYTES{1'b1}} << beat);
            require(keep[0] && (~keep & keep >> 1) == 0 && (m_tlast[port] || keep[beat-1]), "an output's tkeep has a gap");
            user = m_tuser[64*port +: 64] & ~({64{1'b1}} << (BAD_BITS + TAG_BITS + META_BITS));
            require(out_bytes[queue] == 0 || user === out_user[queue], "an output's tuser changed inside a frame");
            out_user[queue] = user;
            for (lane = 0; lane < beat && keep[lane]; lane = lane + 1) begin
                out_data[queue*LONGEST+out_bytes[queue]] = m_tdata[WIDTH*port+8*lane +: 8];
                out_bytes[queue] = out_bytes[queue] + 1;
                bytes_out = bytes_out + 1;
            end
            require(out_bytes[queue] <= LONGEST, "a frame came out longer than any that went in");
            require(bytes_out <= copy_bytes_sent, "more bytes came out than went in");
            if (m_tlast[port]) match(queue);
        end
    endtask

    // A source that cannot be stopped keeps its line's pace, and never looks at tready.
    generate for (port = 0; port < INPUTS; port = port + 1) begin : source
        localparam integer LANES = BEAT[32*port +: 32], STOPS = STOPPABLE[32*port +: 32];
        integer at, length = 0, cost, copies, reported_at = port * DEPTH;
        real owed = 0; // cycles until its line is free
        reg pauses = 0;
        always @(posedge s_clk[port]) if (!rst && !s_rst[port]) begin
            require(^{s_tready[port], s_status_valid[port]} !== 1'bx, "a handshake is unknown");
            require(STOPS || s_tready[port], "tready fell on an input that is not stoppable");
            if (s_tvalid[port] && (s_tready[port] || !STOPS)) begin
                bytes_sent = bytes_sent + in_bytes[at];
                copy_bytes_sent = copy_bytes_sent + in_bytes[at] * (MULTICAST ? ones(in_outputs[at]) : 1);
                sent[port] = sent[port] + 1;
                quiet = 0;
            end
            if (!s_tvalid[port] || s_tready[port] || !STOPS) begin
                at = port * DEPTH + sent[port];
                // A longer pause could reach idle_timeout.
                pauses = STOPS && !(OWN_PORTS && pauses) && below(100) < pause_percent;
                if (sent[port] < planned[port] && in_first[at] && s_pause[64*port + in_queue[at] % CLASSES] === 1) pauses = 1;
                s_tvalid[port] <= 0;
                if (owed > 0) begin
                    quiet = 0;
                end else if (sent[port] < planned[port] && !pauses) begin
                    s_tvalid[port] <= 1;
                    s_tdata[WIDTH*port +: WIDTH] <= in_data[at];
                    s_tkeep[BYTES*port +: BYTES] <= ~({BYTES{1'b1}} << in_bytes[at]);
                    s_tlast[port] <= in_last[at];
                    // What the core must not read on this beat is inverted.
                    s_tdest[32*port +: 32] <= (MULTICAST ? in_outputs[at] : in_queue[at] / CLASSES) ^ {32{ROUTE_ON_LAST && !in_last[at]}};
                    s_tid[8*port +: 8] <= in_queue[at] % CLASSES ^ {8{ROUTE_ON_LAST && !in_last[at]}};
                    s_tuser[64*port +: 64] <= {(META_ON_FIRST ? in_first[at] : in_last[at]) ? in_meta[at] : ~in_meta[at], 1'b0};
                    length = (in_first[at] ? 0 : length) + in_bytes[at];
                    cost = in_bytes[at];
                    if (in_last[at]) cost = cost + OVERHEAD[32*port +: 32];
                    if (in_last[at] && length < SHORTEST[32*port +: 32]) cost = cost + SHORTEST[32*port +: 32] - length;
                    owed = owed + (cost > LANES ? cost : LANES) * (PACE[32*port +: 32] / 1000.0) / LANES;
                end
                owed = owed > 0 ? owed - 1 : 0;
            end
            if (s_status_valid[port]) begin
                require(s_status_drop[8*port +: 3] <= (WAITS ? 0 : 1), "a good frame was dropped for a wrong cause");
                while (!LINES && !in_last[reported_at]) reported_at = reported_at + 1;
                copies = s_status_drop[8*port] ? 0 : 1;
                if (MULTICAST) refused = refused + ones(s_status_refused[32*port +: 32]);
                else refused = refused + 1 - copies;
                if (MULTICAST && !LINES) copies = ones(in_outputs[reported_at] & ~s_status_refused[32*port +: 32]);
                require((copies == 0) == s_status_drop[8*port], "a status contradicts its refused copies");
                if (LOSSLESS[32*port +: 32] >> in_queue[reported_at] % CLASSES & 1) require(copies > 0, "a lossless frame was lost");
                stored = stored + copies;
                reported = reported + 1;
                reported_at = reported_at + 1;
                quiet = 0;
            end
        end
    end endgenerate

    // A sink stalls at random, and on a port of its own is no faster than its line.
    generate for (port = 0; port < OUTPUTS; port = port + 1) begin : sink
        reg [WIDTH+BYTES+72:0] shown, held;
        reg stalled = 0, in_frame = 0;
        real owed = 0;
        always @(posedge m_clk[port]) if (!rst && !m_rst[port]) begin
            require(^m_tvalid[port] !== 1'bx, "a handshake is unknown");
            shown = {m_tlast[port], m_tid[8*port +: 8], m_tuser[64*port +: 64], m_tkeep[BYTES*port +: BYTES],
                m_tdata[WIDTH*port +: WIDTH]};
            if (stalled) require(m_tvalid[port] && shown === held, "a stalled beat changed");
            if (GAPLESS && in_frame && m_tready[port]) require(m_tvalid[port], "an output left a gap inside a frame");
            held = shown;
            stalled = m_tvalid[port] && !m_tready[port];
            if (m_tvalid[port] && m_tready[port]) begin
                receive(port, BEAT[32*(INPUTS+port) +: 32]);
                in_frame = !m_tlast[port];
                owed = owed + PACE[32*(INPUTS+port) +: 32] / 1000.0;
                quiet = 0;
            end
            if (owed > 0) quiet = 0;
            owed = owed > 0 ? owed - 1 : 0;
            m_tready[port] <= owed <= 0 && below(100) >= stall_percent;
        end
        always @(posedge clk) if (PUSH_OUT && !rst && m_status_valid[port] && m_status_evicted[port]) evicted = evicted + 1;
    end endgenerate

    always @(posedge clk) quiet = quiet + 1;

    // Lets everything out, and accounts for every frame.
    task drain;
        begin
            stall_percent = 0;
            quiet = 0;
            while (quiet < QUIET) @(negedge clk);
            require(bytes_sent == bytes_planned, "an input is stuck");
            require(LINES || reported == frames_planned, "a frame has no status, or two");
            require(delivered + evicted == stored, "a stored frame never came out");
            require(refused + evicted > 0 || bytes_out == copy_bytes_sent, "data is missing");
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
        for (n = 0; n < QUEUES; n = n + 1) out_bytes[n] = 0;
        repeat (2) @(negedge clk);
        rst = 0;
        // The reset has yet to reach the ports that have their own clocks.
        if (HALF_PERIOD != 0) repeat (QUIET) @(negedge clk);

        // One frame at a time, through every port and class: none may be lost.
        for (n = 0; n < LONE_FRAMES; n = n + 1) begin
            queue = (n + n / PORTS) % OUTPUTS * CLASSES + n % CLASSES;
            length = SURE[32*queue +: 32];
            if (LINES ? length == LONGEST : length > 0) begin
                plan(n % INPUTS, queue, LINES || n == 0 ? length : 1 + below(length));
                while (bytes_out < bytes_planned && quiet < QUIET) @(negedge clk);
                require(bytes_out == bytes_planned, "a frame sent to an empty buffer never came out");
                repeat (32) @(negedge clk);
            end
        end

        // All inputs at once, half of their frames for one queue, with pauses, stalls and multicast.
        copy_percent = LINES ? 0 : 40;
        pause_percent = 20;
        stall_percent = 40;
        for (n = 0; n < INPUTS * RUSH_FRAMES; n = n + 1)
            plan(n % INPUTS, below(2) ? below(QUEUES) : QUEUES - 1, LINES ? LONGEST : 1 + below(LONGEST));
        while (bytes_sent < bytes_planned && quiet < QUIET) @(negedge clk);
        drain;

        // Behind a stalled output, queue 0 takes exactly its room. So its limits hold, and no unit has leaked.
        if (ROOM > 0) begin
            pause_percent = 0;
            copy_percent = 0;
            stall_percent = 100;
            while (m_tready[0]) @(negedge clk);
            earlier = stored;
            for (n = 0; n < ROOM + 2; n = n + 1) begin
                plan(FILLER, 0, 1);
                while (INPUT_POOL && reported < frames_planned && quiet < QUIET) @(negedge clk);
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
