//! Sixty-four seats behind one lock. A set of seats is a bit mask.

use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use ringform_core::{AgentId, Answer, Briefing, Inbox};

use super::sync::{Mutex, lock};
use super::tally::Tally;
use crate::Failure;

pub(super) const SEATS: u32 = 64;

type Wakers = [Option<Waker>; SEATS as usize];

/// One group's handle on a round's briefing. Agents count references to this, so that no count
/// is shared by them all.
pub(crate) struct Sheet(pub Arc<Briefing>);

pub(super) struct Group {
    state: Mutex<State>,
    tally: Arc<Tally>,
}

struct State {
    /// Seats that may take `sheet`.
    invited: u64,
    /// Seats whose decision is not known yet.
    undecided: u64,
    /// Seats whose intent has not arrived yet.
    awaited: u64,
    sheet: Option<Arc<Sheet>>,
    /// Invitations that were not taken up within their round, on the real clock.
    kept: Vec<Kept>,
    is_closed: bool,
    inbox: Inbox,
    /// For each seat, how many tasks have been dismissed from it.
    lives: [u32; SEATS as usize],
    wakers: Wakers,
}

struct Kept {
    seat: usize,
    life: u32,
    sheet: Arc<Sheet>,
}

pub(super) fn each_seat(seats: u64) -> impl Iterator<Item = usize> {
    let rest = |seats: &u64| Some(seats & (seats - 1)).filter(|&rest| rest != 0);
    std::iter::successors((seats != 0).then_some(seats), rest).map(|seats| seats.trailing_zeros() as usize)
}

impl State {
    /// Sets aside the open invitations of `seats`, for the tasks that now sit there.
    fn keep(&mut self, seats: u64) {
        for seat in each_seat(seats & self.invited) {
            let life = self.lives[seat];
            self.kept.extend(self.sheet.clone().map(|sheet| Kept { seat, life, sheet }));
        }
        self.invited &= !seats;
    }

    fn kept_seats(&self) -> u64 {
        self.kept.iter().fold(0, |seats, kept| seats | 1 << kept.seat)
    }
}

impl Group {
    pub fn new(tally: Arc<Tally>) -> Group {
        let state = State {
            invited: 0,
            undecided: 0,
            awaited: 0,
            sheet: None,
            kept: Vec::new(),
            is_closed: false,
            inbox: Inbox::default(),
            lives: [0; _],
            wakers: [const { None }; _],
        };
        Group { state: Mutex::new(state), tally }
    }

    pub fn seat(group: &Arc<Group>, agent: AgentId) -> Seat {
        let life = lock(&group.state).lives[(agent.0 % SEATS) as usize];
        Seat { group: Arc::clone(group), agent, life }
    }

    pub fn invite(&self, seats: u64, sheet: Sheet) {
        let sheet = Arc::new(sheet);
        let mut state = lock(&self.state);
        state.keep(u64::MAX);
        if state.awaited == 0 {
            self.tally.owe();
        }
        state.sheet = Some(sheet);
        state.invited = seats;
        state.undecided |= seats;
        state.awaited |= seats;
    }

    /// Wakes the agents that may look.
    pub fn wake(&self) {
        self.wake_seats(|state| state.invited | state.kept_seats());
    }

    pub fn dismiss(&self, agent: AgentId) {
        let seat = agent.0 % SEATS;
        self.wake_seats(|state| {
            // The world already counts on this agent's intent, so the old task still gives it.
            state.keep(1 << seat);
            state.lives[seat as usize] = state.lives[seat as usize].wrapping_add(1);
            1 << seat
        });
    }

    pub fn close(&self) {
        self.wake_seats(|state| {
            state.is_closed = true;
            u64::MAX
        });
    }

    /// Changes the state, and then, with the lock released, wakes the seats that `change` names.
    fn wake_seats(&self, change: impl FnOnce(&mut State) -> u64) {
        let mut woken: Wakers = [const { None }; _];
        {
            let mut state = lock(&self.state);
            match change(&mut state) {
                u64::MAX => std::mem::swap(&mut woken, &mut state.wakers),
                seats => each_seat(seats).for_each(|seat| woken[seat] = state.wakers[seat].take()),
            }
        }
        woken.iter_mut().filter_map(Option::take).for_each(Waker::wake);
    }

    /// Empties the group's inbox, and gives the seats that are awaited and undecided.
    pub fn collect(&self, inbox: &mut Inbox) -> (u64, u64) {
        let mut state = lock(&self.state);
        inbox.take_from(&mut state.inbox);
        (state.awaited, state.undecided)
    }

    pub fn computing(&self) -> u64 {
        let state = lock(&self.state);
        state.undecided & !state.invited & !state.kept_seats()
    }
}

/// One task's place in its group.
#[derive(Clone)]
pub(crate) struct Seat {
    group: Arc<Group>,
    agent: AgentId,
    life: u32,
}

impl Seat {
    #[inline]
    pub fn agent(&self) -> AgentId {
        self.agent
    }

    #[inline]
    fn number(&self) -> usize {
        (self.agent.0 % SEATS) as usize
    }

    /// The sheet of the next round in which this agent looks, or `None` if its task is to end.
    #[inline]
    pub fn poll_invitation(&self, context: &Context<'_>) -> Poll<Option<Arc<Sheet>>> {
        let (seat, bit) = (self.number(), 1 << self.number());
        let mut state = lock(&self.group.state);
        if state.is_closed {
            Poll::Ready(None)
        } else if let Some(at) =
            state.kept.iter().position(|kept| (kept.seat, kept.life) == (seat, self.life))
        {
            Poll::Ready(Some(state.kept.swap_remove(at).sheet))
        } else if state.lives[seat] != self.life {
            Poll::Ready(None)
        } else if state.invited & bit != 0 {
            state.invited &= !bit;
            Poll::Ready(if state.invited == 0 { state.sheet.take() } else { state.sheet.clone() })
        } else {
            state.wakers[seat] = Some(context.waker().clone());
            Poll::Pending
        }
    }

    /// Ready once this task is to end.
    pub fn poll_dismissal(&self, context: &Context<'_>) -> Poll<()> {
        let mut state = lock(&self.group.state);
        if state.is_closed || state.lives[self.number()] != self.life {
            return Poll::Ready(());
        }
        state.wakers[self.number()] = Some(context.waker().clone());
        Poll::Pending
    }

    /// Hands in an answer that arrives at once.
    #[inline]
    pub fn deliver(&self, answer: Answer) {
        self.report(Some(answer), true);
    }

    /// Hands in an answer that the world holds until [`Seat::arrive`]. It needs to know of it
    /// now, since a decision to move disturbs the quiet whatever becomes of it.
    pub fn announce(&self, answer: Answer) {
        self.report(Some(answer), false);
    }

    pub fn arrive(&self) {
        self.report(None, true);
    }

    pub fn fail(&self, failure: Failure) {
        self.group.tally.fail(failure);
    }

    #[inline]
    fn report(&self, answer: Option<Answer>, has_arrived: bool) {
        let bit = 1 << self.number();
        let mut state = lock(&self.group.state);
        if let Some(answer) = answer {
            state.inbox.post(answer);
            state.undecided &= !bit;
        }
        if has_arrived {
            state.awaited &= !bit;
            if state.awaited == 0 {
                drop(state);
                self.group.tally.settle();
            }
        }
    }
}
