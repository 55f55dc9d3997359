//! A number for each cycle of the calendar.

use sharebuf_spec::Turns;

use crate::kit::*;

/// Gives a number that depends on whose turn it is.
#[derive(Clone, LogicBlock, Part)]
pub(crate) struct Rota {
    pub clock: Wire<In, Clock>,
    pub reset: Wire<In, bool>,
    /// This cycle's number.
    pub now: Wire<Out>,

    /// The next cycle's place in the calendar.
    next_place: Reg,
    number: Reg,

    /// Per port: its period less one, its phase, and its number.
    masks: Vec<Const>,
    phases: Vec<Const>,
    numbers: Vec<Const>,
    nobodys: Const,
    first_place: Const,
    first_number: Const,
}

impl Rota {
    /// It gives `number(port)` in the cycle that is `lead` before that port's turn, and otherwise `nobodys`.
    pub fn new(ports: &[Turns], lead: isize, bits: usize, nobodys: usize, number: impl Fn(usize) -> usize) -> Self {
        let length = ports.iter().map(|turns| turns.period).fold(2, usize::max);
        let place = lead.rem_euclid(length as isize) as usize;
        let first_number = ports.iter().position(|turns| place % turns.period == turns.phase).map_or(nobodys, &number);
        Self {
            clock: Wire::default(),
            reset: Wire::default(),
            now: Wire::new(bits),
            next_place: Reg::starting_at(index_bits(length), place + 1),
            number: Reg::starting_at(bits, first_number),
            masks: ports.iter().map(|turns| Const::new(turns.period - 1)).collect(),
            phases: ports.iter().map(|turns| Const::new(turns.phase)).collect(),
            numbers: (0..ports.len()).map(|port| Const::new(number(port))).collect(),
            nobodys: Const::new(nobodys),
            first_place: Const::new((place + 1) % length),
            first_number: Const::new(first_number),
        }
    }
}

impl Logic for Rota {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, next_place, number);
        self.now.next = self.number.q.val();
        self.next_place.d.next = self.next_place.q.val() + 1;
        self.number.d.next = self.nobodys.val();
        for p in 0..self.phases.len() {
            if (self.next_place.q.val() & self.masks[p].val()) == self.phases[p].val() {
                self.number.d.next = self.numbers[p].val();
            }
        }
        if self.reset.val() {
            self.next_place.d.next = self.first_place.val();
            self.number.d.next = self.first_number.val();
        }
    }
}
