//! The queueing models: every method but `events`.

mod bursts;
mod chain;
mod measures;
mod merged;
mod model;
mod node;
mod priority;
mod product_form;
mod sharing;
mod wide;

use sharebuf_spec::{Design, Traffic};

pub(crate) use self::model::Refusal;
use self::model::{MAX_SECONDS, Model, refuse, require};
use crate::{Method, Prediction};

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
        (Method::Events | Method::Splitting, _) => return refuse("it is a simulation"),
        (Method::WorstCase, _) => {
            return refuse(
                "it is for periodic flows and stalls, in a buffer that drops and whose ports can carry them",
            );
        }
    };
    require(model.seconds() <= MAX_SECONDS, "a design this large would take it many minutes")?;
    Ok(model)
}

/// The worst case of `design`'s `periodic` traffic by the paper's model, if that has one.
pub(crate) fn busy_period(design: &Design) -> Option<Prediction> {
    let solved = model(design, design.traffic.as_ref()?, Method::BusyPeriod).and_then(|model| model.solve());
    solved.ok().filter(|paper| paper.bounded == Some(true))
}
