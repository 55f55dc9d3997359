//! The simulated board where there is no pseudo-terminal to put it behind.

use super::simulated::Simulated;
use crate::{BoardError, SelfTest, Session};

/// A simulated board. On Linux it is behind a pseudo-terminal; here the link hands it the bytes itself.
pub struct VirtualBoard(SelfTest);

impl VirtualBoard {
    /// Powers up a board that holds `test`.
    ///
    /// # Errors
    /// None on this system.
    pub fn new(test: &SelfTest) -> Result<Self, BoardError> {
        Ok(Self(test.clone()))
    }

    /// As [`Session::serial`].
    ///
    /// # Errors
    /// If `test` is not the board's.
    pub fn session(&self, test: &SelfTest) -> Result<Session, BoardError> {
        Session::over(Simulated::new(&self.0), test)
    }
}
