use std::collections::VecDeque;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::allocator::Allocator;
use super::memory::FrameMemory;
use super::rotator::Rotator;
use crate::kit::{Num, Word};
use crate::testing::{cycle, design};

#[test]
fn each_side_of_a_rotator_meets_the_others_in_order() {
    for banks in [4, 8, 32] {
        let (_, shape) = design(&format!("outputs = {banks}; units = 8"), "");
        let mut rotator = Rotator::new(&shape, shape.cycles_to_banks(), 7);
        rotator.words_in.iter_mut().zip(0..).for_each(|(word, side)| word.next = Word::from_bytes(&[side]));
        for turn in 1..7 + 2 * banks {
            cycle!(rotator);
            for (side, word) in rotator.words_out.iter().enumerate().filter(|_| turn >= 7) {
                assert_eq!(usize::from(word.val().to_bytes()[0]), (turn - 7 + banks - side) % banks);
            }
        }
    }
}

#[test]
fn a_row_is_read_back_as_it_was_written_a_bank_in_each_cycle() {
    // Three rows to a unit, so that an address is a sum.
    let (_, shape) = design("outputs = 4; units = 5; unit_bytes = 48", "");
    let mut memory = FrameMemory::new(&shape);
    let word = |row: usize, bank: usize| Word::from_bytes(&[row as u8, bank as u8]);
    for row in 0..20 {
        (memory.write.next, memory.write_at.unit.next, memory.write_at.row.next) =
            (row < 15, (row / 3).into(), (row % 3).into());
        (0..4).for_each(|bank| memory.words_in[bank].next = word(row.wrapping_sub(bank + 1), bank));
        cycle!(memory);
    }
    for row in 0..15 {
        (memory.read_at.unit.next, memory.read_at.row.next) = ((row / 3).into(), (row % 3).into());
        cycle!(memory);
        (0..4.min(row + 1)).for_each(|bank| assert_eq!(memory.words_out[bank].val(), word(row - bank, bank)));
    }
}

#[test]
fn no_unit_is_handed_out_twice_however_frames_end() {
    const UNITS: usize = 11;
    let (_, shape) = design(&format!("outputs = 4; units = {UNITS}; max_frame_bytes = 256"), "");
    let (mut allocator, mut random) = (Allocator::new(&shape), Xoshiro256PlusPlus::seed_from_u64(1));
    let (mut arriving, mut stored) = ([const { Vec::new() }; 4], Vec::new());
    // Admission counts a unit as free some cycles after it has come back.
    let (mut free, mut freed) = (UNITS, VecDeque::from([0; 4]));
    let (mut taker, mut granted) = (None::<usize>, 0);
    for turn in 0..5000 {
        let (input, decision) = ((turn + 1) % 4, &mut allocator.decision);
        let held = arriving[input].len();
        (decision.input.next, decision.held.next) = (input.into(), held.into());
        decision.holds_any.next = held > 0;
        decision.granted.next = free > 0 && held < 4 && random.random_bool(0.7);
        decision.discard.next = !decision.granted.next && random.random_bool(0.5);
        let mut returned = 0;
        if decision.discard.next {
            returned += std::mem::take(&mut arriving[input]).len();
        } else if !decision.granted.next {
            stored.append(&mut arriving[input]);
        }
        let sent = (!stored.is_empty() && random.random_bool(0.3)).then(|| stored.remove(0));
        (allocator.sent.next, allocator.sent_unit.next) = (sent.is_some(), sent.unwrap_or_default());
        freed.push_back(returned + sent.iter().len());
        free = free + freed.pop_front().unwrap() - usize::from(decision.granted.next);
        let next_taker = decision.granted.next.then_some(input);
        cycle!(allocator);
        if let Some(input) = std::mem::replace(&mut taker, next_taker) {
            let unit: Num = allocator.unit.val();
            assert!(unit < UNITS && !arriving.iter().flatten().chain(&stored).any(|&other| other == unit));
            arriving[input].push(unit);
            granted += 1;
        }
    }
    assert!(granted > 1000);
}
