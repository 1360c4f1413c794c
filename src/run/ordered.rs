//! A parallel loop whose results leave in the order that its input came in.
//!
//! There is no reader thread and no writer thread. Each thread of the rayon pool takes an item,
//! works on it and files the result; whoever files the oldest result delivers it and all that
//! are ready behind it. So N threads keep N cores busy, and no more.

use std::collections::VecDeque;
use std::convert::Infallible;
use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};

/// How far each thread may run ahead of the oldest unfinished item. Blocks of reads differ
/// in cost by less than this factor unless they are all repeats.
const LEAD_PER_THREAD: usize = 16;

/// How often a waiting thread looks for rayon jobs that the reader or the writer has spawned.
const JOB_POLL: Duration = Duration::from_micros(250);

/// A thread sleeps only after waiting this long: about what one turn at the input takes, and
/// a few times what it costs to fall asleep and be woken.
const WAKEFUL: Duration = Duration::from_micros(200);

type Deliver<'a, Block> = dyn FnMut(&mut Block) -> Result<ControlFlow<()>> + Send + 'a;

struct State<Block> {
    /// A slot for each item taken and not yet delivered, the oldest first.
    slots: VecDeque<Option<Result<Block>>>,
    /// The number of the item in the first slot.
    oldest: usize,
    /// Delivered blocks, kept for their buffers.
    spare: Vec<Block>,
    is_taking: bool,
    is_delivering: bool,
    /// Nothing more is to be taken.
    is_drained: bool,
    /// Nothing more is to be delivered.
    is_stopped: bool,
    error: Option<Error>,
    waiting: usize,
}

struct Line<'a, Block> {
    state: Mutex<State<Block>>,
    changed: Condvar,
    deliver: Mutex<&'a mut Deliver<'a, Block>>,
}

/// One item's place in the output.
pub(crate) struct Turn<'a, 'line, Block> {
    line: &'a Line<'line, Block>,
    number: usize,
}

impl<Block> Turn<'_, '_, Block> {
    /// Whether all earlier items are out.
    pub(crate) fn has_come(&self) -> bool {
        lock(&self.line.state).oldest == self.number
    }

    /// Waits until all earlier items are out, then delivers a part of this one's result: for
    /// results too large to hold. Breaks if the loop has stopped.
    pub(crate) fn deliver_early(&self, block: &mut Block) -> Result<ControlFlow<()>> {
        if self.line.wait_until(|state| state.is_stopped || state.oldest == self.number).is_stopped {
            return Ok(ControlFlow::Break(()));
        }
        let flow = lock(&self.line.deliver)(block)?;
        if flow.is_break() {
            self.line.stop(&mut lock(&self.line.state));
        }
        Ok(flow)
    }
}

/// Runs `work` on every item that `take` yields, on all threads of the rayon pool, and gives
/// the blocks that it fills to `deliver` in input order, until that breaks. Returns the workers.
///
/// A block comes to `work` as `deliver` left it. The error returned is the first in input
/// order, whatever the number of threads, and all blocks before it have been delivered.
pub(crate) fn in_order<Item, Worker: Send, Block: Default + Send>(
    mut take: impl FnMut(&mut Worker) -> Result<Option<Item>> + Send,
    new_worker: impl Fn() -> Result<Worker> + Sync,
    work: impl Fn(&mut Worker, Item, &mut Block, &Turn<Block>) -> Result<()> + Sync,
    deliver: impl FnMut(&mut Block) -> Result<ControlFlow<()>> + Send,
) -> Result<Vec<Worker>> {
    let take = |worker: &mut Worker| Ok(take(worker)?.map(Task::Ordered));
    in_order_with_chores(take, new_worker, |_, chore: Infallible| match chore {}, work, deliver)
}

/// What a thread takes from the input.
pub(super) enum Task<Item, Chore> {
    Ordered(Item),
    /// Work that has no place in the output.
    Chore(Chore),
}

