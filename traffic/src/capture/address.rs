//! What a host is known by.

use std::fmt;
use std::net::IpAddr;

use super::words::clip;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Address {
    Ip(IpAddr),
    Mac([u8; 6]),
    /// That of another kind of link.
    Link(Vec<u8>),
    /// What a table calls it.
    Name(String),
}

/// A frame's sender or receiver.
#[derive(Clone, Debug)]
pub struct Party {
    pub address: Address,
    /// The Ethernet address that carried an IP address.
    pub mac: Option<[u8; 6]>,
}

impl Address {
    pub fn of_link(bytes: &[u8]) -> Self {
        bytes.try_into().map_or_else(|_| Self::Link(bytes.to_vec()), Self::Mac)
    }

    pub fn parse(text: &str) -> Self {
        let known = text.parse().map(Self::Ip).ok().or_else(|| mac(text).map(Self::Mac));
        known.unwrap_or_else(|| Self::Name(text.to_owned()))
    }

    /// Whether it is a broadcast or multicast address.
    pub fn is_group(&self) -> bool {
        match self {
            Self::Ip(IpAddr::V4(address)) => address.is_multicast() || address.is_broadcast(),
            Self::Ip(address) => address.is_multicast(),
            Self::Mac(address) => address[0] & 1 == 1,
            Self::Link(_) => false,
            // As Wireshark resolves them.
            Self::Name(name) => {
                name == "Broadcast"
                    || ["mcast", "Multicast", "-for-bridges", "(for-bridges)"].iter().any(|it| name.contains(it))
            }
        }
    }

    /// Whether it is among the addresses that share the first `bits` with `network`.
    pub fn is_in(&self, network: IpAddr, bits: u32) -> bool {
        let common_bits = match (self, network) {
            (Self::Ip(IpAddr::V4(own)), IpAddr::V4(other)) => (own.to_bits() ^ other.to_bits()).leading_zeros(),
            (Self::Ip(IpAddr::V6(own)), IpAddr::V6(other)) => (own.to_bits() ^ other.to_bits()).leading_zeros(),
            _ => return false,
        };
        common_bits >= bits
    }

    /// The hash of `ports = "hash"`.
    pub fn digest(&self) -> u64 {
        match self {
            Self::Ip(IpAddr::V4(address)) => hash(&address.octets()),
            Self::Ip(IpAddr::V6(address)) => hash(&address.octets()),
            Self::Mac(bytes) => hash(bytes),
            Self::Link(bytes) => hash(bytes),
            Self::Name(name) => hash(name.as_bytes()),
        }
    }
}

impl From<Address> for Party {
    fn from(address: Address) -> Self {
        Self { address, mac: None }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hex = |bytes: &[u8]| Vec::from_iter(bytes.iter().map(|byte| format!("{byte:02x}"))).join(":");
        match self {
            Self::Ip(address) => address.fmt(out),
            Self::Mac(bytes) => out.write_str(&hex(bytes)),
            Self::Link(bytes) if bytes.len() < 2 => out.write_str("an unnamed host"),
            Self::Link(bytes) => out.write_str(&hex(bytes)),
            Self::Name(name) => out.write_str(&clip(name)),
        }
    }
}

fn mac(text: &str) -> Option<[u8; 6]> {
    let byte = |digits: &str| u8::from_str_radix(digits, 16).ok().filter(|_| digits.len() == 2);
    text.split([':', '-']).map(byte).collect::<Option<Vec<u8>>>()?.try_into().ok()
}

/// FNV-1a, then SplitMix64's finaliser, so that the low bits depend on all the bytes.
///
/// Saved results depend on it, so it never changes.
pub fn hash(bytes: &[u8]) -> u64 {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    let hash = bytes.iter().fold(0xcbf2_9ce4_8422_2325, step);
    let hash = (hash ^ (hash >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let hash = (hash ^ (hash >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    hash ^ (hash >> 31)
}
