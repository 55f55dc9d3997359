//! One input's units in one lossless class.

use sharebuf_spec::Headroom;

use crate::kit::*;
use crate::shape::Shape;
use crate::wiring::Balance;

/// Charges units to the reserve, then to the pool, and then to the headroom, and asks for a pause from there on.
///
/// They come back in the opposite order, one in each cycle. The pause ends once the headroom is empty, and a longest
/// frame's worth of shared units has come back too, or all of them.
#[derive(Clone, LogicBlock, Part)]
#[mealy]
pub(super) struct Lossless {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// At write stage 1: units are asked for.
    pub ask: Wire<In, bool>,
    /// At stage 2: those beyond the first. All go to one part.
    pub more: Wire<In>,
    /// They would come from the pool.
    pub wants_share: Wire<Out, bool>,
    /// They do.
    pub draws: Wire<In, bool>,
    /// The headroom is full: the sender has not stopped in time.
    pub refuses: Wire<Out, bool>,
    /// At stage 3: a dropped frame gives `refunded` units back.
    pub refunds: Wire<In, bool>,
    /// How many.
    pub refunded: Wire<In>,
    /// One of its units is free.
    pub freed: Wire<In, bool>,
    /// Its units from the pool.
    pub drawn: Wire<Out>,
    /// One of those goes back.
    pub returns_share: Wire<Out, bool>,
    pub balance: Balance<Out>,

    asked: Reg<bool>,
    reserved: Reg,
    shared: Reg,
    in_headroom: Reg,
    /// Units that have come back, and have yet to be taken from a part.
    owed: Reg,
    pauses: Reg<bool>,
    /// The shared units that must still come back before the pause ends.
    to_go: Reg,

    fits_reserve: Wire<Local, bool>,
    overflows: Wire<Local, bool>,
    returns_headroom: Wire<Local, bool>,
    returns_reserve: Wire<Local, bool>,
    reserve: Const,
    headroom: Const,
}

impl Lossless {
    pub fn new(shape: &Shape, room: &Headroom) -> Self {
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            ask: Wire::default(),
            more: Wire::new(shape.more_bits),
            wants_share: Wire::default(),
            draws: Wire::default(),
            refuses: Wire::default(),
            refunds: Wire::default(),
            refunded: Wire::new(shape.frame_units_bits),
            freed: Wire::default(),
            drawn: Wire::new(shape.count_bits),
            returns_share: Wire::default(),
            balance: Balance { held: Wire::new(shape.count_bits).watched_if(shape.multicast), ..Balance::new(shape) },
            asked: Reg::default(),
            reserved: Reg::new(value_bits(room.reserve)),
            shared: Reg::new(value_bits(shape.queue_units)),
            in_headroom: Reg::new(value_bits(room.units)),
            owed: Reg::new(value_bits(room.reserve + shape.queue_units + room.units)),
            pauses: Reg::default(),
            to_go: Reg::new(value_bits(room.reserve)),
            fits_reserve: Wire::default(),
            overflows: Wire::default(),
            returns_headroom: Wire::default(),
            returns_reserve: Wire::default(),
            reserve: Const::new(room.reserve),
            headroom: Const::new(room.units),
        }
    }
}

impl Logic for Lossless {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, asked, reserved, shared, in_headroom, owed, pauses, to_go);
        self.drawn.next = self.shared.q.val();
        self.balance.held.next = self.reserved.q.val() + self.shared.q.val() + self.in_headroom.q.val();
        self.balance.in_headroom.next = self.in_headroom.q.val();
        self.balance.pauses.next = self.pauses.q.val();

        self.owed.d.next = self.owed.q.val() + self.freed.val() - self.owed.q.val().any();
        if self.refunds.val() {
            self.owed.d.next = self.owed.d.val() + self.refunded.val();
        }
        self.returns_headroom.next = self.owed.q.val().any() && self.in_headroom.q.val().any();
        self.returns_share.next = self.owed.q.val().any() && self.in_headroom.q.val() == 0 && self.shared.q.val().any();
        self.returns_reserve.next =
            self.owed.q.val().any() && self.in_headroom.q.val() == 0 && self.shared.q.val() == 0;
        self.in_headroom.d.next = self.in_headroom.q.val() - self.returns_headroom.val();
        self.shared.d.next = self.shared.q.val() - self.returns_share.val();
        self.reserved.d.next = self.reserved.q.val() - self.returns_reserve.val();
        self.to_go.d.next = self.to_go.q.val() - (self.returns_share.val() && self.to_go.q.val().any());

        // Outside a pause the headroom is empty, so only the pool's answer comes late.
        self.asked.d.next = self.ask.val();
        self.fits_reserve.next = !self.pauses.q.val() && self.reserved.q.val() + self.more.val() < self.reserve.val();
        self.wants_share.next = self.asked.q.val() && !self.pauses.q.val() && !self.fits_reserve.val();
        self.refuses.next = self.asked.q.val() && self.in_headroom.q.val() + self.more.val() >= self.headroom.val();
        self.overflows.next =
            self.asked.q.val() && !self.fits_reserve.val() && !self.refuses.val() && !self.draws.val();
        if self.asked.q.val() && self.fits_reserve.val() {
            self.reserved.d.next = self.reserved.d.val() + self.more.val() + 1;
        }
        if self.asked.q.val() && self.draws.val() {
            self.shared.d.next = self.shared.d.val() + self.more.val() + 1;
        }
        if self.overflows.val() {
            self.in_headroom.d.next = self.in_headroom.d.val() + self.more.val() + 1;
        }

        self.pauses.d.next = self.overflows.val()
            || (self.pauses.q.val()
                && (self.in_headroom.q.val().any() || (self.shared.q.val().any() && self.to_go.q.val().any())));
        if !self.pauses.q.val() {
            self.to_go.d.next = self.reserve.val();
        }

        if self.reset.val() {
            self.asked.d.next = false;
            self.reserved.d.next = 0.into();
            self.shared.d.next = 0.into();
            self.in_headroom.d.next = 0.into();
            self.owed.d.next = 0.into();
            self.pauses.d.next = false;
        }
    }
}
