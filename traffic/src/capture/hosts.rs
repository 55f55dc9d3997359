//! The hosts of a capture, in the order in which they get their ports.

use std::collections::HashMap;

use super::address::{Address, Party};
use super::record::Record;

/// Memory must not grow with the file, so later hosts are not remembered.
const MOST_HOSTS: usize = 1 << 16;

/// Where a frame entered, if its file tells.
#[derive(Clone, Copy)]
pub struct Entry {
    pub input: Option<usize>,
    pub interface: usize,
}

pub struct Host {
    pub address: Address,
    pub mac: Option<[u8; 6]>,
    /// Its place among the senders, and where it was first heard.
    pub sent: Option<(usize, Entry)>,
    pub receives: bool,
    /// Whether it stands for several receivers.
    pub is_group: bool,
}

#[derive(Default)]
pub struct Census {
    hosts: Vec<Host>,
    index: HashMap<Address, usize>,
    senders: usize,
}

impl Census {
    pub fn add(&mut self, record: &Record, entry: Entry) {
        let rank = self.senders;
        if let Some(host) = self.host(record.sender.as_ref()).filter(|host| host.sent.is_none()) {
            (host.sent, host.is_group) = (Some((rank, entry)), false);
            self.senders += 1;
        }
        if let Some(host) = self.host(record.receiver.as_ref()) {
            host.is_group = host.sent.is_none() && (host.is_group || record.is_flooded || host.address.is_group());
            host.receives = true;
        }
    }

    fn host(&mut self, party: Option<&Party>) -> Option<&mut Host> {
        let Party { address, mac } = party?;
        let index = match self.index.get(address) {
            Some(&index) => index,
            None if self.hosts.len() == MOST_HOSTS => return None,
            None => {
                self.index.insert(address.clone(), self.hosts.len());
                self.hosts.push(Host {
                    address: address.clone(),
                    mac: None,
                    sent: None,
                    receives: false,
                    is_group: false,
                });
                self.hosts.len() - 1
            }
        };
        let host = &mut self.hosts[index];
        host.mac = host.mac.or(*mac);
        Some(host)
    }

    /// The senders, then those that only receive, then groups; and each address's place in that list.
    ///
    /// With `joins_macs`, frames without IP, such as ARP, count as those of the first IP host with the same MAC address.
    pub fn into_hosts(mut self, joins_macs: bool) -> (Vec<Host>, HashMap<Address, usize>) {
        let mut aliases = HashMap::new();
        for owner in (0..self.hosts.len()).filter(|_| joins_macs) {
            let alias = self.hosts[owner].mac.map(Address::Mac).and_then(|mac| self.index.remove_entry(&mac));
            if let Some((mac, alias)) = alias {
                let (sent, receives) = (self.hosts[alias].sent, self.hosts[alias].receives);
                let owner = &mut self.hosts[owner];
                owner.sent = owner.sent.into_iter().chain(sent).min_by_key(|&(rank, _)| rank);
                owner.receives |= receives;
                aliases.insert(mac, owner.address.clone());
            }
        }
        self.hosts.retain(|host| !aliases.contains_key(&host.address));
        self.hosts.sort_by_key(|host| (host.sent.map_or(usize::MAX, |(rank, _)| rank), host.is_group));
        let mut index: HashMap<_, _> = self.hosts.iter().map(|host| host.address.clone()).zip(0..).collect();
        for (mac, owner) in aliases {
            index.insert(mac, index[&owner]);
        }
        (self.hosts, index)
    }
}
