//! The calendar in hardware: whose turn it is, and what a port's frame is doing between its turns.

mod long_rows;
mod parking;
mod rota;
#[cfg(test)]
mod tests;
mod turns;

pub(crate) use self::long_rows::LongRows;
pub(crate) use self::parking::Parking;
pub(crate) use self::rota::Rota;
pub(crate) use self::turns::Turns;
