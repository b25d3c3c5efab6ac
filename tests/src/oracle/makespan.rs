//! The least makespan by brute force: every sequence of starts, ends and waits in which the steps under way are
//! safe throughout.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap, HashMap, HashSet},
};

use super::{Cost, Graph, Question, State, Transition};

/// Time passes one whole unit at a time.
const TICK: Cost = 1_000_000;
const MAX_SITUATIONS: usize = 6_000;

/// The question has more executions than are worth trying.
#[derive(Debug)]
pub struct TooMany;

/// An event as it fires somewhere: what it changes, and how long it takes.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    event: String,
    /// Each agent that changes, from what and to what.
    changes: Vec<(usize, String, String)>,
    cost: Cost,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Situation {
    state: usize,
    goals_passed: usize,
    /// Ascending, each with the time that it still takes.
    under_way: Vec<(usize, Cost)>,
}

pub struct Executions<'a> {
    graph: &'a Graph<'a>,
    question: &'a Question,
    steps: Vec<Step>,
    /// For each step, the agents that it changes or that are in its `by`.
    busy: Vec<Vec<usize>>,
    /// For each state, the steps that can fire there and the states that they lead to.
    firings: Vec<BTreeMap<usize, usize>>,
}

fn step_of(transition: &Transition) -> Step {
    let ends = transition.from.iter().zip(&transition.to).enumerate();
    let changes =
        ends.filter(|(_, (from, to))| from != to).map(|(at, (from, to))| (at, from.clone(), to.clone()));
    Step { event: transition.event.clone(), changes: changes.collect(), cost: transition.cost }
}

impl<'a> Executions<'a> {
    pub fn new(graph: &'a Graph<'a>, question: &'a Question) -> Self {
        let (mut numbers, mut steps): (BTreeMap<Step, usize>, Vec<Step>) = (BTreeMap::new(), Vec::new());
        let mut firings: Vec<BTreeMap<usize, usize>> = vec![BTreeMap::new(); graph.states.len()];
        for transition in &graph.transitions {
            let number: usize = *numbers.entry(step_of(transition)).or_insert_with_key(|step| {
                steps.push(step.clone());
                steps.len() - 1
            });
            firings[graph.index(&transition.from)].insert(number, graph.index(&transition.to));
        }
        let busy = |step: &Step| {
            let agents = graph.plant.agents.iter().enumerate();
            let by = agents.filter(|(_, name)| graph.plant.by(&step.event).contains(name)).map(|(at, _)| at);
            by.chain(step.changes.iter().map(|change| change.0)).collect()
        };
        Self { graph, question, busy: steps.iter().map(busy).collect(), steps, firings }
    }

    /// The two conditions: no shared agent, and each step could fire whichever of the others ended first.
    fn are_safe(&self, state: usize, steps: &[usize]) -> bool {
        let apart =
            |a: usize, b: usize| self.busy[steps[a]].iter().all(|it| !self.busy[steps[b]].contains(it));
        (0..steps.len()).all(|a| (0..a).all(|b| apart(a, b))) && self.in_every_order(state, steps, &|_| true)
    }

    /// Whether the steps can end in every order, through states that all pass the `test`.
    fn in_every_order(&self, state: usize, steps: &[usize], test: &dyn Fn(&State) -> bool) -> bool {
        test(&self.graph.states[state])
            && (0..steps.len()).all(|first| {
                let rest: Vec<usize> = [&steps[..first], &steps[first + 1..]].concat();
                self.firings[state]
                    .get(&steps[first])
                    .is_some_and(|&next| self.in_every_order(next, &rest, test))
            })
    }

    /// The situation with one more step under way, if the event can start there.
    fn start(&self, situation: &Situation, event: &str) -> Option<Situation> {
        let &step = self.firings[situation.state].keys().find(|&&step| self.steps[step].event == event)?;
        let mut next: Situation = situation.clone();
        next.under_way.push((step, self.steps[step].cost));
        next.under_way.sort_unstable();
        self.are_safe(next.state, &next.steps()).then_some(next)
    }

    fn end(&self, situation: &Situation, at: usize) -> Situation {
        let mut next: Situation = situation.clone();
        next.state = self.firings[situation.state][&next.under_way.remove(at).0];
        next
    }

