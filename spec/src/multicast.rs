//! Which queues a frame goes to.

use crate::buffer::Buffer;

/// The queues that are offered one frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Copies {
    /// A bit for each output.
    pub outputs: u64,
    /// The class, which is the same on all.
    pub class: usize,
}

impl Copies {
    /// How many there are. A frame with one is a unicast frame, however it was addressed.
    #[inline]
    pub fn count(self) -> usize {
        self.outputs.count_ones() as usize
    }

    /// Their outputs, in rising order.
    #[inline]
    pub fn each_output(self) -> impl Iterator<Item = usize> + Clone {
        let rest = std::iter::successors(Some(self.outputs), |rest| Some(rest & rest.wrapping_sub(1)));
        rest.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
    }
}

impl Buffer {
    /// What stands for the queue of a broadcast of `class`, in traffic. It is above every queue's number.
    #[doc(hidden)]
    pub fn broadcast_queue(&self, class: usize) -> usize {
        self.queues() + class
    }

    /// Where a broadcast of `class` from `input` goes: to every output but that of its own port. Only with `multicast`.
    #[doc(hidden)]
    pub fn broadcast(&self, input: usize, class: usize) -> Copies {
        let own = self.output_beside(input).map_or(0, |output| 1 << output);
        Copies { outputs: !u64::MAX.unbounded_shl(self.outputs as u32) & !own, class }
    }

    /// The queues that are offered a frame from `input`, whose `queue` may be a [`Self::broadcast_queue`].
    #[doc(hidden)]
    pub fn queues_offered(&self, input: usize, queue: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let (classes, class) = (self.classes, queue.checked_sub(self.queues()));
        let copies = class.map(|class| self.broadcast(input, class)).unwrap_or_default();
        copies.each_output().map(move |output| output * classes + copies.class).chain(class.is_none().then_some(queue))
    }
}
