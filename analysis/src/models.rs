//! The queueing models: every method but `events`.

mod bursts;
mod chain;
mod measures;
mod merged;
mod node;
mod priority;
mod product_form;
mod sharing;
mod wide;

use sharebuf_spec::{Design, Traffic};

use crate::{Method, Prediction};

/// A method set up for one design. Setting up is cheap; the work is in `solve`.
pub(crate) trait Model {
    /// Roughly the time that `solve` needs on one core. It comes from counts, so it is the same on every machine.
    fn seconds(&self) -> f64;

    fn solve(&self) -> Result<Prediction, Refusal>;
}

/// Why a method cannot answer a design, as a clause.
#[derive(Debug)]
pub(crate) struct Refusal(pub(crate) String);

/// A model refuses work that it estimates at more seconds than this.
const MAX_SECONDS: f64 = 120.0;

/// Sets `method` up for `design`, whose traffic is `traffic`.
pub(crate) fn model<'a>(
    design: &'a Design,
    traffic: &'a Traffic,
    method: Method,
) -> Result<Box<dyn Model + 'a>, Refusal> {
    let model: Box<dyn Model> = match (method, traffic) {
        (Method::ProductForm, Traffic::Poisson(poisson)) => Box::new(product_form::ProductForm::new(design, poisson)?),
        (Method::Chain, Traffic::Poisson(poisson)) => Box::new(chain::Chain::new(design, poisson)?),
        (Method::Merged, Traffic::Poisson(poisson)) => Box::new(merged::Merged::new(design, poisson)?),
        (Method::Chain, Traffic::Bursts(bursts)) => Box::new(bursts::Multiplexer::new(design, bursts)?),
        (Method::BusyPeriod | Method::Published, Traffic::Periodic(periodic)) => {
            Box::new(priority::Priority::new(design, periodic, method)?)
        }
        (Method::Weighted | Method::Published, Traffic::Messages(messages)) => {
            Box::new(node::Node::new(design, messages, method)?)
        }
        (Method::ProductForm | Method::Merged, _) => return refuse("it is for `poisson` traffic"),
        (Method::Chain, _) => return refuse("it is for `poisson` and `bursts` traffic"),
        (Method::BusyPeriod, _) => return refuse("it is for `periodic` traffic"),
        (Method::Weighted, _) => return refuse("it is for `messages` traffic"),
        (Method::Published, _) => return refuse("it is for `periodic` and `messages` traffic"),
        (Method::Events, _) => return refuse("it is a simulation"),
    };
    require(model.seconds() <= MAX_SECONDS, "a design this large would take it many minutes")?;
    Ok(model)
}

fn refuse<T>(reason: impl Into<String>) -> Result<T, Refusal> {
    Err(Refusal(reason.into()))
}

fn require(condition: bool, otherwise: &str) -> Result<(), Refusal> {
    if condition { Ok(()) } else { refuse(otherwise) }
}
