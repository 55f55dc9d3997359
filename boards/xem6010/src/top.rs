//! The top module: FrontPanel's host interface and endpoints, around the self-test that `sharebuf` writes.

use rust_hdl::fpga::toolchains::ise::generate_ucf;
use rust_hdl::prelude::*;
use rust_hdl_bsp_ok_xem6010::xem6010::XEM6010;
use rust_hdl_ok_core::core::prelude::*;

/// The endpoints' addresses. Each is wired to the self-test's port of the same name.
pub const COMMAND: u8 = 0x00;
pub const ADDRESS: u8 = 0x01;
pub const DATA_LOW: u8 = 0x02;
pub const DATA_HIGH: u8 = 0x03;
pub const STATUS: u8 = 0x20;
pub const VALUE_LOW: u8 = 0x21;
pub const VALUE_HIGH: u8 = 0x22;

/// The module `top`. The endpoints' own modules come with the SDK.
pub fn verilog() -> String {
    format!("`timescale 1ns / 1ps\n{}\n", filter_blackbox_directives(&generate_verilog(&Top::new())))
}

/// Its pins and timing.
pub fn ucf() -> String {
    format!("{};\nCONFIG VCCAUX = \"3.3\";\n", generate_ucf(&Top::new()))
}

/// Everything runs on the host interface's 48 MHz clock, so no signal crosses clocks.
#[derive(LogicBlock)]
struct Top {
    pub hi: OpalKellyHostInterface,
    /// Active low.
    pub led: Signal<Out, Bits<8>>,

    host: OpalKellyHost,
    command: WireIn,
    address: WireIn,
    data_low: WireIn,
    data_high: WireIn,
    status: WireOut,
    value_low: WireOut,
    value_high: WireOut,
    test: SelfTest,
}

impl Top {
    fn new() -> Self {
        let mut top = Self {
            hi: XEM6010::hi(),
            led: XEM6010::leds(),
            host: XEM6010::ok_host(),
            command: WireIn::new(COMMAND),
            address: WireIn::new(ADDRESS),
            data_low: WireIn::new(DATA_LOW),
            data_high: WireIn::new(DATA_HIGH),
            status: WireOut::new(STATUS),
            value_low: WireOut::new(VALUE_LOW),
            value_high: WireOut::new(VALUE_HIGH),
            test: SelfTest::default(),
        };
        top.hi.link_connect_dest();
        top.connect_all();
        top
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        OpalKellyHostInterface::link(&mut self.hi, &mut self.host.hi);
        self.command.ok1.next = self.host.ok1.val();
        self.address.ok1.next = self.host.ok1.val();
        self.data_low.ok1.next = self.host.ok1.val();
        self.data_high.ok1.next = self.host.ok1.val();
        self.status.ok1.next = self.host.ok1.val();
        self.value_low.ok1.next = self.host.ok1.val();
        self.value_high.ok1.next = self.host.ok1.val();
        self.host.ok2.next = self.status.ok2.val() | self.value_low.ok2.val() | self.value_high.ok2.val();

        self.test.clock.next = self.host.ti_clk.val();
        self.test.command.next = self.command.dataout.val();
        self.test.address.next = self.address.dataout.val();
        self.test.data_low.next = self.data_low.dataout.val();
        self.test.data_high.next = self.data_high.dataout.val();
        self.status.datain.next = self.test.status.val();
        self.value_low.datain.next = self.test.value_low.val();
        self.value_high.datain.next = self.test.value_high.val();
        self.led.next = !self.test.leds.val();
    }
}

/// The ports of the module in `selftest.v`, whose source is `bsp/src/selftest/wired_top.rs`.
#[derive(LogicBlock, Default)]
struct SelfTest {
    pub clock: Signal<In, Clock>,
    pub command: Signal<In, Bits<16>>,
    pub address: Signal<In, Bits<16>>,
    pub data_low: Signal<In, Bits<16>>,
    pub data_high: Signal<In, Bits<16>>,
    pub status: Signal<Out, Bits<16>>,
    pub value_low: Signal<Out, Bits<16>>,
    pub value_high: Signal<Out, Bits<16>>,
    pub leds: Signal<Out, Bits<8>>,
}

impl Logic for SelfTest {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.status.connect();
        self.value_low.connect();
        self.value_high.connect();
        self.leds.connect();
    }

    fn hdl(&self) -> Verilog {
        Verilog::Blackbox(BlackBox { code: String::new(), name: "selftest".into() })
    }
}