/// [`in_order`], where the input also yields work for `do_chore`.
pub(super) fn in_order_with_chores<Item, Chore, Worker: Send, Block: Default + Send>(
    take: impl FnMut(&mut Worker) -> Result<Option<Task<Item, Chore>>> + Send,
    new_worker: impl Fn() -> Result<Worker> + Sync,
    do_chore: impl Fn(&mut Worker, Chore) + Sync,
    work: impl Fn(&mut Worker, Item, &mut Block, &Turn<Block>) -> Result<()> + Sync,
    mut deliver: impl FnMut(&mut Block) -> Result<ControlFlow<()>> + Send,
) -> Result<Vec<Worker>> {
    let state = State {
        slots: VecDeque::new(),
        oldest: 0,
        spare: Vec::new(),
        is_taking: false,
        is_delivering: false,
        is_drained: false,
        is_stopped: false,
        error: None,
        waiting: 0,
    };
    let line = Line { state: Mutex::new(state), changed: Condvar::new(), deliver: Mutex::new(&mut deliver) };
    let take = Mutex::new(take);
    let workers = rayon::broadcast(|context| {
        let _guard = StopOnPanic(&line);
        let mut worker = new_worker().inspect_err(|_| line.stop(&mut lock(&line.state)))?;
        while let Some(number) = line.begin_taking(LEAD_PER_THREAD * context.num_threads()) {
            let task = lock(&take)(&mut worker).transpose();
            let mut block = line.end_taking(&task);
            let turn = Turn { line: &line, number };
            match task {
                None => break,
                Some(Ok(Task::Chore(chore))) => do_chore(&mut worker, chore),
                Some(Ok(Task::Ordered(item))) => {
                    line.file(number, work(&mut worker, item, &mut block, &turn).map(|()| block));
                }
                Some(Err(error)) => line.file(number, Err(error)),
            }
        }
        Ok(worker)
    });
    let error = lock(&line.state).error.take();
    error.map_or_else(|| workers.into_iter().collect(), Err)
}

impl<Block> Line<'_, Block> {
    fn wait_until(&self, is_ready: impl Fn(&State<Block>) -> bool) -> MutexGuard<'_, State<Block>> {
        let (mut state, mut since) = (lock(&self.state), None);
        while !is_ready(&state) {
            drop(state);
            let has_helped = rayon::yield_now() == Some(rayon::Yield::Executed);
            std::thread::yield_now();
            state = lock(&self.state);
            if !has_helped && !is_ready(&state) && since.get_or_insert_with(Instant::now).elapsed() > WAKEFUL
            {
                state.waiting += 1;
                state = self.changed.wait_timeout(state, JOB_POLL).unwrap_or_else(PoisonError::into_inner).0;
                state.waiting -= 1;
            }
        }
        state
    }

    fn announce(&self, state: &State<Block>) {
        if state.waiting > 0 {
            self.changed.notify_all();
        }
    }

    /// Claims the input once fewer than `lead` items are under way, and returns the next one's number.
    fn begin_taking(&self, lead: usize) -> Option<usize> {
        let mut state =
            self.wait_until(|state| state.is_drained || (!state.is_taking && state.slots.len() < lead));
        if state.is_drained {
            return None;
        }
        state.is_taking = true;
        Some(state.oldest + state.slots.len())
    }

    /// Releases the input, and returns a block for an item. An error fills a slot, as an item does,
    /// but nothing is read after it.
    fn end_taking<Item, Chore>(&self, task: &Option<Result<Task<Item, Chore>>>) -> Block
    where
        Block: Default,
    {
        let mut state = lock(&self.state);
        state.is_taking = false;
        state.is_drained |= !matches!(task, Some(Ok(_)));
        self.announce(&state);
        if matches!(task, None | Some(Ok(Task::Chore(_)))) {
            return Block::default();
        }
        state.slots.push_back(None);
        state.spare.pop().unwrap_or_default()
    }

    /// Stores an item's result, and delivers all that are due unless another thread is at it.
    fn file(&self, number: usize, result: Result<Block>) {
        let mut state = lock(&self.state);
        state.is_drained |= result.is_err();
        let slot = number - state.oldest;
        state.slots[slot] = Some(result);
        while !state.is_delivering
            && !state.is_stopped
            && let Some(result) = state.slots.front_mut().and_then(Option::take)
        {
            state.is_delivering = true;
            drop(state);
            let delivered = result.and_then(|mut block| Ok((lock(&self.deliver)(&mut block)?, block)));
            state = lock(&self.state);
            state.is_delivering = false;
            state.slots.pop_front();
            state.oldest += 1;
            match delivered {
                Ok((ControlFlow::Continue(()), block)) => state.spare.push(block),
                other => {
                    state.error = other.err();
                    self.stop(&mut state);
                }
            }
            self.announce(&state);
        }
    }

    fn stop(&self, state: &mut State<Block>) {
        (state.is_drained, state.is_stopped) = (true, true);
        self.announce(state);
    }
}

