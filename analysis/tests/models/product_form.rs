use proptest::prelude::*;

use super::*;

fn equal(outputs: usize, units: usize, policy: &str, load: f64) -> Prediction {
    by(Method::ProductForm, &poisson(outputs, units, policy, &format!("load = {load}")))
}

fn choose(n: usize, k: usize) -> f64 {
    (1..=k).map(|i| (n - k + i) as f64 / i as f64).product()
}

/// Per queue: load, `min`, and `max` above it.
fn queues() -> impl Strategy<Value = Vec<(f64, usize, usize)>> {
    prop::collection::vec((prop_oneof![Just(0.0), Just(1.0), 0.01f64..3.0], 0usize..4, 1usize..9), 1..4)
        .prop_filter("a design file needs some traffic", |queues| queues.iter().any(|queue| queue.0 > 0.0))
}

fn limited(pool: usize, queues: &[(f64, usize, usize)], traffic: &str) -> Design {
    let loads: Vec<_> = queues.iter().map(|queue| queue.0).collect();
    let (min, max): (Vec<_>, Vec<_>) = queues.iter().map(|&(_, min, above)| (min, min + above)).unzip();
    let units = pool + min.iter().sum::<usize>();
    poisson(queues.len(), units, &format!("min = {min:?}\nmax = {max:?}"), &format!("load = {loads:?}\n{traffic}"))
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn the_chain_gives_the_same_result(pool in 2usize..14, queues in queues(), length in 1usize..3) {
        let design = limited(pool, &queues, &format!("frame_units = [{length}]"));
        assert_same_queues(&by(Method::ProductForm, &design), &by(Method::Chain, &design), 1e-7);
    }

    #[test]
    fn loss_by_length_is_the_sum_over_all_states(pool in 5usize..14, queues in queues(), middle in 2usize..5) {
        let sizes = [(1, 0.5), (middle, 0.25), (5, 0.25)];
        let design = limited(pool, &queues, &format!("frame_units = [1, {middle}, 5]\nframe_weights = [2, 1, 1]"));
        let allowed = |held: &[usize]| {
            held.iter().zip(&queues).all(|(&held, &(_, min, above))| held <= min + above)
                && held.iter().zip(&queues).map(|(held, queue)| held.saturating_sub(queue.1)).sum::<usize>() <= pool
        };
        let mut states = vec![(Vec::new(), 1.0)];
        for &(load, min, above) in &queues {
            let mut own = vec![1.0];
            for held in 1..=min + above {
                own.push(sizes.iter().filter(|size| size.0 <= held).map(|(length, share)| load * share * own[held - length]).sum());
            }
            let extend = |(held, weight): &(Vec<usize>, f64)| {
                own.iter().enumerate().map(|(units, own)| ([&held[..], &[units]].concat(), weight * own)).collect::<Vec<_>>()
            };
            states = states.iter().flat_map(extend).filter(|(held, _)| allowed(held)).collect();
        }
        let total: f64 = states.iter().map(|(_, weight)| weight).sum();
        for (queue, found) in by(Method::ProductForm, &design).blocking_by_length.iter().enumerate() {
            let expected = sizes.map(|(length, _)| {
                let refuses = |held: &[usize]| !allowed(&[&held[..queue], &[held[queue] + length], &held[queue + 1..]].concat());
                states.iter().filter(|(held, _)| refuses(held)).map(|(_, weight)| weight / total).sum()
            });
            assert_all_close(found, &expected, 1e-11);
        }
    }

    #[test]
    fn partitioning_makes_lone_queues(outputs in 1usize..5, each in 1usize..3000, load in 0.9f64..3.0) {
        let found = equal(outputs, outputs * each, &format!("min = {each}\nmax = {each}"), load);
        assert_close(found.blocking[0], lone_queue(load, each), 1e-10);
    }

    #[test]
    fn complete_sharing_has_its_closed_forms(outputs in 1usize..6, units in 1usize..40, load in 0.05f64..0.95) {
        let level = |held: usize| choose(held + outputs - 1, outputs - 1) * load.powi(held as i32);
        let below: f64 = (0..units).map(level).sum();
        let found = equal(outputs, units, "", load);
        assert_close(found.blocking[0], level(units) / (below + level(units)), 1e-11);
        let delay = (1.0 - choose(units + outputs - 1, outputs) * load.powi(units as i32) / below) / (1.0 - load);
        assert_close(found.delay[0], delay, 1e-10);
        assert_close(equal(outputs, units, "", 1.0).blocking[0], outputs as f64 / (outputs + units) as f64, 1e-12);
        assert_close(equal(outputs, units, "", 1e12).utilization[0], units as f64 / (units + outputs - 1) as f64, 1e-9);
    }

    #[test]
    fn with_two_queues_a_maximum_is_the_other_queues_minimum(min in 0usize..9, pool in 1usize..9, load in 0.1f64..3.0) {
        let units = 2 * min + pool;
        let capped = equal(2, units, &format!("max = {}", units - min), load);
        assert_same_queues(&capped, &equal(2, units, &format!("min = {min}"), load), 1e-11);
    }

    #[test]
    fn complete_sharing_blocks_all_queues_alike(loads in prop::collection::vec(0.0f64..2.0, 3), units in 1usize..100) {
        let blocking = exact(&poisson(3, units, "", &format!("load = {loads:?}"))).blocking;
        assert_all_close(&blocking, &[blocking[0]; 3], 1e-11);
    }

    #[test]
    fn sharing_beats_partitioning_only_below_load_1(outputs in 2usize..5, each in 2usize..10, load in 0.1f64..0.99) {
        let shared = |load| equal(outputs, outputs * each, "", load).blocking[0];
        prop_assert!(shared(load) < lone_queue(load, each) && shared(1.0 / load) > lone_queue(1.0 / load, each));
    }
}

