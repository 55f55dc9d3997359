// Follows the frames, and one word that the solver picks, by what the ports show and nothing else.

localparam IDLE = 0, OPEN = 1, ENDED = 2, STORED = 3;
// A frame of so many words is oversize, and is counted no further.
localparam MOST_WORDS = 4 * (MAX_ROWS + 1);

// Per input: the words so far of its frame; the frames that have ended, and been reported, modulo 4; and their outputs.
wire [WORDS_BITS-1:0] words_taken[0:INPUTS-1];
wire [1:0] frames_ended[0:INPUTS-1], frames_reported[0:INPUTS-1];
wire [QUEUE_BITS-1:0] dest_of[0:4*INPUTS-1];
wire [INPUTS-1:0] stores_for[0:OUTPUTS-1];

for (genvar i = 0; i < INPUTS; i++) begin : source
    reg [WORDS_BITS-1:0] words = 0;
    reg [1:0] ends = 0, reports = 0;
    wire takes = s_valid[i] && s_ready[i];
    always @(posedge clk) begin
        if (takes) words <= s_last[i] ? 0 : words + (words < MOST_WORDS);
        ends <= ends + (takes && s_last[i]);
        reports <= reports + s_status[i];
        if (rst) {words, ends, reports} <= 0;
    end
    assign words_taken[i] = words, frames_ended[i] = ends, frames_reported[i] = reports;
    for (genvar f = 0; f < 4; f++) begin : frame
        reg [QUEUE_BITS-1:0] dest = 0;
        always @(posedge clk) if (takes && words == 0 && ends == f) dest <= s_dest[i];
        assign dest_of[4*i+f] = dest;
    end
    for (genvar j = 0; j < OUTPUTS; j++) assign stores_for[j][i] = s_status[i] && s_drop[i] == 0 && dest_of[4*i+reports] == j;
end

// Per output: the frames that it has yet to send or evict, and those among them that are still in its queue.
wire [COUNT_BITS-1:0] owed[0:OUTPUTS-1], waiting[0:OUTPUTS-1];
wire finishes[0:OUTPUTS-1], leaves_queue[0:OUTPUTS-1], is_evicted[0:OUTPUTS-1];

for (genvar j = 0; j < OUTPUTS; j++) begin : sink
    reg [COUNT_BITS-1:0] to_send = 0, in_queue = 0;
    always @(posedge clk) begin
        to_send <= to_send + |stores_for[j] - finishes[j] - is_evicted[j];
        in_queue <= in_queue + |stores_for[j] - leaves_queue[j];
        if (rst) {to_send, in_queue} <= 0;
    end
    assign owed[j] = to_send, waiting[j] = in_queue, finishes[j] = m_valid[j] && m_ready[j] && m_last[j];
`ifdef EVICTOR
    assign leaves_queue[j] = m_status[j], is_evicted[j] = m_status[j] && m_evicted[j];
`else
    assign leaves_queue[j] = 0, is_evicted[j] = 0;
`endif
end

// The solver picks the word.
wire picks = $anyseq;
wire [1:0] picked_input = $anyseq;

reg [1:0] progress = IDLE, word_input = 0, word_frame = 0;
reg [8*WORD_BYTES-1:0] word = 0;
reg [WORDS_BITS-1:0] word_offset = 0;
reg [QUEUE_BITS-1:0] word_output = 0;
reg [WORDS_BITS+7:0] frame_bytes = 0;
// The frames before its own: at its output, and in its queue.
reg [COUNT_BITS-1:0] ahead = 0, ahead_in_queue = 0;
reg has_left_queue = 0;

wire [1:0] watched = progress == IDLE ? picked_input : word_input;
wire takes_beat = watched < INPUTS && s_valid[watched] && s_ready[watched];
wire takes_word = progress == IDLE && picks && takes_beat && words_taken[watched] < MOST_WORDS
    && (!s_last[watched] || s_keep[watched] != 0);
wire is_reported = progress == ENDED && s_status[word_input] && frames_reported[word_input] == word_frame;
wire is_dequeued = progress == STORED && !has_left_queue && leaves_queue[word_output] && ahead_in_queue == 0;
wire is_on_port = progress == STORED && ahead == 0 && m_valid[word_output];

reg [6:0] lanes;
always @* begin
    lanes = 0;
    for (integer n = 0; n < WORD_BYTES; n++) if ((s_keep[watched] >> n) & 1'b1) lanes = n + 1;
end

always @(posedge clk) begin
    if (takes_word) begin
        {word_input, word_frame, word_offset, word} <= {watched, frames_ended[watched], words_taken[watched], s_data[watched]};
        word_output <= words_taken[watched] == 0 ? s_dest[watched] : dest_of[{watched, frames_ended[watched]}];
        progress <= OPEN;
    end
    if ((takes_word || progress == OPEN) && takes_beat && s_last[watched]) begin
        frame_bytes <= words_taken[watched] * WORD_BYTES + lanes;
        progress <= ENDED;
    end
    if (is_reported) begin
        ahead <= owed[word_output] - finishes[word_output] - is_evicted[word_output];
        ahead_in_queue <= waiting[word_output] - leaves_queue[word_output];
        has_left_queue <= 0;
        progress <= s_drop[word_input] == 0 ? STORED : IDLE;
    end
    if (progress == STORED) begin
        ahead <= ahead - finishes[word_output] - (is_evicted[word_output] && !has_left_queue);
        if (is_dequeued) has_left_queue <= 1;
        else if (!has_left_queue) ahead_in_queue <= ahead_in_queue - leaves_queue[word_output];
        if ((is_dequeued && is_evicted[word_output]) || (is_on_port && finishes[word_output])) progress <= IDLE;
    end
    if (rst) progress <= IDLE;
end

wire [WORDS_BITS-1:0] last_word = (frame_bytes - 1) / WORD_BYTES;
wire [WORD_BYTES-1:0] last_keep = {WORD_BYTES{1'b1}} >> (-frame_bytes % WORD_BYTES);
wire word_is_on_port = is_on_port && words_sent[word_output] == word_offset;
