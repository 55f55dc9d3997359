//! Whose turn it is among held inputs, as the core works it out.
//!
//! An input with seniors first only asks whether it could start. By its next turn each of them has asked too, and the
//! oldest that could, does.

use std::collections::VecDeque;

/// From one input's turn to the first turn of another that knows of the answer.
const LATENCY: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Answer {
    Refused,
    /// There was room, and the input had to leave it to its seniors.
    Could,
    Started,
}

/// Times here are counts of answers.
#[derive(Clone, Copy, Debug, Default)]
struct Standing {
    put_off: Option<u64>,
    refused: Option<u64>,
    is_able: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Seniority {
    inputs: Vec<Standing>,
    answers: u64,
    /// The answers that are still on their way, each with its turn.
    recent: VecDeque<(f64, usize, Answer)>,
}

impl Seniority {
    pub fn new(inputs: usize) -> Self {
        Self { inputs: vec![Standing::default(); inputs], answers: 0, recent: VecDeque::new() }
    }

    pub fn note(&mut self, input: usize, answer: Answer, turn: f64) {
        self.recent.push_back((turn, input, answer));
    }

    /// Takes in the answers that are known in this `turn`.
    pub fn catch_up(&mut self, turn: f64) {
        while let Some(&(_, input, answer)) = self.recent.front().filter(|(time, ..)| time + LATENCY <= turn) {
            self.recent.pop_front();
            self.answers += 1;
            let Standing { put_off, refused, .. } = self.inputs[input];
            let (put_off, now) = (put_off.or(Some(self.answers)), Some(self.answers));
            self.inputs[input] = match answer {
                Answer::Refused => Standing { put_off, refused: refused.or(now), is_able: false },
                Answer::Could => Standing { put_off, refused, is_able: true },
                Answer::Started => Standing::default(),
            };
        }
    }

    /// The inputs that had been refused when `input` was first put off, and still wait.
    pub fn seniors(&self, input: usize) -> impl Iterator<Item = usize> {
        let since = self.inputs[input].put_off.unwrap_or(u64::MAX);
        (0..self.inputs.len()).filter(move |&other| self.inputs[other].refused.is_some_and(|refused| refused < since))
    }

    /// Whether `input` may take the room that it finds.
    pub fn is_cleared(&self, input: usize) -> bool {
        self.seniors(input).all(|senior| self.inputs[input].is_able && !self.inputs[senior].is_able)
    }
}
