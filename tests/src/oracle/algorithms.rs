//! The paper's Algorithms 1 to 3, over an adjacency matrix.

use std::collections::{BTreeMap, BTreeSet};

use super::{Cost, Pattern, Plant, State, Transition, matches};

#[derive(Clone, Debug)]
pub struct Question {
    pub start: State,
    /// To be passed in order; the last is the final goal.
    pub goals: Vec<Pattern>,
    pub constraints: Vec<String>,
    /// All that are on, the plant's active modes included.
    pub failures: Vec<String>,
    pub slow: Vec<(String, f64)>,
}

pub struct Graph<'a> {
    pub(super) plant: &'a Plant,
    pub states: Vec<State>,
    pub transitions: Vec<Transition>,
    /// Algorithm 1's matrix: the cheapest event between each pair of states.
    matrix: Vec<Vec<Option<Cost>>>,
}

impl<'a> Graph<'a> {
    pub fn new(plant: &'a Plant, question: &Question) -> Self {
        let transitions = plant.environment(&question.constraints, &question.failures, &question.slow);
        let states = plant.states();
        let mut graph = Self {
            plant,
            matrix: vec![vec![None; states.len()]; states.len()],
            states,
            transitions: Vec::new(),
        };
        for transition in &transitions {
            let (i, j) = (graph.index(&transition.from), graph.index(&transition.to));
            graph.matrix[i][j] = [graph.matrix[i][j], Some(transition.cost)].into_iter().flatten().min();
        }
        Self { transitions, ..graph }
    }

    pub(super) fn index(&self, state: &State) -> usize {
        self.states.binary_search(state).unwrap()
    }

    pub fn is_goal(&self, goal: &Pattern, state: &State) -> bool {
        matches(goal, state) && self.plant.is_marked(state)
    }

    fn goal_states(&self, goal: &Pattern) -> Vec<usize> {
        (0..self.states.len()).filter(|&at| self.is_goal(goal, &self.states[at])).collect()
    }

    /// Dijkstra's original, with no queue, from several sources at their own distances.
    fn dijkstra(
        &self,
        mut open: BTreeMap<usize, Cost>,
        weight: impl Fn(usize, usize) -> Option<Cost>,
    ) -> Vec<Option<Cost>> {
        let mut settled = vec![None; self.states.len()];
        while let Some((&nearest, &distance)) = open.iter().min_by_key(|&(_, &distance)| distance) {
            open.remove(&nearest);
            settled[nearest] = Some(distance);
            for next in (0..self.states.len()).filter(|&next| settled[next].is_none()) {
                if let Some(further) = weight(nearest, next).map(|weight| distance + weight) {
                    open.entry(next).and_modify(|known| *known = further.min(*known)).or_insert(further);
                }
            }
        }
        settled
    }

    fn forward(&self, sources: BTreeMap<usize, Cost>) -> Vec<Option<Cost>> {
        self.dijkstra(sources, |from, to| self.matrix[from][to])
    }

    /// Each state's cost to the nearest goal state.
    pub fn costs_to(&self, goal: &Pattern) -> Vec<Option<Cost>> {
        self.dijkstra(self.goal_states(goal).into_iter().map(|at| (at, 0)).collect(), |to, from| {
            self.matrix[from][to]
        })
    }

    /// Algorithm 2: the cheapest path to any goal state; for a sequence, from one goal's states to the next.
    pub fn complete(&self, start: &State, goals: &[Pattern]) -> Option<Cost> {
        let mut reached = BTreeMap::from([(self.index(start), 0)]);
        for goal in goals {
            let distances = self.forward(reached);
            reached =
                self.goal_states(goal).into_iter().filter_map(|at| Some((at, distances[at]?))).collect();
        }
        reached.into_values().min()
    }

    /// Algorithm 3: the cost that results from each of the cheapest paths to the aim, since any may be taken.
    pub fn heuristic(&self, start: &State, goal: &Pattern) -> BTreeSet<Cost> {
        if self.is_goal(goal, start) {
            return BTreeSet::from([0]);
        }
        let mut aim: Pattern = start.iter().map(|state| vec![state.clone()]).enumerate().collect();
        aim.extend(goal.clone());
        let remaining = self.costs_to(&aim);
        let Some(total) = remaining[self.index(start)] else { return BTreeSet::new() };
        let (mut costs, mut seen, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![self.index(start)]);
        while let Some(at) = pending.pop() {
            if self.is_goal(goal, &self.states[at]) {
                costs.insert(total - remaining[at].unwrap());
            } else if seen.insert(at) {
                let on_a_cheapest_path = |&next: &usize| {
                    self.matrix[at][next].zip(remaining[next]).map(|(a, b)| a + b) == remaining[at]
                };
                pending.extend((0..self.states.len()).filter(on_a_cheapest_path));
            }
        }
        costs
    }

    pub fn step(&self, state: &State, event: &str) -> Option<&Transition> {
        // The transitions come sorted by event and source.
        let found =
            self.transitions.binary_search_by(|it| (it.event.as_str(), &it.from).cmp(&(event, state)));
        found.ok().map(|at| &self.transitions[at])
    }

    /// The transitions of a valid plan; or else the first step that fails, or `None` if a goal is missed.
    pub fn replay(&self, question: &Question, events: &[&str]) -> Result<Vec<&Transition>, Option<usize>> {
        let (mut state, mut taken, mut passed) = (&question.start, Vec::new(), 0);
        let waypoints = question.goals.len() - 1;
        for at in 0..=events.len() {
            while passed < waypoints && self.is_goal(&question.goals[passed], state) {
                passed += 1;
            }
            if let Some(event) = events.get(at) {
                taken.push(self.step(state, event).ok_or(Some(at))?);
                state = &taken[at].to;
            }
        }
        (passed == waypoints && self.is_goal(&question.goals[waypoints], state)).then_some(taken).ok_or(None)
    }
}
