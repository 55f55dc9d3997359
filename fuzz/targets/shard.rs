//! Any text given to `merge` is refused, or holds counts that add up.
#![no_main]

use sharebuf_sim::{Shard, Tally};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(shard) = Shard::from_json(text) else { return };
    let Ok(whole) = Shard::merge(vec![("shard.json".to_owned(), shard)]) else { return };
    for runs in whole.runs.into_values() {
        let sum = Tally::sum(&runs.tallies.into_values().collect::<Vec<_>>());
        for queue in sum.queues.iter().chain([&sum.overall]) {
            assert_eq!(queue.offered_frames, queue.delivered_frames + queue.lost_frames());
            assert!(queue.delay_percentile(0.5) <= queue.delay_percentile(0.99));
        }
    }
});
