mod inputs;
mod optimality;
mod targets;
mod traffic;

use sharebuf_spec::{Design, Scheme};

use super::{Answer, Candidate, Request, SchemeResult};

fn design(buffer: &str, traffic: &str, target: &str) -> Design {
    let text = format!("[buffer]\n{buffer}\n[traffic]\n{traffic}\n[target]\n{target}").replace("; ", "\n");
    Design::parse(&text).unwrap_or_else(|error| panic!("{error:#}\n{text}"))
}

fn poisson(buffer: &str, traffic: &str, target: &str) -> Design {
    design(buffer, &format!("model = 'poisson'; {traffic}"), target)
}

fn only(scheme: Scheme) -> Request {
    Request { scheme: Some(scheme), ..Request::default() }
}

fn of(answer: &Answer, scheme: Scheme) -> &SchemeResult {
    answer.results.iter().find(|result| result.scheme == scheme).unwrap()
}

fn best(result: &SchemeResult) -> &Candidate {
    result.best.as_ref().unwrap_or_else(|| panic!("{result:?}"))
}

fn units(result: &SchemeResult) -> usize {
    best(result).design.buffer.units
}

/// Each scheme with one that it contains.
const CONTAINS: [(Scheme, Scheme); 8] = [
    (Scheme::Smxq, Scheme::Cp),
    (Scheme::Smxq, Scheme::Cs),
    (Scheme::Sma, Scheme::Cp),
    (Scheme::Sma, Scheme::Cs),
    (Scheme::Smqma, Scheme::Smxq),
    (Scheme::Smqma, Scheme::Sma),
    (Scheme::Pbs, Scheme::Cs),
    (Scheme::Dynamic, Scheme::Cs),
];

fn assert_no_scheme_needs_more_than_one_it_contains(answer: &Answer) {
    for (outer, inner) in CONTAINS.map(|(outer, inner)| (of(answer, outer), of(answer, inner))) {
        assert!(!inner.feasible || outer.feasible && units(outer) <= units(inner), "{outer:?}\n{inner:?}");
    }
}
