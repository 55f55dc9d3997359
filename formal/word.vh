// Any word that is accepted comes out unchanged, in its place in its frame, and with its frame in its turn; unless the
// frame is reported as dropped or evicted.

for (genvar i = 0; i < INPUTS; i++) begin : each_input
    `PROMISE(reports_only_frames_that_have_ended, !s_status[i] || frames_reported[i] != frames_ended[i])
end
for (genvar j = 0; j < OUTPUTS; j++) begin : each_output
    `PROMISE(sends_only_frames_that_were_stored, !m_valid[j] || owed[j] != 0)
end

`PROMISE(the_word_comes_out_unchanged_and_in_order, !word_is_on_port || m_data[word_output] == word)
`PROMISE(its_frame_keeps_its_length,
         !is_on_port || (m_last[word_output] == (words_sent[word_output] == last_word)
                         && (!m_last[word_output] || m_keep[word_output] == last_keep)))

`COVER(the_word_comes_out, word_is_on_port && word != 0 && word_offset >= UNIT_WORDS)
`COVER(the_word_waits_behind_another_frame, progress == STORED && ahead != 0)
`ifdef EVICTOR
`COVER(the_word_is_evicted, is_dequeued && is_evicted[word_output])
`endif
