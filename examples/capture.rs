//! Writes a small packet capture for the tutorial: `cargo run --example capture -- office.pcap`.
//!
//! It is made up: eight hosts on Gigabit Ethernet trade short frames, and now and then several answer one at once.

use std::error::Error;
use std::fs::File;
use std::io::Write;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

const HOSTS: u8 = 8;
const MICROSECONDS: u32 = 20_000;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("name the file to write, such as office.pcap")?;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    // Each is a time in microseconds, a source, a destination and a length.
    let mut frames = Vec::new();
    for _ in 0..1500 {
        let source = random.random_range(0..HOSTS);
        let destination = (source + random.random_range(1..HOSTS)) % HOSTS;
        frames.push((random.random_range(0..MICROSECONDS), source, destination, random.random_range(64..400)));
    }
    for _ in 0..16 {
        let (start, asker) = (random.random_range(0..MICROSECONDS - 500), random.random_range(0..HOSTS));
        for other in 1..=random.random_range(2..=4) {
            frames.extend((0..6).map(|index| (start + 13 * index, (asker + other) % HOSTS, asker, 1514)));
        }
    }
    frames.sort_unstable();
    // A host sends one frame at a time, at 125 bytes a microsecond.
    let mut free_at = [0; HOSTS as usize];
    for (microseconds, source, _, bytes) in &mut frames {
        *microseconds = free_at[usize::from(*source)].max(*microseconds);
        free_at[usize::from(*source)] = *microseconds + u32::div_ceil(*bytes + 24, 125);
    }
    frames.sort_unstable();

    // A pcap file with times in nanoseconds, which keeps only the Ethernet header of each frame.
    let mut file = [0xa1b2_3c4d, 0x0004_0002, 0, 0, 14, 1].map(u32::to_le_bytes).concat();
    let mut nanoseconds = 0;
    for (microseconds, source, destination, bytes) in frames {
        nanoseconds = (1000 * microseconds).max(nanoseconds + 1);
        file.extend([0, nanoseconds, 14, bytes].map(u32::to_le_bytes).concat());
        file.extend([2, 0, 0, 0, 0, destination, 2, 0, 0, 0, 0, source, 0x88, 0xb5]);
    }
    let mut out = File::create_new(&path).map_err(|error| format!("cannot make {}: {error}", path.display()))?;
    Ok(out.write_all(&file)?)
}