#[test]
fn the_best_maximum_falls_as_load_rises() {
    let capped = |max: usize, load| equal(2, 6, &format!("max = {max}"), load);
    for (max, crossing) in [(6, 0.516821), (5, 0.910617), (4, 1.839287)] {
        let gain = |load| capped(max, load).blocking[0] - capped(max - 1, load).blocking[0];
        assert!(gain(crossing - 1e-6) < 0.0 && gain(crossing + 1e-6) > 0.0);
        assert!(capped(max, crossing).delay[0] > capped(max - 1, crossing).delay[0]);
    }
    assert_all_close(
        &[3, 4, 5, 6].map(|max| capped(max, 1.0).blocking[0]),
        &[0.25, 5.0 / 22.0, 3.0 / 13.0, 0.25],
        1e-13,
    );
}

#[test]
fn overload_keeps_outputs_busy_only_if_the_others_cannot_fill_the_buffer() {
    assert_close(equal(3, 6, "max = 3", 1e12).utilization[0], 0.9, 1e-9);
    assert_close(equal(3, 7, "max = 3", 1e12).utilization[0], 1.0, 1e-9);
    assert_close(equal(2, 6, "min = 1", 1e12).throughput[0], 1.0, 1e-9);
}

#[test]
fn minima_come_out_of_the_buffers_units() {
    assert_close(equal(2, 6, "min = 1", 0.8).blocking[0], 0.137764, 1e-5);
    assert_close(equal(2, 8, "min = 1", 0.8).blocking[0], 0.090648, 1e-5);
}

#[test]
fn weights_beyond_a_double_leave_tiny_blocking_accurate() {
    // Queue 0 is full all but a third of the time, and queue 1 never feels it.
    let found = exact(&poisson(2, 5200, "max = [5000, 200]", "load = [1.5, 0.1]"));
    assert_all_close(&found.blocking, &[1.0 / 3.0, 9e-201], 1e-10);
    let found = exact(&poisson(3, 20_000, "max = [9000, 20000, 30]", "load = [1.5, 0.5, 0.1]"));
    assert_close(found.blocking[2], 9e-31, 1e-10);
}

#[test]
fn delay_counts_frames_and_mean_queue_counts_units() {
    let traffic = "load = [0.6, 1.3]\nframe_units = [1, 2, 4]\nframe_weights = [3, 1, 2]";
    let found = exact(&poisson(2, 9, "min = [2, 1]\nmax = [6, 7]", traffic));
    assert_all_close(&found.mean_queue, &[1.1850034541802, 3.5934566009118], 1e-12);
    assert_all_close(&found.delay, &[1.4902903708883, 2.6655420097420], 1e-12);
}

#[test]
fn oversize_frames_are_lost_and_take_no_room() {
    let mut design = poisson(1, 10, "", "load = 1\nframe_units = [1, 3]\nframe_weights = [1, 1]");
    design.buffer.max_frame_bytes = Some(2 * design.buffer.unit_bytes);
    assert_all_close(&exact(&design).blocking_by_length[0], &[lone_queue(0.5, 10), 1.0], 1e-12);
}
