use super::gray::GrayCount;
use super::{Fifo, Handshake};
use crate::kit::{Num, Part};
use crate::testing::cycle;

#[test]
fn a_gray_count_changes_one_bit_at_a_time_and_goes_twice_round_its_slots() {
    for slots in [4, 8, 64] {
        let mut count = GrayCount::new(slots);
        count.step.next = true;
        for step in 1..=4 * slots as u64 {
            cycle!(count);
            let gray = |count: u64| count ^ count >> 1;
            assert_eq!(count.now.val(), Num(gray(step % (2 * slots as u64))));
            assert_eq!(count.slot.val(), Num(gray(step % slots as u64)));
        }
    }
}

#[test]
fn a_fifo_keeps_its_entries_in_order_at_any_ratio_of_clocks() {
    for (writer, reader) in [(1, 1), (7, 2), (3, 10), (100, 101)] {
        let (mut fifo, mut pushed, mut popped) = (Fifo::new(12, 4, true), 0, 0);
        for time in 0..300 * writer.max(reader) {
            (fifo.clock.next.clk, fifo.read_clock.next.clk) = (time % writer == 0, time % reader == 0);
            (fifo.push.next, fifo.d.next, fifo.pop.next) = (pushed < popped + 4, Num(pushed), time / reader % 3 > 0);
            pushed += u64::from(fifo.clock.next.clk && fifo.push.next);
            if fifo.read_clock.next.clk && fifo.pop.next && fifo.valid.val() {
                assert_eq!(fifo.q.val(), Num(popped));
                popped += 1;
            }
            fifo.tick();
            fifo.settle();
        }
        assert!(popped > 100, "{popped}");
    }
}

#[test]
fn one_cycle_of_reset_reaches_a_port_whose_clock_has_stopped_for_a_while() {
    let (mut handshake, mut was_cleared) = (Handshake::new(), false);
    for time in 0..400 {
        handshake.reset.next = time == 0;
        handshake.port_clock.next.clk = time >= 200 && time % 9 == 0;
        was_cleared |= handshake.port_clock.next.clk && handshake.clears_port.val();
        cycle!(handshake);
        assert!(was_cleared || handshake.is_offline.val(), "in cycle {time}");
    }
    assert!(was_cleared && !handshake.is_offline.val() && !handshake.clears_port.val());
}