    fn beginning(&self, under_way: &[&str]) -> Option<Situation> {
        let state: usize = self.graph.index(&self.question.start);
        let mut first = Situation { state, goals_passed: 0, under_way: Vec::new() };
        let waypoints = &self.question.goals[..self.question.goals.len() - 1];
        first.goals_passed =
            waypoints.iter().take_while(|it| self.graph.is_goal(it, &self.question.start)).count();
        under_way.iter().try_fold(first, |situation, event| self.start(&situation, event))
    }

    /// Whether these events can all be under way at the start.
    pub fn can_begin_with(&self, under_way: &[&str]) -> bool {
        self.beginning(under_way).is_some()
    }

    /// The makespan and cost of the execution that `rank` puts first. There must be one, and all costs must be
    /// whole. A goal on the way counts once it holds whichever steps end first.
    pub fn best(
        &self,
        under_way: &[&str],
        rank: fn(Cost, Cost) -> (Cost, Cost),
    ) -> Result<(Cost, Cost), TooMany> {
        let (goals, first) = (&self.question.goals, self.beginning(under_way).unwrap());
        let sunk: Cost = first.under_way.iter().map(|it| it.1).sum();
        let mut queue = BinaryHeap::from([Reverse((rank(0, sunk), 0, sunk, first))]);
        let mut settled: HashSet<Situation> = HashSet::new();
        let mut safe: HashMap<(usize, Vec<usize>), bool> = HashMap::new();
        while let Some(Reverse((_, time, cost, here))) = queue.pop() {
            if !settled.insert(here.clone()) {
                continue;
            }
            if settled.len() > MAX_SITUATIONS {
                return Err(TooMany);
            }
            let mut reach = |time: Cost, cost: Cost, next: Situation| {
                queue.extend(
                    (!settled.contains(&next)).then(|| Reverse((rank(time, cost), time, cost, next))),
                );
            };
            let is_goal = |state: &State| self.graph.is_goal(&goals[here.goals_passed], state);
            if self.in_every_order(here.state, &here.steps(), &is_goal) {
                if here.goals_passed + 1 < goals.len() {
                    reach(time, cost, Situation { goals_passed: here.goals_passed + 1, ..here.clone() });
                } else if here.under_way.is_empty() {
                    return Ok((time, cost));
                }
            }
            for &step in self.firings[here.state].keys() {
                let mut next: Situation = here.clone();
                next.under_way.push((step, self.steps[step].cost));
                next.under_way.sort_unstable();
                if *safe
                    .entry((next.state, next.steps()))
                    .or_insert_with_key(|(at, steps)| self.are_safe(*at, steps))
                {
                    reach(time, cost + self.steps[step].cost, next);
                }
            }
            for at in (0..here.under_way.len()).filter(|&at| here.under_way[at].1 == 0) {
                reach(time, cost, self.end(&here, at));
            }
            if let Some(wait @ 1..) = here.under_way.iter().map(|&(_, left)| left.min(TICK)).min() {
                let under_way = here.under_way.iter().map(|&(step, left)| (step, left - wait)).collect();
                reach(time + wait, cost, Situation { under_way, ..here });
            }
        }
        panic!("no execution reaches the goal")
    }

    /// The makespan of a schedule, given as events with starts and ends, if it is safe and ends in the final goal. Of
    /// steps that start together, those that take no time go first, in their order.
    pub fn makespan_of(&self, schedule: &[(&str, Cost, Cost)]) -> Option<Cost> {
        let mut schedule: Vec<(&str, Cost, Cost)> = schedule.to_vec();
        schedule.sort_by_key(|&(_, start, end)| (start, end > start));
        let (mut here, mut now): (Situation, Cost) = (self.beginning(&[])?, 0);
        let makespan: Cost = schedule.iter().map(|step| step.2).max().unwrap_or(0);
        for (event, start, end) in schedule
            .into_iter()
            .map(|(event, start, end)| (Some(event), start, end))
            .chain([(None, makespan, 0)])
        {
            here.under_way.iter_mut().for_each(|(_, left)| *left = left.saturating_sub(start - now));
            now = start;
            while let Some(at) = here.under_way.iter().position(|&(_, left)| left == 0) {
                here = self.end(&here, at);
            }
            if let Some(event) = event {
                here = self.start(&here, event)?;
                here.under_way
                    .iter()
                    .find(|&&(step, left)| self.steps[step].event == event && left == end - start)?;
            }
        }
        self.graph.is_goal(self.question.goals.last()?, &self.graph.states[here.state]).then_some(makespan)
    }
}

impl Situation {
    fn steps(&self) -> Vec<usize> {
        self.under_way.iter().map(|&(step, _)| step).collect()
    }
}