/// Without it the other threads would wait for ever for a panicked thread's item.
struct StopOnPanic<'a, 'line, Block>(&'a Line<'line, Block>);

impl<Block> Drop for StopOnPanic<'_, '_, Block> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.stop(&mut lock(&self.0.state));
        }
    }
}

/// A poisoned lock means a panic, which rayon passes on once every thread has stopped.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::thread::sleep;

    use super::*;

    type Numbers = Vec<usize>;

    /// Runs `work` on the numbers below `count`; taking `unreadable` fails.
    fn run(
        threads: usize,
        count: usize,
        unreadable: usize,
        work: impl Fn(usize, &mut Numbers, &Turn<Numbers>) -> Result<()> + Sync,
    ) -> (Numbers, Option<String>) {
        let (mut items, mut delivered) = (0..count, Vec::new());
        let take = |_: &mut ()| match items.next() {
            Some(item) if item == unreadable => Err(Error::usage("unreadable")),
            item => Ok(item),
        };
        let deliver = |block: &mut Numbers| {
            delivered.append(block);
            Ok(ControlFlow::Continue(()))
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let result = pool
            .install(|| in_order(take, || Ok(()), |_, item, block, turn| work(item, block, turn), deliver));
        (delivered, result.err().map(|error| error.to_string()))
    }

    fn dawdle(item: usize) {
        sleep(Duration::from_micros(fastrand::Rng::with_seed(item as u64).u64(..200)));
    }

    #[test]
    fn whole_and_early_blocks_leave_in_input_order() {
        for threads in [1, 2, 7] {
            let outcome = run(threads, 300, usize::MAX, |item, block, turn| {
                dawdle(item);
                block.push(2 * item);
                if item % 5 == 0 {
                    assert!(turn.deliver_early(block)?.is_continue());
                }
                block.push(2 * item + 1);
                Ok(())
            });
            assert_eq!(outcome, ((0..600).collect(), None));
        }
    }

    #[test]
    fn first_error_in_input_order_wins_though_it_comes_last() {
        for threads in [1, 2, 7] {
            let outcome = run(threads, 100, 23, |item, block, turn| {
                block.push(item);
                match item {
                    20 => sleep(Duration::from_millis(30)),
                    21 => return turn.deliver_early(block).map(drop),
                    22 => {}
                    _ => return Ok(()),
                }
                Err(Error::usage(item))
            });
            assert_eq!(outcome, ((0..20).collect(), Some("20".to_owned())));
            let outcome = run(threads, 100, 23, |item, block, _| {
                block.push(item);
                Ok(())
            });
            assert_eq!(outcome, ((0..23).collect(), Some("unreadable".to_owned())));
        }
    }

    #[test]
    fn others_run_ahead_of_a_slow_item_but_only_so_far() {
        let (done, lead) = (AtomicUsize::new(0), 3 * LEAD_PER_THREAD);
        run(3, 500, usize::MAX, |item, _, _| {
            if item == 0 {
                while done.load(Ordering::SeqCst) < lead - 1 {
                    sleep(JOB_POLL);
                }
                sleep(Duration::from_millis(20));
                assert_eq!(done.load(Ordering::SeqCst), lead - 1);
            }
            done.fetch_add(1, Ordering::SeqCst);
            Ok(())
        });
        assert_eq!(done.into_inner(), 500);
    }

    #[test]
    #[should_panic = "a bug"]
    fn panic_ends_the_loop_rather_than_hanging_it() {
        run(3, 500, usize::MAX, |item, _, _| if item == 3 { panic!("a bug") } else { Ok(()) });
    }
}
