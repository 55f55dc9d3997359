//! Expressions in which every operand has a width, and an operator's operands have the same.
//!
//! Verilog's rules for widening then never apply. An expression is first built as wide as Rust computes it, and
//! [`Expr::slice`] cuts it down to the bits that are wanted. Every constructor folds what it can.

use crate::kit::mask;

/// The number of a signal in its netlist.
pub type Id = usize;

/// An unsigned value of `bits` bits.
#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub bits: usize,
    pub form: Form,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    /// With the constant that it is, if it has a name.
    Number(u64, Option<Id>),
    /// A signal, from this bit up.
    Read(Id, usize),
    /// The lowest piece first.
    Join(Vec<Expr>),
    Not(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    /// A result, from this bit up. Verilog can only say that of a wire.
    Cut(Box<Expr>, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

use Operator::*;

impl Operator {
    pub fn compares(self) -> bool {
        matches!(self, Eq | Ne | Lt | Le | Gt | Ge)
    }

    fn apply(self, a: u64, b: u64) -> u64 {
        let by = u32::try_from(b).unwrap_or(u32::MAX);
        match self {
            Add => a.wrapping_add(b),
            Sub => a.wrapping_sub(b),
            Mul => a.wrapping_mul(b),
            And => a & b,
            Or => a | b,
            Xor => a ^ b,
            Shl => a.unbounded_shl(by),
            Shr => a.unbounded_shr(by),
            Eq => (a == b).into(),
            Ne => (a != b).into(),
            Lt => (a < b).into(),
            Le => (a <= b).into(),
            Gt => (a > b).into(),
            Ge => (a >= b).into(),
        }
    }
}

impl Expr {
    pub fn number(value: u64, bits: usize) -> Self {
        Self { bits, form: Form::Number(value & mask(bits), None) }
    }

    pub fn zeros(bits: usize) -> Self {
        Self::number(0, bits)
    }

    /// All of a signal.
    pub fn read(signal: Id, bits: usize) -> Self {
        if bits == 0 { Self::zeros(0) } else { Self { bits, form: Form::Read(signal, 0) } }
    }

    /// Its value, if that is fixed.
    pub fn value(&self) -> Option<u64> {
        if let Form::Number(value, _) = self.form { Some(value) } else { None }
    }

    /// The expressions directly inside it.
    pub fn operands(&self) -> Vec<&Self> {
        match &self.form {
            Form::Number(..) | Form::Read(..) => Vec::new(),
            Form::Join(pieces) => pieces.iter().collect(),
            Form::Not(inner) | Form::Cut(inner, _) => vec![inner],
            Form::Binary(_, left, right) => vec![left, right],
        }
    }

    /// Calls `found` for each read of a signal.
    pub fn reads(&self, found: &mut impl FnMut(Id)) {
        if let Form::Read(signal, _) = self.form {
            found(signal);
        }
        self.operands().into_iter().for_each(|operand| operand.reads(found));
    }

    /// The same with `change` applied to each operand, folded again.
    pub fn map(&self, mut change: impl FnMut(&Self) -> Self) -> Self {
        match &self.form {
            Form::Number(..) | Form::Read(..) => self.clone(),
            Form::Join(pieces) => Self::join(pieces.iter().map(change)),
            Form::Not(inner) => change(inner).inverted(),
            Form::Binary(operator, left, right) => Self::binary(*operator, change(left), change(right)),
            Form::Cut(inner, low) => change(inner).slice(*low, self.bits),
        }
    }

    /// The pieces side by side, the lowest first.
    pub fn join(pieces: impl IntoIterator<Item = Self>) -> Self {
        let mut joined: Vec<Self> = Vec::new();
        for piece in pieces.into_iter().flat_map(Self::into_pieces).filter(|piece| piece.bits > 0) {
            match joined.last_mut().and_then(|below| Some((below.followed_by(&piece)?, below))) {
                Some((form, below)) => *below = Self { bits: below.bits + piece.bits, form },
                None => joined.push(piece),
            }
        }
        match joined.len() {
            0 | 1 => joined.pop().unwrap_or(Self::zeros(0)),
            _ => Self { bits: joined.iter().map(|piece| piece.bits).sum(), form: Form::Join(joined) },
        }
    }

    fn into_pieces(self) -> Vec<Self> {
        if let Form::Join(pieces) = self.form { pieces } else { vec![self] }
    }

    /// What it and the piece above it are together, if that is one thing.
    fn followed_by(&self, above: &Self) -> Option<Form> {
        match (&self.form, &above.form) {
            (Form::Number(..), Form::Number(0, _)) => Some(self.form.clone()),
            (Form::Number(low, _), Form::Number(high, _)) if self.bits + above.significant_bits() <= 64 => {
                Some(Form::Number(low | high << self.bits, None))
            }
            (Form::Read(one, low), Form::Read(other, high)) if one == other && low + self.bits == *high => {
                Some(self.form.clone())
            }
            _ => None,
        }
    }

    /// No bit from this one up is ever set.
    fn significant_bits(&self) -> usize {
        let bound = match &self.form {
            Form::Number(value, _) => 64 - value.leading_zeros() as usize,
            Form::Join(_) => self.runs().last().map_or(0, |(low, run)| low + run.bits),
            Form::Binary(Add, left, right) => left.significant_bits().max(right.significant_bits()) + 1,
            Form::Binary(Mul, left, right) => left.significant_bits() + right.significant_bits(),
            _ => self.bits,
        };
        bound.min(self.bits)
    }

    /// The stretches of bits that are not always 0, each with its lowest bit.
    fn runs(&self) -> Vec<(usize, Self)> {
        let (mut runs, mut low) = (Vec::new(), 0);
        for piece in self.clone().into_pieces() {
            let (skipped, used) = (piece.value().map_or(0, u64::trailing_zeros) as usize, piece.significant_bits());
            if used > 0 {
                runs.push((low + skipped, piece.slice(skipped, used - skipped)));
            }
            low += piece.bits;
        }
        runs
    }

    /// Cut to `bits`, or filled up with zeros.
    pub fn resized(&self, bits: usize) -> Self {
        self.slice(0, bits)
    }

    /// `bits` of its bits, from `low` up. Those that it lacks are 0.
    pub fn slice(&self, low: usize, bits: usize) -> Self {
        let there = self.bits.saturating_sub(low).min(bits);
        if there == 0 {
            return Self::zeros(bits);
        } else if there < bits {
            return Self::join([self.slice(low, there), Self::zeros(bits - there)]);
        } else if bits == self.bits {
            return self.clone();
        }
        match &self.form {
            Form::Number(value, _) if low == 0 && value & !mask(bits) == 0 => Self { bits, form: self.form.clone() },
            Form::Number(value, _) => Self::number(value.unbounded_shr(low as u32), bits),
            Form::Read(signal, start) => Self { bits, form: Form::Read(*signal, start + low) },
            Form::Join(pieces) => Self::join(pieces.iter().scan(0, |start, piece| {
                let (from, to) = (low.max(*start), (low + bits).min(*start + piece.bits));
                let part = piece.slice(from - *start, to.saturating_sub(from));
                *start += piece.bits;
                Some(part)
            })),
            Form::Not(_) | Form::Binary(And | Or | Xor, ..) => self.map(|operand| operand.slice(low, bits)),
            Form::Cut(inner, start) => inner.slice(start + low, bits),
            // No bit of these results depends on a higher bit of the operands.
            Form::Binary(Add | Sub | Mul, ..) if low == 0 => self.map(|operand| operand.resized(bits)),
            Form::Binary(Shl, value, by) if low == 0 => Self::binary(Shl, value.resized(bits), (**by).clone()),
            Form::Binary(Add | Sub | Mul | Shl, ..) if self.significant_bits().min(low + bits) < self.bits => {
                self.resized(self.significant_bits().min(low + bits)).slice(low, bits)
            }
            Form::Binary(..) => Self { bits, form: Form::Cut(Box::new(self.clone()), low) },
        }
    }

    pub fn inverted(self) -> Self {
        let form = match self.form {
            Form::Number(value, _) if self.bits <= 64 => return Self::number(!value, self.bits),
            Form::Not(inner) => return *inner,
            Form::Binary(Eq, left, right) => Form::Binary(Ne, left, right),
            Form::Binary(Ne, left, right) => Form::Binary(Eq, left, right),
            form => Form::Not(Box::new(Self { bits: self.bits, form })),
        };
        Self { bits: self.bits, form }
    }

    /// Whether any bit is set.
    pub fn any(&self) -> Self {
        let runs = self.runs();
        if runs.iter().any(|(_, run)| run.value().is_some_and(|value| value != 0)) {
            return Self::number(1, 1);
        }
        let set = Self::join(runs.into_iter().map(|(_, run)| run));
        match (set.value(), set.bits) {
            (Some(_), _) => Self::zeros(1),
            (None, 1) => set,
            (None, bits) => Self::unfolded(Ne, set, Self::zeros(bits)),
        }
    }

    /// A comparison gives one bit. Any other result is as wide as `left`, and wraps.
    pub fn binary(operator: Operator, left: Self, right: Self) -> Self {
        let bits = left.bits;
        match (operator, left.value(), right.value()) {
            _ if operator.compares() => Self::comparison(operator, &left, &right),
            (_, Some(a), Some(b)) if bits <= 64 => Self::number(operator.apply(a, b), bits),
            (Shl | Shr, ..) => Self::shift(operator, &left, &right),
            _ => {
                let right = right.resized(bits);
                let swapped = || (operator != Sub).then(|| Self::with_constant(operator, &right, left.value()?))?;
                (right.value().and_then(|value| Self::with_constant(operator, &left, value)))
                    .or_else(swapped)
                    .or_else(|| matches!(operator, Add | Or | Xor).then(|| Self::interleaved(&left, &right))?)
                    .or_else(|| Self::narrowed(operator, &left, &right))
                    .unwrap_or_else(|| Self::unfolded(operator, left, right))
            }
        }
    }

    fn unfolded(operator: Operator, left: Self, right: Self) -> Self {
        let bits = if operator.compares() { 1 } else { left.bits };
        Self { bits, form: Form::Binary(operator, Box::new(left), Box::new(right)) }
    }

    /// `other OPERATOR constant`, where that needs no logic.
    fn with_constant(operator: Operator, other: &Self, constant: u64) -> Option<Self> {
        let (bits, low, ones) = (other.bits, constant.trailing_zeros() as usize, constant.count_ones() as usize);
        let kept = |from: usize, count: usize| Self::join([Self::zeros(low), other.slice(from, count)]).resized(bits);
        match operator {
            And | Mul if constant == 0 => Some(Self::zeros(bits)),
            _ if constant == 0 => Some(other.clone()),
            Or if ones == bits => Some(Self::number(constant, bits)),
            Mul if ones == 1 => Some(kept(0, bits - low)),
            And if constant >> low == mask(ones) => Some(kept(low, ones)),
            _ => None,
        }
    }

    /// The two as one, if no bit can be set in both.
    fn interleaved(left: &Self, right: &Self) -> Option<Self> {
        let mut runs = [left.runs(), right.runs()].concat();
        runs.sort_by_key(|(low, _)| *low);
        let (mut pieces, mut filled) = (Vec::new(), 0);
        for (low, run) in runs {
            pieces.push(Self::zeros(low.checked_sub(filled)?));
            filled = low + run.bits;
            pieces.push(run);
        }
        Some(Self::join(pieces).resized(left.bits))
    }

    /// A bitwise operation on only the bits that its result can have.
    fn narrowed(operator: Operator, left: &Self, right: &Self) -> Option<Self> {
        let bits = match operator {
            And => left.significant_bits().min(right.significant_bits()),
            Or | Xor => left.significant_bits().max(right.significant_bits()),
            _ => return None,
        };
        (bits < left.bits).then(|| Self::binary(operator, left.resized(bits), right.resized(bits)).resized(left.bits))
    }

    fn shift(operator: Operator, value: &Self, by: &Self) -> Self {
        let (bits, by) = (value.bits, by.resized(by.significant_bits()));
        match (operator, by.value().map(|by| by.min(bits as u64) as usize)) {
            _ if value.significant_bits() == 0 => Self::zeros(bits),
            (Shl, Some(by)) => Self::join([Self::zeros(by), value.resized(bits - by)]),
            (_, Some(by)) => value.slice(by, bits),
            (Shl, None) => Self::unfolded(Shl, value.clone(), by),
            (_, None) => Self::unfolded(Shr, value.resized(value.significant_bits()), by).resized(bits),
        }
    }

    fn comparison(operator: Operator, left: &Self, right: &Self) -> Self {
        let bits = left.significant_bits().max(right.significant_bits());
        let (left, right) = (left.resized(bits), right.resized(bits));
        if bits <= 64 {
            // Linters object to a comparison whose answer is fixed by the widths.
            let range = |side: &Self| side.value().map_or([0, mask(side.significant_bits())], |value| [value; 2]);
            let ([least, most], [other_least, other_most]) = (range(&left), range(&right));
            let answers = [operator.apply(least, other_most), operator.apply(most, other_least)];
            let may_be_equal = least <= other_most && other_least <= most;
            let both_fixed = least == most && other_least == other_most;
            if answers[0] == answers[1] && (both_fixed || !may_be_equal || !matches!(operator, Eq | Ne)) {
                return Self::number(answers[0], 1);
            }
        }
        match (operator, right.value()) {
            (Ne, Some(0)) => left.any(),
            (Eq, Some(0)) => left.any().inverted(),
            (Eq, Some(1)) if bits == 1 => left,
            (Ne, Some(1)) if bits == 1 => left.inverted(),
            _ => Self::unfolded(operator, left, right),
        }
    }
}
