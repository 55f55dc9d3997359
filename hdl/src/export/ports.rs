//! The ports of the exported top module.

use rust_hdl_core::prelude::AtomKind;
use sharebuf_spec::Buffer;

use crate::core::Core;
use crate::kit::Part;
use crate::kit::part::Item;

/// What a port belongs to. The streams and their statuses have the number of their input or output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interface {
    Clock,
    Reset,
    Input(usize),
    Status(usize),
    Output(usize),
    QueueStatus(usize),
    Control,
    /// The clock and reset of a port that has its own.
    InputClock(usize),
    OutputClock(usize),
    /// The pause pins of a port with a `pause_delay`.
    InputPause(usize),
    OutputPause(usize),
}

impl Interface {
    /// Of element `index` of the field of [`crate::Top`] that has this name.
    fn of(field: &str, index: usize) -> Self {
        match field {
            "clock" => Self::Clock,
            "reset" => Self::Reset,
            "inputs" => Self::Input(index),
            "status" => Self::Status(index),
            "outputs" => Self::Output(index),
            "queue_status" => Self::QueueStatus(index),
            "input_clocks" => Self::InputClock(index),
            "output_clocks" => Self::OutputClock(index),
            "input_pauses" => Self::InputPause(index),
            "output_pauses" => Self::OutputPause(index),
            "control" => Self::Control,
            _ => unreachable!("the core has no ports called {field}"),
        }
    }

    /// The number of its input or output.
    pub fn number(self) -> Option<usize> {
        match self {
            Self::Input(number) | Self::Status(number) | Self::Output(number) | Self::QueueStatus(number) => {
                Some(number)
            }
            Self::InputClock(number) | Self::OutputClock(number) => Some(number),
            Self::InputPause(number) | Self::OutputPause(number) => Some(number),
            Self::Clock | Self::Reset | Self::Control => None,
        }
    }

    /// Its name, or what its wires' names start with. `number` stands where its number does.
    pub(super) fn name_with(self, number: &str) -> String {
        match self {
            Self::Clock => "clk".to_owned(),
            Self::Reset => "rst".to_owned(),
            Self::Input(_) => format!("s{number}_axis"),
            Self::Status(_) => format!("s{number}_status"),
            Self::Output(_) => format!("m{number}_axis"),
            Self::QueueStatus(_) => format!("m{number}_status"),
            Self::InputClock(_) | Self::InputPause(_) => format!("s{number}"),
            Self::OutputClock(_) | Self::OutputPause(_) => format!("m{number}"),
            Self::Control => "s_axil".to_owned(),
        }
    }

    /// The same with its own number.
    pub(super) fn name(self) -> String {
        self.name_with(&format!("{:02}", self.number().unwrap_or(0)))
    }
}

/// A port of the top module.
#[non_exhaustive]
pub struct Port {
    pub interface: Interface,
    /// Its field in the interface's bundle. `None` for an interface of one wire.
    pub wire: Option<&'static str>,
    /// The same port of the RustHDL block, like `inputs$0$tdata`.
    pub path: String,
    pub is_input: bool,
    pub bits: usize,
    /// The clock that it is on, if the core has that one.
    domain: Interface,
}

impl Port {
    /// The name by which tools recognise it.
    pub fn name(&self) -> String {
        self.name_in(self.interface.name())
    }

    /// Whether it is the core's clock, or a port's own.
    pub fn is_clock(&self) -> bool {
        self.interface == Interface::Clock || self.wire == Some("clk")
    }

    /// The one of `ports` at whose edges it is read or changes.
    pub(super) fn clock<'a>(&self, ports: &'a [Self]) -> &'a Self {
        let of = |interface: Interface| ports.iter().find(|port| port.interface == interface && port.is_clock());
        of(self.domain).or_else(|| of(Interface::Clock)).expect("the core has a clock")
    }

    pub(super) fn name_in(&self, interface: String) -> String {
        match self.wire {
            Some(wire) => format!("{interface}_{wire}"),
            None => interface,
        }
    }
}

/// The ports of `core`, in order. A wire for a feature that the design lacks is none.
pub fn ports(core: &Core) -> Vec<Port> {
    let Item::Block(top) = core.describe() else { return Vec::new() };
    let mut ports = Vec::new();
    let mut add = |item: &Item, field: &str, index: usize, wire: Option<&'static str>| {
        if let &Item::Wire { kind, width, .. } = item
            && width.bits > 0
        {
            let path = wire.map_or(field.to_owned(), |wire| format!("{field}${index}${wire}"));
            let is_input = kind == AtomKind::InputParameter;
            let interface = Interface::of(field, index);
            let domain = match interface {
                Interface::Input(_) | Interface::Status(_) => Interface::InputClock(index),
                Interface::Output(_) | Interface::OutputPause(_) => Interface::OutputClock(index),
                Interface::InputPause(_) => {
                    core.output_beside(index).map_or(Interface::InputClock(index), Interface::OutputClock)
                }
                other => other,
            };
            ports.push(Port { interface, wire, path, is_input, bits: width.bits, domain });
        }
    };
    for field in &top.fields {
        add(&field.item, field.name, 0, None);
        let Item::Many(bundles) = &field.item else { continue };
        for (index, bundle) in bundles.iter().enumerate() {
            let Item::Bundle { fields: wires, .. } = bundle else { continue };
            wires.iter().for_each(|wire| add(&wire.item, field.name, index, Some(wire.name)));
        }
    }
    ports
}

/// The path, below the top module, of the wire that has what [`Core::occupancy`] gives.
pub fn occupancy_wire(queue: usize) -> String {
    format!("admit.admission.rule.quotas_{queue}.count_held")
}

/// With multicast, the paths of the wires that add up to [`Core::stored`]. Otherwise the queues' occupancies do.
#[doc(hidden)]
pub fn stored_wires(buffer: &Buffer) -> Vec<String> {
    let own = (0..buffer.queues()).map(|queue| format!("rule.quotas_{queue}.own_held"));
    let lossless = 0..buffer.account_headrooms().iter().flatten().count();
    let all = own.chain(lossless.map(|account| format!("accounts_0.lossless_{account}.balance_held")));
    let all = all.chain(["rule.copies_0.held".to_owned()]).filter(|_| buffer.multicast);
    all.map(|path| format!("admit.admission.{path}")).collect()
}
