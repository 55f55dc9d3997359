//! Expected loss and delay of a shared buffer, its sizing, and the statistics that judge a measurement.
