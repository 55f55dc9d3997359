use proptest::prelude::*;

use super::*;

fn node(buffer: &str, policy: &str, traffic: &str) -> Design {
    let lines = "model = 'messages'\ninput_rates = 2.4\noutput_rates = 2.4\nmean_length = 2";
    parse(&format!("[buffer]\nrelease = 'frame'\n{buffer}\n[policy]\n{policy}\n[traffic]\n{lines}\n{traffic}"))
}

/// CS-CP, CS-CS and SIO, with a fifth of the units for the inputs.
fn strategies(method: Method, rate: f64, units: usize) -> [Prediction; 3] {
    let (shared, fifth) = (format!("outputs = 4\nunits = {units}"), units / 5);
    let split = format!("{shared}\ninput_units = {fifth}");
    [(&split, format!("min = {fifth}\nmax = {fifth}")), (&split, String::new()), (&shared, String::new())]
        .map(|(buffer, policy)| by(method, &node(buffer, &policy, &format!("arrival_rates = {rate}"))))
}

#[test]
fn both_approximations_match_a_separate_implementation() {
    for (method, blocking, delay) in [
        (
            Method::Published,
            [0.0857243157805, 0.0274422429973, 0.0456425232179],
            [5.44206044696, 5.65128339307, 6.92096621565],
        ),
        (
            Method::Weighted,
            [0.0511034159145, 0.0223145066009, 0.0241179317117],
            [4.41808521613, 6.13664613634, 6.77958005391],
        ),
    ] {
        let found = strategies(method, 1.05, 120);
        assert_all_close(&found.each_ref().map(|found| found.overall_blocking.unwrap()), &blocking, 1e-9);
        assert_all_close(&found.each_ref().map(|found| found.overall_delay.unwrap()), &delay, 1e-9);
        assert!(found.iter().all(|found| !found.exact && !found.warnings.is_empty()));
    }
}

#[test]
fn the_published_equations_lose_messages_even_at_light_load() {
    assert_close(strategies(Method::Published, 0.3, 120)[2].overall_blocking.unwrap(), 0.012, 0.05);
    assert!(strategies(Method::Weighted, 0.3, 120)[2].overall_blocking.unwrap() < 1e-9);
}

#[test]
fn the_input_formula_is_a_state_probability() {
    let design = node("outputs = 1\nunits = 30\ninput_units = 6", "", "arrival_rates = 0.6");
    assert_close(by(Method::Weighted, &design).input_blocking.unwrap(), 0.0134, 0.005);
}

#[test]
fn an_idle_output_has_the_delay_of_the_two_lines() {
    let design = node(
        "outputs = 2\nunits = 30\ninput_units = 10",
        "min = 10\nmax = 10",
        "arrival_rates = 0.4\nrouting = [0, 1]",
    );
    for method in [Method::Weighted, Method::Published] {
        assert_close(by(method, &design).delay[0], 2.0 / 1.2, 1e-12);
    }
}

#[test]
fn a_maximum_protects_a_quiet_output_in_one_pool() {
    let quiet = |policy| {
        by(Method::Weighted, &node("outputs = 2\nunits = 60", policy, "arrival_rates = 1\nrouting = [4, 1]")).blocking
            [1]
    };
    assert!(quiet("max = 30") < quiet("") / 100.0);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn weighted_outputs_are_the_product_form_of_geometric_frames(min in [0usize..5, 0..5], max in [5usize..25, 5..25]) {
        let policy = format!("min = {min:?}\nmax = {max:?}");
        // So many input units lose nothing.
        let found = by(Method::Weighted, &node("outputs = 2\nunits = 330\ninput_units = 300", &policy, "arrival_rates = 0.9\nrouting = [2, 1]"));
        let continues = (-0.5f64).exp();
        let mut weights: Vec<f64> = (0..30).map(|more| (1.0 - continues) * continues.powi(more)).collect();
        weights[29] = continues.powi(29);
        let lengths = format!("frame_units = {:?}\nframe_weights = {weights:?}", (1..=30).collect::<Vec<_>>());
        let expected = exact(&poisson(2, 30, &policy, &format!("arrival_rates = [1.2, 0.6]\nservice_rates = 1.2\n{lengths}")));
        assert_all_close(&found.blocking, &expected.blocking, 1e-10);
        assert_close(found.delay[1], expected.delay[1] + 1.0 / 1.2, 1e-10);
        let by_length: Vec<_> = found.frame_units.iter().map(|length| expected.blocking_by_length[0][length - 1]).collect();
        assert_all_close(&found.blocking_by_length[0], &by_length, 1e-10);
    }

    #[test]
    fn blocking_falls_with_size_and_rises_with_load(fifth in 8usize..30, rate in 0.3f64..1.0) {
        for method in [Method::Weighted, Method::Published] {
            let [base, larger, busier] = [(rate, fifth), (rate, fifth + 1), (rate + 0.1, fifth)].map(|(rate, fifth)| strategies(method, rate, 5 * fifth));
            for strategy in 0..3 {
                prop_assert!(larger[strategy].overall_blocking < base[strategy].overall_blocking);
                prop_assert!(busier[strategy].overall_blocking > base[strategy].overall_blocking);
            }
        }
    }
}
