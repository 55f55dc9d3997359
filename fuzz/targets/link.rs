//! Noise on a board's serial line is never taken for another frame than it is, and never harms the next one.
#![no_main]

use sharebuf_bsp::link::{decode, encode};

libfuzzer_sys::fuzz_target!(|noise: &[u8]| {
    for words in decode(noise).into_iter().flatten() {
        let frame = encode(&words);
        assert!(noise.windows(frame.len()).any(|bytes| bytes == frame));
    }
    let words: Vec<u32> = noise.as_chunks().0.iter().copied().map(u32::from_le_bytes).chain([0]).collect();
    assert_eq!(decode(&[noise, &encode(&words)].concat()).pop(), Some(Ok(words)));
});
