//! Calls the analysis as a library: what does a buffer lose, and how small may it be?
//!
//! Run it with `cargo run --example analysis`. It needs the crates `sharebuf-spec` and `sharebuf-analysis`.

use std::error::Error;

use sharebuf_analysis::sizing::{Request, size};
use sharebuf_analysis::{Options, predict};
use sharebuf_spec::{Design, Scheme};

const DESIGN: &str = r#"
[buffer]
outputs = 4
units = 40

[traffic]
model = "poisson"
load = 0.8

[target]
blocking = 1e-6
"#;

fn main() -> Result<(), Box<dyn Error>> {
    let design = Design::parse(DESIGN)?;

    let prediction = predict(&design, &Options::default())?;
    println!("40 shared units lose {:.3e} of the frames, by {}", prediction.blocking[0], prediction.method);

    for scheme in [Scheme::Cp, Scheme::Cs] {
        let mut request = Request::default();
        request.scheme = Some(scheme);
        let answer = size(&design, &request)?;
        let best = answer.results[0].best.as_ref().ok_or("no size meets the target")?;
        println!("{scheme} meets the target with {} units", best.design.buffer.units);
    }
    Ok(())
}
