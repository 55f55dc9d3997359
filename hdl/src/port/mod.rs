//! The ports: from beats to rows on the way in, and back on the way out.

mod egress;
mod ingress;
mod inputs;
mod intake;
mod outputs;
mod pacer;
mod scanner;
#[cfg(test)]
mod tests;
mod turns;

pub(crate) use self::inputs::Inputs;
pub(crate) use self::outputs::Outputs;
pub(crate) use self::turns::Turns;
