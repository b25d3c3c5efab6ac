//! Durative actions over a few atoms, with whole durations. Happenings at one time may come in any order, as if
//! an instant lay between them.

use fastrand::Rng;

use super::cheapest;
use crate::random::pick;

/// Two robots' places, two locks, and plain facts.
const ATOMS: [&str; 10] = ["r0", "r1", "s0", "s1", "free0", "free1", "f0", "f1", "f2", "f3"];
const LOCKS: usize = 4;
const FACTS: usize = 6;
/// The search lets at most this many actions run at once.
const MAX_RUNNING: usize = 3;
const START: usize = 0;
const THROUGHOUT: usize = 1;
const END: usize = 2;

type Literal = (usize, bool);
/// A bit for each atom.
type State = u16;

#[derive(Default)]
struct Action {
    /// 0 for a plain action, which has only a start.
    duration: u32,
    /// For each time, clauses of which one literal has to hold.
    conditions: [Vec<Vec<Literal>>; 3],
    /// For each time, literals with their conditions.
    effects: [Vec<(Option<Literal>, Literal)>; 3],
}

pub struct Task {
    actions: Vec<Action>,
    initial: State,
    goal: Vec<Literal>,
}

fn holds(state: State, (atom, sign): Literal) -> bool {
    (state >> atom & 1 == 1) == sign
}

impl Action {
    fn random(rng: &mut Rng, wildness: u8) -> Self {
        let mut action = Self { duration: rng.u32(1..=3), ..Self::default() };
        let (place, lock) = (rng.usize(..LOCKS), rng.usize(LOCKS..FACTS));
        match rng.u8(..3) {
            0 => action.takes(place, place ^ 1),
            1 => action.conditions[THROUGHOUT].push(vec![(place, true)]),
            _ => {}
        }
        if rng.bool() {
            action.takes(lock, lock);
        }
        action.effects[END].push((None, (rng.usize(FACTS..ATOMS.len()), true)));
        action.conditions[START]
            .extend((rng.u8(..3) == 0).then(|| vec![(rng.usize(FACTS..ATOMS.len()), true)]));
        while rng.u8(..10) < wildness {
            let [one, other] = [(); 2].map(|()| (rng.usize(..ATOMS.len()), rng.u8(..3) > 0));
            let (time, edge) = (rng.usize(..3), *pick(rng, &[START, END]));
            match rng.u8(..8) {
                0..3 => action.conditions[time].push(vec![one]),
                3 => action.conditions[time].push(vec![one, other]),
                4 => action.effects[edge].push((Some(one), other)),
                5 => [(START, one.1), (END, !one.1)]
                    .iter()
                    .for_each(|it| action.effects[it.0].push((None, (one.0, it.1)))),
                _ => action.effects[edge].push((None, one)),
            }
        }
        if rng.u8(..12) == 0 {
            let (conditions, effects) = (action.conditions.concat(), action.effects.concat());
            return Self {
                duration: 0,
                conditions: [conditions, vec![], vec![]],
                effects: [effects, vec![], vec![]],
            };
        }
        action
    }

    fn takes(&mut self, taken: usize, given: usize) {
        self.conditions[START].push(vec![(taken, true)]);
        self.effects[START].push((None, (taken, false)));
        self.effects[END].push((None, (given, true)));
    }

    fn allows(&self, time: usize, state: State) -> bool {
        self.conditions[time].iter().all(|clause| clause.iter().any(|&literal| holds(state, literal)))
    }

    fn text(&self, number: usize) -> String {
        let timed = |time: usize, text: String| match self.duration {
            0 => text,
            _ => format!("({} {text})", ["at start", "over all", "at end"][time]),
        };
        let (mut conditions, mut effects) = (String::new(), String::new());
        for time in [START, THROUGHOUT, END] {
            for clause in &self.conditions[time] {
                conditions += &timed(time, format!("(or {})", String::from_iter(clause.iter().map(text))));
            }
            for (condition, literal) in &self.effects[time] {
                effects += &timed(
                    time,
                    condition.map_or(text(literal), |it| format!("(when {} {})", text(&it), text(literal))),
                );
            }
        }
        let head = match self.duration {
            0 => format!(":action act{number} :precondition"),
            duration => format!(":durative-action act{number} :duration (= ?duration {duration}) :condition"),
        };
        format!("({head} (and {conditions})\n  :effect (and {effects}))\n")
    }
}

fn text(&(atom, sign): &Literal) -> String {
    if sign { format!("({})", ATOMS[atom]) } else { format!("(not ({}))", ATOMS[atom]) }
}

