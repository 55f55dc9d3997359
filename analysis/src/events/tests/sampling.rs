//! When a run stops, and what it says about itself.

use super::*;

fn events(design: &Design, budget: u64, seed: u64) -> Prediction {
    predict(design, &Options { method: Some(Method::Events), budget, seed, ..Options::default() }).unwrap()
}

fn queue(units: usize, load: f64) -> Design {
    design(&format!("outputs = 1; units = {units}"), "", &format!("model = 'poisson'; load = {load}"))
}

fn warns(result: &Prediction, text: &str) -> bool {
    result.warnings.iter().any(|warning| warning.contains(text))
}

fn saved_and_read(result: &Prediction) -> Prediction {
    serde_json::from_str(&serde_json::to_string(result).unwrap()).unwrap()
}

#[test]
fn a_run_stops_once_blocking_is_within_two_percent() {
    let result = events(&queue(10, 0.9), 100_000_000, 1);
    let [low, high] = result.blocking_interval[0];
    assert!(high - low <= 0.04 * result.blocking[0] && result.events < Some(20_000_000) && result.warnings.is_empty());
}

#[test]
#[ignore = "takes several seconds"]
fn intervals_hold_the_truth_although_they_decide_when_to_stop() {
    let design = queue(5, 1.1);
    let truth = predict(&design, &Options::default()).unwrap().blocking[0];
    let holds = |seed: &u64| {
        let [low, high] = events(&design, 1_000_000, *seed).blocking_interval[0];
        (low..=high).contains(&truth)
    };
    // Three standard errors below 95%.
    assert!((0..200).filter(holds).count() >= 181);
}

#[test]
fn with_no_losses_the_budget_runs_out_and_leaves_an_upper_bound() {
    let result = events(&queue(100, 0.5), 300_000, 1);
    assert!(result.blocking == [0.0] && (1e-5..1e-3).contains(&result.blocking_interval[0][1]));
    assert!(warns(&result, "queue 0 lost nothing, so its blocking is below") && result.events <= Some(300_000));
}

#[test]
fn the_time_that_a_large_buffer_takes_to_fill_is_dropped() {
    // It fills in about 15,000 of each replication's 62,500 steps.
    let result = simulate(&queue(5000, 2.0), 1_000_000);
    assert_within("blocking", result.blocking[0], result.blocking_interval[0], 0.5);
    assert_within("occupancy", result.mean_queue[0], result.mean_queue_interval[0], 4999.0);
}

#[test]
fn a_run_that_is_still_filling_says_so() {
    for (units, load, settles) in [(65_536, 1.2, false), (65_536, 1.0, false), (64, 0.7, true)] {
        let result = events(&queue(units, load), 500_000, 1);
        assert_eq!((result.is_settled(), warns(&result, "had not settled")), (settles, !settles));
        assert_eq!(saved_and_read(&result), result);
    }
}

#[test]
fn a_saved_result_is_unsettled_if_its_warning_says_so() {
    let read = |warning: &str| {
        serde_json::from_value::<Prediction>(serde_json::json!({"method": "events", "warnings": [warning]})).unwrap()
    };
    assert!(!read("occupancy had not settled, so the intervals may miss; raise the budget").is_settled());
    assert!(read("the capture holds no frames").is_settled());
}

#[test]
fn rewording_a_results_warnings_does_not_settle_it() {
    let mut result = events(&queue(65_536, 1.2), 100_000, 1);
    result.warnings.clear();
    assert!(!result.is_settled());
}

#[test]
fn overloaded_inputs_are_reported() {
    let waiting = "outputs = 1; inputs = 2; units = 8; when_full = 'wait'; max_frame_bytes = 64";
    let behind = |buffer, traffic| warns(&events(&design(buffer, "", traffic), 500_000, 1), "further behind");
    assert!(behind(waiting, "model = 'poisson'; load = 1.2"));
    assert!(behind(waiting, "model = 'frames'; load = 0.6; frame_bytes = 64"));
    assert!(!behind(waiting, "model = 'frames'; load = 0.4; frame_bytes = 64"));
    // Rows of 16 words carry 17-word frames at 53%.
    assert!(behind("outputs = 16; units = 256", "model = 'frames'; load = 0.8; frame_bytes = 65"));
}

#[test]
fn a_queue_without_traffic_does_not_keep_the_run_going() {
    let result = events(&design("outputs = 2; units = 4", "", "model = 'poisson'; load = [1.5, 0]"), 100_000_000, 1);
    assert_eq!((result.blocking_interval[1], result.warnings), ([0.0; 2], vec![]));
}

#[test]
fn frames_give_one_figure_and_keep_the_field_for_another() {
    let design = design("outputs = 4; units = 24", "", "model = 'frames'; load = 0.8; frame_bytes = 64");
    let result = simulate(&design, 200_000);
    assert_eq!(result.other_latency.as_deref(), Some(&Prediction { other_latency: None, ..result.clone() }));
    assert_eq!((result.other_end(), saved_and_read(&result)), (None, result.clone()));
}

#[test]
fn one_seed_gives_one_result_whatever_the_thread_count() {
    let design = design("outputs = 3; units = 40", "alpha = 1", "model = 'frames'; load = 0.7; mean_burst_length = 3");
    let on = |threads, seed| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| events(&design, 200_000, seed))
    };
    assert_eq!(on(1, 5), on(3, 5));
    assert_ne!(on(1, 5), on(1, 6));
}

#[test]
fn extreme_traffic_and_tiny_budgets_give_finite_figures() {
    let traffics = [
        "model = 'poisson'; load = 1e-15",
        "model = 'poisson'; load = 1e15; frame_units = 65536",
        "model = 'bursts'; burst_rate = 1e-15; mean_burst_length = 1e6",
        "model = 'bursts'; burst_rate = 100; mean_burst_length = 1e6",
        "model = 'frames'; load = 1e-15; frame_bytes = 16000000",
        "model = 'frames'; load = 1; mean_burst_length = 1e6",
        "model = 'messages'; arrival_rates = 1e-15; input_rates = 1e15; output_rates = 1e-15; mean_length = 0.001",
        "model = 'periodic'; periods = 1000000000000000000; costs = 4000000000",
    ];
    for traffic in traffics {
        for budget in [0, 50_000] {
            let result = events(&design("outputs = 2; units = 30", "", traffic), budget, 1);
            let json = serde_json::to_string(&result).unwrap();
            assert!(!json.contains("null"), "{traffic}: {json}");
        }
    }
}

#[test]
fn a_frame_that_could_wait_for_ever_is_refused() {
    let mut design = design(
        "outputs = 2; units = 30; when_full = 'wait'; max_frame_bytes = 256",
        "",
        "model = 'frames'; load = 0.5",
    );
    design.policy.limits[1].max = Some(3);
    assert!(
        predict(&design, &Options::default()).unwrap_err().to_string().contains("wait for ever for room in queue 1")
    );
}

#[test]
fn a_vast_buffer_in_overload_stops_the_run_before_it_fills_the_memory() {
    let design = design("outputs = 1; units = 16777216", "", "model = 'poisson'; load = 1e6");
    let result = events(&design, 1 << 40, 1);
    assert!(result.events < Some(20_000_000), "{:?}", result.events);
    assert!(matches!(&result.warnings[..], [only] if only.contains("too many frames")), "{:?}", result.warnings);
    assert_eq!(saved_and_read(&result), result);
}
