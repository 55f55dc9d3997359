//! Gives each frame its input and its output.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::net::IpAddr;

use sharebuf_spec::{Buffer, Capture, HostPorts, Port};

use super::address::{Address, Party};
use super::hosts::{Census, Host};
use super::record::Record;
use super::words::port_called;

pub const INPUT: usize = 0;
pub const OUTPUT: usize = 1;

/// `[traffic.hosts]`.
pub struct Listing(Vec<Listed>);

struct Listed {
    key: String,
    address: Address,
    network: Option<(IpAddr, u32)>,
    /// Its input and its output. A port may have only one of them.
    ports: [Option<usize>; 2],
}

/// A host's input or output.
#[derive(Clone, Copy)]
struct Seat {
    port: usize,
    /// Whether the user or the file said so.
    is_given: bool,
}

pub struct Mapping {
    /// Whether a frame for several receivers goes to every other port.
    pub copies_floods: bool,
    sides: [Vec<Port>; 2],
    listing: Listing,
    hosts: Vec<Host>,
    index: HashMap<Address, usize>,
    /// For each host, its entry in the listing.
    listed: Vec<Option<usize>>,
    /// For each side and host. A host that never sends has no input.
    seats: [Vec<Option<Seat>>; 2],
    /// The input of each pcapng interface, where those decide.
    interfaces: BTreeMap<usize, usize>,
}

/// Where a frame goes.
pub struct Route {
    pub input: usize,
    pub output: usize,
    /// Tells apart the senders that share an input for want of another. It is 0 for those that were put there.
    pub sender: u64,
    /// Whether it is for several receivers, and nothing says which output they are behind.
    pub is_flooded: bool,
}

impl Listing {
    pub fn new(capture: &Capture, buffer: &Buffer) -> Self {
        let sides = [buffer.input_ports(), buffer.output_ports()];
        let listed = |(key, port): (&String, &String)| Listed {
            key: key.clone(),
            address: Address::parse(key),
            network: key.split_once('/').and_then(|(network, bits)| network.parse().ok().zip(bits.parse().ok())),
            ports: sides.each_ref().map(|ports| port_called(ports, port).or((ports.len() == 1).then_some(0))),
        };
        Self(capture.hosts.iter().map(listed).collect())
    }

    /// The entry for its address, or else for the smallest network around it, or else for its MAC address.
    pub fn find(&self, address: &Address, mac: Option<[u8; 6]>) -> Option<usize> {
        let exactly = |address: &Address| self.0.iter().position(|it| it.address == *address);
        let around = |(index, it): (usize, &Listed)| {
            it.network.filter(|&(network, bits)| address.is_in(network, bits)).map(|(_, bits)| (bits, index))
        };
        let smallest = || self.0.iter().enumerate().filter_map(around).max().map(|(_, index)| index);
        exactly(address).or_else(smallest).or_else(|| exactly(&Address::Mac(mac?)))
    }
}

impl Mapping {
    /// `interfaces` are those that have packets.
    pub fn new(capture: &Capture, buffer: &Buffer, census: Census, interfaces: &BTreeSet<usize>) -> Self {
        let is_hashed = capture.ports == HostPorts::Hash;
        let (hosts, index) = census.into_hosts(!is_hashed);
        let listing = Listing::new(capture, buffer);
        let keep_numbers = interfaces.iter().all(|&interface| interface < buffer.inputs);
        let input = |(rank, &own): (usize, &usize)| (own, if keep_numbers { own } else { rank % buffer.inputs });
        let decide = interfaces.len() > 1 && !is_hashed && capture.more_files.is_empty();
        let mut mapping = Self {
            copies_floods: buffer.multicast && buffer.outputs > 1,
            sides: [buffer.input_ports(), buffer.output_ports()],
            listed: hosts.iter().map(|host| listing.find(&host.address, host.mac)).collect(),
            interfaces: interfaces.iter().enumerate().filter(|_| decide).map(input).collect(),
            seats: Default::default(),
            listing,
            hosts,
            index,
        };
        mapping.seats = if is_hashed { mapping.hashed_seats() } else { mapping.seats_in_order() };
        mapping
    }

