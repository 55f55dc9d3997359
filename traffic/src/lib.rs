//! Streams of arrivals for sharebuf: random models and packet captures.