impl Task {
    pub fn random(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let wildness = *pick(&mut rng, &[0, 2, 4, 6]);
        let mut actions: Vec<Action> =
            (0..rng.usize(3..=6)).map(|_| Action::random(&mut rng, wildness)).collect();
        actions[0].duration = actions[0].duration.max(1);
        let mut goal: Vec<Literal> = (0..3).map(|_| (rng.usize(FACTS..ATOMS.len()), true)).collect();
        goal.extend((rng.u8(..3) == 0).then(|| (rng.usize(..FACTS), rng.bool())));
        Self { actions, initial: 0b11_01_01, goal }
    }

    /// The domain and the problem.
    pub fn texts(&self) -> [String; 2] {
        let atoms = |bits: State| {
            String::from_iter((0..ATOMS.len()).filter(|at| bits >> at & 1 == 1).map(|at| text(&(at, true))))
        };
        let actions: String =
            self.actions.iter().enumerate().map(|(number, action)| action.text(number)).collect();
        let goal: String = self.goal.iter().map(text).collect();
        [
            format!("(define (domain d) (:predicates {})\n{actions})", atoms(!0)),
            format!("(define (problem p) (:domain d) (:init {}) (:goal (and {goal})))", atoms(self.initial)),
        ]
    }

    /// The state after an action's start or end, if it and all that then run allow that.
    fn happen(
        &self,
        state: State,
        action: usize,
        time: usize,
        running: impl IntoIterator<Item = usize>,
    ) -> Option<State> {
        let action = &self.actions[action];
        let mask = |sign: bool| {
            let firing = action.effects[time]
                .iter()
                .filter(|it| it.1.1 == sign && it.0.is_none_or(|it| holds(state, it)));
            firing.fold(0, |mask, it| mask | 1 << it.1.0)
        };
        let next: State = state & !mask(false) | mask(true);
        (action.allows(time, state)
            && running.into_iter().all(|it| self.actions[it].allows(THROUGHOUT, next)))
        .then_some(next)
    }

    pub fn least_makespan(&self) -> Option<u32> {
        // Each running action, with the time that it has left.
        type Node = (State, Vec<(u32, usize)>);
        let successors = |(state, running): &Node| {
            let mut next: Vec<(u32, Node)> = Vec::new();
            let mut happen = |action: usize, time: usize, mut running: Vec<(u32, usize)>| {
                running.sort_unstable();
                next.extend(
                    self.happen(*state, action, time, running.iter().map(|it| it.1))
                        .map(|it| (0, (it, running))),
                );
            };
            for (number, action) in self.actions.iter().enumerate().filter(|_| running.len() < MAX_RUNNING) {
                happen(
                    number,
                    START,
                    running
                        .iter()
                        .copied()
                        .chain((action.duration > 0).then_some((action.duration, number)))
                        .collect(),
                );
            }
            for at in (0..running.len()).filter(|&at| running[at].0 == 0) {
                happen(running[at].1, END, [&running[..at], &running[at + 1..]].concat());
            }
            if running.first().is_some_and(|soonest| soonest.0 > 0) {
                next.push((1, (*state, running.iter().map(|&(left, action)| (left - 1, action)).collect())));
            }
            next
        };
        cheapest(
            (self.initial, Vec::new()),
            |(state, running)| running.is_empty() && self.is_goal(*state),
            successors,
        )
    }

    /// Whether actions with these starts, in this order, are a plan. At one time, ends come before starts.
    pub fn accepts(&self, steps: &[(u32, usize)]) -> bool {
        let mut happenings: Vec<(u32, bool, usize)> = Vec::new();
        for (at, &(start, action)) in steps.iter().enumerate() {
            happenings.push((start, true, at));
            happenings.extend(
                Some(self.actions[action].duration).filter(|&it| it > 0).map(|it| (start + it, false, at)),
            );
        }
        happenings.sort_unstable();
        let mut running: Vec<usize> = Vec::new();
        let end = happenings.into_iter().try_fold(self.initial, |state, (_, starts, at)| {
            running.retain(|&other| other != at);
            running.extend((starts && self.actions[steps[at].1].duration > 0).then_some(at));
            self.happen(
                state,
                steps[at].1,
                if starts { START } else { END },
                running.iter().map(|&it| steps[it].1),
            )
        });
        end.is_some_and(|state| self.is_goal(state))
    }

    fn is_goal(&self, state: State) -> bool {
        self.goal.iter().all(|&literal| holds(state, literal))
    }
}