    fn is_on(&self, side: usize, host: usize) -> bool {
        if side == INPUT { self.hosts[host].sent.is_some() } else { self.hosts[host].receives }
    }

    fn listed_port(&self, side: usize, host: usize) -> Option<usize> {
        match (self.listed[host], &self.hosts[host].address) {
            (Some(entry), _) => self.listing.0[entry].ports[side],
            (None, Address::Name(name)) => port_called(&self.sides[side], name),
            (None, _) => None,
        }
    }

    /// The input that a host is given by its file or row, by the listing, or by its interface.
    fn given_input(&self, host: usize) -> Option<usize> {
        let entry = self.hosts[host].sent.map(|(_, entry)| entry);
        let of_interface = || self.interfaces.get(&entry?.interface).copied();
        entry.and_then(|entry| entry.input).or_else(|| self.listed_port(INPUT, host)).or_else(of_interface)
    }

    /// The output of the port that has this input.
    fn output_beside(&self, input: usize) -> Option<usize> {
        let outputs = &self.sides[OUTPUT];
        match &self.sides[INPUT][input].name {
            Some(name) => port_called(outputs, name),
            None => (input < outputs.len()).then_some(input),
        }
    }

    fn hashed_seats(&self) -> [Vec<Option<Seat>>; 2] {
        [INPUT, OUTPUT].map(|side| {
            let given = |host| if side == INPUT { self.given_input(host) } else { self.listed_port(side, host) };
            let seat = |host: usize| match given(host) {
                Some(port) => Seat { port, is_given: true },
                None => Seat { port: self.hashed(side, &self.hosts[host].address), is_given: false },
            };
            (0..self.hosts.len()).map(|host| self.is_on(side, host).then(|| seat(host))).collect()
        })
    }

    fn hashed(&self, side: usize, address: &Address) -> usize {
        (address.digest() % self.sides[side].len() as u64) as usize
    }

    fn seats_in_order(&self) -> [Vec<Option<Seat>>; 2] {
        let given = |host: usize| {
            let input = self.given_input(host);
            [input, self.listed_port(OUTPUT, host).or_else(|| self.output_beside(input?))]
        };
        let given: Vec<[Option<usize>; 2]> = (0..self.hosts.len()).map(given).collect();
        let taken: BTreeSet<usize> = given.iter().filter_map(|[input, output]| input.or(*output)).collect();
        let mut free = (0..).filter(|number| !taken.contains(number));
        let number = |[input, output]: &[Option<usize>; 2]| input.or(*output).or_else(|| free.next()).unwrap_or(0);
        let numbers: Vec<usize> = given.iter().map(number).collect();
        [INPUT, OUTPUT].map(|side| {
            let wish = |host: usize| self.is_on(side, host).then_some((given[host][side], numbers[host]));
            seat(self.sides[side].len(), &Vec::from_iter((0..self.hosts.len()).map(wish)))
        })
    }

    /// `file` is the input that has the record's file to itself.
    pub fn route(&self, record: &Record, file: Option<usize>) -> Route {
        let (input, sender) = match (file.or(record.input), self.interfaces.get(&record.interface)) {
            (Some(input), _) => (input, 0),
            (None, interface) => match (self.find(INPUT, record.sender.as_ref()), interface) {
                ((port, _, true), _) => (port, 0),
                (_, Some(&input)) => (input, record.interface as u64 + 1),
                ((port, sender, _), None) => (port, sender),
            },
        };
        let (output, is_listed) = record.output.map(|output| (output, true)).unwrap_or_else(|| {
            let (port, _, is_listed) = self.find(OUTPUT, record.receiver.as_ref());
            (port, is_listed)
        });
        let is_group = record.is_flooded || record.receiver.as_ref().is_some_and(|it| it.address.is_group());
        Route { input, output, sender, is_flooded: is_group && !is_listed }
    }

