//! Engines, precision and shards.

mod precision;
mod shards;
mod verilator;

const SWEPT: &str = "[buffer]\noutputs = 2\nunits = 6\nunit_bytes = 16\n[policy]\nmax = [4, 5]\n\
    [traffic]\nmodel = 'poisson'\nload = [0.7, 1.1]\n[sweep]\nload_scale = [0.8, 1, 1.2]\n";

/// The text of a design in `examples/`.
fn example(name: &str) -> String {
    std::fs::read_to_string(format!("{}/examples/{name}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn capture() -> Vec<u8> {
    crate::harness::pcap((0..600).map(|frame| (frame / 12, (frame % 5) as u8, (frame % 3) as u8 + 9, 40 + frame % 90)))
}
