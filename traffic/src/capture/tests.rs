//! Captures built byte by byte, and the arrivals that they must give.
