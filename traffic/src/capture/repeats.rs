//! Finds the packets that a sniffer saw more than once.

use super::record::{Femtoseconds, Identity, SECOND};

/// A second sight comes within this many packets, and this long after the first.
const RECENT: usize = 128;
const SOON: Femtoseconds = SECOND / 1000;
/// A packet that comes more often than this is a generator's, which sends the same one over and over.
const MOST_SIGHTS: u64 = 4;

#[derive(Clone)]
pub struct Repeats {
    /// A ring. The fingerprints are apart from the rest, so that searching them is quick.
    fingerprints: [u64; RECENT],
    packets: [Packet; RECENT],
    next: usize,
    /// Sights on a second interface of the same machine, which are certainly copies.
    pub copies: u64,
    /// Other repeats, which might have crossed the wire twice.
    pub suspects: u64,
}

#[derive(Clone, Copy, Default)]
struct Packet {
    time: Femtoseconds,
    device: Option<u32>,
    sights: u64,
}

impl Repeats {
    pub fn new() -> Self {
        Self { fingerprints: [0; RECENT], packets: [Packet::default(); RECENT], next: 0, copies: 0, suspects: 0 }
    }

    /// Takes the next packet, and says whether it is a copy that must be left out.
    pub fn is_copy(&mut self, time: Femtoseconds, Identity { fingerprint, is_numbered, device }: Identity) -> bool {
        if !is_numbered && device.is_none() {
            return false;
        }
        let first = Packet { time, device, sights: 1 };
        let Some(index) = self.fingerprints.iter().position(|&it| it == fingerprint) else {
            (self.fingerprints[self.next], self.packets[self.next]) = (fingerprint, first);
            self.next = (self.next + 1) % RECENT;
            return false;
        };
        let packet = &mut self.packets[index];
        if time - packet.time > SOON {
            *packet = first;
        } else if packet.device.zip(device).is_some_and(|(first, second)| first != second) {
            self.copies += 1;
            return true;
        } else {
            (packet.time, packet.sights) = (time, packet.sights + 1);
            match packet.sights {
                _ if !is_numbered => {}
                ..=MOST_SIGHTS => self.suspects += 1,
                sights if sights == MOST_SIGHTS + 1 => self.suspects -= MOST_SIGHTS - 1,
                _ => {}
            }
        }
        false
    }
}
