//! Which method answers, and what a saved answer looks like.

use super::*;

fn default_for(design: &Design) -> Method {
    attempt(design, None).unwrap().method
}

#[test]
fn limits_that_cannot_bind_keep_the_product_form() {
    for (policy, same_as) in [
        ("alpha = 12", ""),
        ("threshold = 12", ""),
        ("threshold = 9", "threshold = 9"),
        ("max = 3\nthreshold = 9\nalpha = 0.6", "max = 3"),
        ("min = 4\nmax = 4\nthreshold = 1\nalpha = 0.1", "max = 4"),
    ] {
        let found = exact(&poisson(3, 12, policy, "load = [0.5, 1, 2]"));
        assert_eq!(found.method, Method::ProductForm, "{policy}");
        assert_same_queues(&found, &by(Method::Chain, &poisson(3, 12, same_as, "load = [0.5, 1, 2]")), 1e-10);
    }
}

#[test]
fn limits_that_only_just_bind_need_the_chain() {
    for policy in ["alpha = 11", "threshold = [11, 12, 12]", "max = 3\nthreshold = [8, 9, 9]", "max = 3\nalpha = 0.5"] {
        assert_eq!(default_for(&poisson(3, 12, policy, "load = 1")), Method::Chain, "{policy}");
    }
}

#[test]
fn what_no_exact_method_answers_quickly_is_simulated() {
    let messages = "model = 'messages'\narrival_rates = 1\ninput_rates = 3\noutput_rates = 3\nmean_length = 2";
    for design in [
        poisson(16, 4096, "alpha = 1", "load = 1.1"),
        poisson(2, 20, "alpha = 1", "load = 1\nframe_units = [1, 2]\nframe_weights = [1, 1]"),
        parse("[buffer]\noutputs = 1\nclasses = 2\nunits = 8\n[traffic]\nmodel = 'poisson'\nload = 0.5"),
        parse(&format!("[buffer]\noutputs = 2\nunits = 8\n[traffic]\n{messages}")),
    ] {
        assert_eq!(default_for(&design), Method::Events);
    }
}

#[test]
fn a_solver_that_gives_up_falls_back_to_simulation() {
    let found = attempt(&poisson(8, 2, "", "load = 0.9\nmean_on = 1e12\nmean_off = 1e12"), None).unwrap();
    assert!(matches!(found.method, Method::Events | Method::Splitting));
    assert!(found.warnings.iter().any(|warning| warning.contains("`chain` gave up")));
}

#[test]
fn a_method_that_does_not_apply_says_why_and_names_one_that_does() {
    let error = |design: &Design, method| attempt(design, Some(method)).unwrap_err().to_string();
    let dynamic = poisson(3, 12, "alpha = 1", "load = 1");
    assert!(error(&dynamic, Method::ProductForm).ends_with("it does not model `alpha`; use `--method chain`"));
    assert!(error(&dynamic, Method::Weighted).ends_with("it is for `messages` traffic; use `--method chain`"));
    assert!(
        error(&poisson(64, 65_536, "alpha = 1", "load = 1"), Method::Chain)
            .ends_with("transitions; use `--method events`")
    );
}

#[test]
fn saved_results_open_with_fields_missing_or_unknown() {
    let saved: Prediction =
        serde_json::from_str(r#"{"method": "product-form", "blocking": [0.25], "later": 1}"#).unwrap();
    assert_eq!(serde_json::to_string(&saved).unwrap(), r#"{"method":"product-form","exact":false,"blocking":[0.25]}"#);
    for &method in Method::ALL {
        assert_eq!(serde_json::to_value(method).unwrap().as_str().unwrap().parse(), Ok(method));
    }
}