    /// A party's port, a number of its own, and whether the user named that port.
    fn find(&self, side: usize, party: Option<&Party>) -> (usize, u64, bool) {
        let Some(Party { address, mac }) = party else { return (0, u64::MAX, false) };
        if let Some(&host) = self.index.get(address)
            && let Some(seat) = self.seats[side][host]
        {
            return (seat.port, host as u64 + 1, self.listed_port(side, host).is_some());
        }
        let listed = self.listing.find(address, *mac).and_then(|entry| self.listing.0[entry].ports[side]);
        (listed.unwrap_or_else(|| self.hashed(side, address)), address.digest(), listed.is_some())
    }

    fn seated(&self, side: usize) -> impl Iterator<Item = (&Host, Seat)> {
        self.hosts.iter().zip(&self.seats[side]).filter_map(|(host, seat)| Some((host, (*seat)?)))
    }

    pub fn hosts_on(&self, side: usize, port: usize) -> impl Iterator<Item = &Address> {
        let is_there = move |&(host, seat): &(&Host, Seat)| {
            seat.port == port && (seat.is_given || !(host.is_group && self.copies_floods))
        };
        self.seated(side).filter(is_there).map(|(host, _)| &host.address)
    }

    pub fn interfaces_on(&self, input: usize) -> impl Iterator<Item = usize> {
        self.interfaces.iter().filter(move |&(_, &own)| own == input).map(|(&interface, _)| interface)
    }

    /// How many hosts were put on a port that has another, and on how many ports.
    pub fn crowding(&self, side: usize) -> (usize, usize) {
        let mut ports = vec![(0, false); self.sides[side].len()];
        for (_, seat) in self.seated(side).filter(|(host, _)| !host.is_group) {
            let (hosts, is_forced) = &mut ports[seat.port];
            (*hosts, *is_forced) = (*hosts + 1, *is_forced || !seat.is_given);
        }
        ports.retain(|&(hosts, is_forced)| hosts > 1 && is_forced);
        (ports.iter().map(|&(hosts, _)| hosts).sum(), ports.len())
    }

    pub fn has_interfaces(&self) -> bool {
        !self.interfaces.is_empty()
    }

    /// How many interfaces there are, if they decide the inputs and are too many.
    pub fn surplus_interfaces(&self) -> Option<usize> {
        Some(self.interfaces.len()).filter(|&interfaces| interfaces > self.sides[INPUT].len())
    }

    /// The keys of `[traffic.hosts]` that stand for no host of the capture.
    pub fn unused_keys(&self) -> Vec<&str> {
        let used: BTreeSet<usize> = self.listed.iter().flatten().copied().collect();
        self.listing.0.iter().enumerate().filter(|(entry, _)| !used.contains(entry)).map(|(_, it)| &*it.key).collect()
    }

    /// The listed hosts that need a port on this side, which the port that they were given lacks.
    pub fn one_way_hosts(&self, side: usize) -> Vec<String> {
        let lacks = |&host: &usize| self.listed[host].is_some() && self.listed_port(side, host).is_none();
        let hosts = (0..self.hosts.len()).filter(|&host| self.is_on(side, host)).filter(lacks);
        hosts.map(|host| self.hosts[host].address.to_string()).collect()
    }
}

/// Seats hosts on one side. Each has a port that it was given, or else would like that of its number.
///
/// None shares a port while another is free.
fn seat(ports: usize, wishes: &[Option<(Option<usize>, usize)>]) -> Vec<Option<Seat>> {
    let (mut seats, mut crowd) = (vec![None; wishes.len()], vec![0_usize; ports]);
    type Choose = fn(Option<usize>, usize, &[usize]) -> Option<usize>;
    let rounds: [Choose; 3] = [
        |given, _, _| given,
        |_, number, crowd| (crowd.get(number) == Some(&0)).then_some(number),
        |_, number, crowd| (number..number + crowd.len()).map(|it| it % crowd.len()).min_by_key(|&port| crowd[port]),
    ];
    for choose in rounds {
        for (seat, wish) in seats.iter_mut().zip(wishes) {
            if let (None, &Some((given, number))) = (&seat, wish)
                && let Some(port) = choose(given, number, &crowd)
            {
                crowd[port] += 1;
                *seat = Some(Seat { port, is_given: given.is_some() });
            }
        }
    }
    seats
}
