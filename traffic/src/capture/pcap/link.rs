//! A frame's link header: its addresses, its priority, and where IP starts.

/// The link types whose headers are understood, by their numbers in capture files.
mod kind {
    pub const NULL: u16 = 0;
    pub const ETHERNET: u16 = 1;
    pub const PPP: u16 = 9;
    pub const RAW_OLD: u16 = 12;
    pub const RAW_OPENBSD: u16 = 14;
    pub const PPP_HDLC: u16 = 50;
    pub const RAW: u16 = 101;
    pub const CISCO_HDLC: u16 = 104;
    pub const WIFI: u16 = 105;
    pub const LOOP: u16 = 108;
    pub const LINUX_COOKED: u16 = 113;
    pub const RADIOTAP: u16 = 127;
    pub const IPV4: u16 = 228;
    pub const IPV6: u16 = 229;
    pub const LINUX_COOKED_2: u16 = 276;
}

pub const IP_TYPES: [u16; 2] = [0x0800, 0x86dd];
const VLAN_TYPES: [u16; 3] = [0x8100, 0x88a8, 0x9100];
const MPLS: u16 = 0x8847;
const PPPOE_SESSION: u16 = 0x8864;
const ETHERNET_HEADER_BYTES: usize = 14;
/// The kinds of Linux device whose frames have an Ethernet header: Ethernet itself, and the loopback.
const ETHERNET_DEVICES: [u16; 2] = [1, 772];

#[derive(Default)]
pub struct Link<'a> {
    /// The sender's address and the receiver's.
    pub ends: [Option<&'a [u8]>; 2],
    pub is_ethernet: bool,
    pub is_flooded: bool,
    /// Of the outer VLAN tag.
    pub priority: u8,
    pub ip_start: Option<usize>,
    /// The Linux interface.
    pub device: Option<u32>,
    /// Of a header that Linux wrote in place of the wire's.
    cooked_bytes: usize,
}

impl<'a> Link<'a> {
    pub fn read(link_type: u16, data: &'a [u8]) -> Option<Self> {
        let bare = |start| Some(Self { ip_start: Some(start), ..Self::default() });
        match link_type {
            kind::ETHERNET => Self::ethernet(data, 0).or(Some(Self { is_ethernet: true, ..Self::default() })),
            kind::LINUX_COOKED => {
                let header = data.get(..16)?;
                let link = Self::cooked(half(header, 2)?, &header[1..2], header[5], &header[6..14], 16);
                Some(link.carrying(half(header, 14)?, data, 16))
            }
            kind::LINUX_COOKED_2 => {
                let header = data.get(..20)?;
                let link = Self::cooked(half(header, 8)?, &header[10..11], header[11], &header[12..], 20);
                Some(Self { device: word(header, 4), ..link }.carrying(half(header, 0)?, data, 20))
            }
            kind::RAW | kind::RAW_OLD | kind::RAW_OPENBSD | kind::IPV4 | kind::IPV6 => bare(0),
            kind::NULL | kind::LOOP | kind::CISCO_HDLC | kind::PPP_HDLC => bare(4),
            kind::PPP => bare(if data.starts_with(&[0xff, 0x03]) { 4 } else { 2 }),
            kind::WIFI => Self::wifi(data),
            kind::RADIOTAP => Self::wifi(data.get(half(data, 2)?.swap_bytes().into()..)?),
            _ => None,
        }
    }

    /// The Ethernet header at `start`.
    pub fn ethernet(data: &'a [u8], start: usize) -> Option<Self> {
        let header = data.get(start..start + ETHERNET_HEADER_BYTES)?;
        let ends = [Some(&header[6..12]), Some(&header[..6])];
        let link = Self { ends, is_ethernet: true, is_flooded: header[0] & 1 == 1, ..Self::default() };
        Some(link.carrying(half(header, 12)?, data, start + ETHERNET_HEADER_BYTES))
    }

    /// Linux's headers hold the sender's address, and of the receiver only its kind: this host, broadcast, another.
    fn cooked(device: u16, receiver: &'a [u8], length: u8, sender: &'a [u8], cooked_bytes: usize) -> Self {
        Self {
            ends: [Some(&sender[..sender.len().min(length.into())]), Some(receiver)],
            is_ethernet: ETHERNET_DEVICES.contains(&device),
            is_flooded: matches!(receiver, [1 | 2]),
            cooked_bytes,
            ..Self::default()
        }
    }

    /// The transmitter and receiver of an 802.11 frame, whose body is usually encrypted. Short ones name no transmitter.
    fn wifi(data: &'a [u8]) -> Option<Self> {
        Some(Self { ends: [Some(data.get(10..16).unwrap_or_default()), Some(data.get(4..10)?)], ..Self::default() })
    }

    /// Finds IP under VLAN tags, MPLS labels or PPPoE. On such links nearly all frames have the same link addresses.
    fn carrying(mut self, mut ether_type: u16, data: &[u8], mut at: usize) -> Self {
        if VLAN_TYPES.contains(&ether_type) {
            self.priority = data.get(at).map_or(0, |tag| tag >> 5);
        }
        while VLAN_TYPES.contains(&ether_type) {
            (ether_type, at) = (half(data, at + 2).unwrap_or(0), at + 4);
        }
        let last_label = || data.get(at..)?.chunks_exact(4).position(|label| label[2] & 1 == 1);
        self.ip_start = match ether_type {
            MPLS => last_label().map(|last| at + 4 * (last + 1)),
            PPPOE_SESSION => Some(at + 8),
            _ => IP_TYPES.contains(&ether_type).then_some(at),
        };
        self
    }

    /// A length or a place in the record, as it was on the wire.
    pub fn on_wire(&self, bytes: usize) -> usize {
        match self.cooked_bytes {
            0 => bytes,
            cooked => bytes.saturating_sub(cooked) + if self.is_ethernet { ETHERNET_HEADER_BYTES } else { 0 },
        }
    }

    /// The Ethernet address of the sender, 0, or of the receiver, 1.
    pub fn mac(&self, end: usize) -> Option<[u8; 6]> {
        self.ends[end]?.try_into().ok()
    }
}

/// The 16 bits at `at`, in network order.
pub fn half(data: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*data.get(at..)?.first_chunk()?))
}

/// The 32 bits at `at`, in network order.
pub fn word(data: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_be_bytes(*data.get(at..)?.first_chunk()?))
}
