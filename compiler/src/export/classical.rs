//! A question as a classical planning task: one value in each condition, one goal, whole costs.
//!
//! Constraints, failures and slowdowns are compiled into the operators. Goal lists, sequences and a
//! forbidden start need bookkeeping, which two more variables and some free operators provide.

use sgraph_format::{AgentId, Condition, Cost, Effect, EventId, Model, Pattern, StateId};
use specter_engine::{Overlay, SuccessorGenerator};
use specter_run::{Mode, Objective, Question, internal::Request};

use super::{
    counters::{Counters, Variant},
    variable::{Fact, Variable},
};
use crate::{Error, Plant, limits};

/// The values of the phase variable: the plant has yet to leave a forbidden start, is running, or stands
/// still while a goal is checked off.
const PHASES: [&str; 3] = ["leaving", "running", "checking"];
const LEAVING: StateId = StateId(0);
const RUNNING: StateId = StateId(1);
const CHECKING: StateId = StateId(2);

pub(super) struct Operator {
    pub(super) name: String,
    pub(super) conditions: Vec<Fact>,
    /// None of them is also a condition.
    pub(super) effects: Vec<Fact>,
    pub(super) cost: Cost,
}

/// A task that any optimal classical planner solves at [`Self::scale`] times our cost.
pub struct Classical {
    pub(super) name: String,
    pub(super) variables: Vec<Variable>,
    pub(super) operators: Vec<Operator>,
    pub(super) goal: Vec<Fact>,
    /// The power of ten that makes every cost whole.
    pub scale: u32,
}

impl Classical {
    /// Translates a question about a plant.
    pub fn new(plant: &Plant, question: &Question) -> Result<Self, Error> {
        if question.mode != Mode::Complete {
            return Err(Error::new("only complete mode can be exported"));
        }
        let model = &plant.model;
        let request = Request::new(model, question)?;
        if request.objective != Objective::Cost {
            return Err(Error::new("a classical task has no makespan; export it with --objective cost"));
        }
        if !question.under_way.is_empty() {
            return Err(Error::new(
                "a classical task has no steps under way; give where they lead with --from",
            ));
        }
        let (start, goal, overlay) = (&request.start, request.marked_goal(), request.overlay());
        let mut waypoints = request.marked_waypoints();
        waypoints.drain(..waypoints.iter().take_while(|waypoint| waypoint.matches(start)).count());
        let trapped = overlay.exceeded_capacities(start).next().is_some()
            && !(waypoints.is_empty() && goal.matches(start));

        let agents = model.agents.iter().zip(start);
        let variables = agents
            .map(|(agent, &start)| Variable { name: agent.name.clone(), values: agent.states.clone(), start })
            .collect();
        let exact: Vec<Fact> =
            goal.conditions().iter().filter_map(|it| Some((it.agent, it.states.single()?))).collect();
        let lists = goal.project(|agent| goal.get(agent).is_some_and(|states| states.len() != 1));
        let mut task =
            Self { name: model.name.clone(), variables, operators: Vec::new(), goal: exact, scale: 1 };

        let needs_checks = !(waypoints.is_empty() && lists.is_any()) || task.goal.is_empty();
        let phase = (trapped || needs_checks).then(|| {
            task.add_variable(
                "phase",
                PHASES.map(String::from).into(),
                if trapped { LEAVING } else { RUNNING },
            )
        });
        let counters = Counters::new(&overlay, start, &mut task.variables);
        let watched: Vec<bool> = model.agent_ids().map(|agent| counters.watch(agent)).collect();
        overlay
            .live_events()
            .try_for_each(|event| task.add_event(&overlay, (&counters, &watched), event, phase))?;
        if let Some(phase) = phase {
            if trapped {
                task.add_first_steps(&overlay, &counters, start, phase);
            }
            if needs_checks {
                task.add_checks(&waypoints, &lists, phase);
            }
        }
        task.choose_scale()?;
        Ok(task)
    }

    pub(super) fn whole_cost(&self, operator: &Operator) -> u128 {
        operator.cost.0.saturating_mul(self.scale.into()) / Cost::ONE.0
    }

    /// The colon keeps its name apart from every agent's.
    fn add_variable(&mut self, name: &str, values: Vec<String>, start: StateId) -> AgentId {
        self.variables.push(Variable { name: format!("specter:{name}"), values, start });
        AgentId::at(self.variables.len() - 1)
    }

    fn add_operator(
        &mut self,
        name: &str,
        conditions: Vec<Fact>,
        effects: impl IntoIterator<Item = Fact>,
        cost: Cost,
    ) {
        let effects: Vec<Fact> = effects.into_iter().filter(|effect| !conditions.contains(effect)).collect();
        if !effects.is_empty() {
            self.operators.push(Operator { name: name.to_owned(), conditions, effects, cost });
        }
    }

    fn add_event(
        &mut self,
        overlay: &Overlay<'_>,
        (counters, watched): (&Counters<'_>, &[bool]),
        id: EventId,
        phase: Option<AgentId>,
    ) -> Result<(), Error> {
        let (model, event) = (overlay.model(), overlay.model().event(id));
        let too_many = |count: usize| {
            limits::OPERATORS.check(count).map_err(|it| Error::new(format!("event `{}` is {it}", event.name)))
        };
        let count = |agent: AgentId| model.state_count(agent);
        let is_counted = |agent: AgentId| watched[agent.index()] && event.target(agent).is_some();
        let sources = event.effects.iter().map(|effect| effect.agent).filter(|&agent| is_counted(agent));
        let sources: Pattern =
            sources.map(|agent| Condition { agent, states: model.sources(event, agent) }).collect();
        let mut pieces = vec![event.guard.and(&sources)];
        let uncounted = overlay.capacity_checks(id).filter(|it| !Counters::covers(it.capacity));
        let crowds = uncounted.flat_map(|it| it.vetoes(event, |_| true));
        for (done, veto) in overlay.vetoes(id).iter().map(|&veto| veto.clone()).chain(crowds).enumerate() {
            pieces = pieces.iter().flat_map(|piece| piece.minus(&veto, count)).collect();
            too_many(pieces.len().max(done))?;
        }
        for spot in overlay.slow_spots(id) {
            pieces = pieces
                .iter()
                .flat_map(|piece| piece.minus(spot, count).into_iter().chain([piece.and(spot)]))
                .collect();
            pieces.retain(|piece| !piece.is_impossible());
            too_many(pieces.len())?;
        }
        for piece in pieces {
            let cost = overlay.cost_where(id, |spot| !piece.and(spot).is_impossible());
            let mut choices: Vec<Vec<Fact>> = vec![phase.map(|phase| (phase, RUNNING)).into_iter().collect()];
            for Condition { agent, states } in piece
                .conditions()
                .iter()
                .filter(|it| it.states.len() < count(it.agent) || is_counted(it.agent))
            {
                too_many(choices.len().saturating_mul(states.len()).saturating_add(self.operators.len()))?;
                choices = choices
                    .iter()
                    .flat_map(|facts| {
                        states.iter().map(move |it| [facts.as_slice(), &[(*agent, it)]].concat())
                    })
                    .collect();
            }
            for conditions in choices {
                let variants: Option<Vec<Variant>> =
                    counters.variants(event, conditions, limits::OPERATORS.most);
                too_many(variants.as_ref().map_or(usize::MAX, |it| it.len() + self.operators.len()))?;
                for Variant { conditions, counts } in variants.into_iter().flatten() {
                    self.add_operator(&event.name, conditions, facts(&event.effects).chain(counts), cost);
                }
            }
        }
        Ok(())
    }

    /// Only these can fire while the plant is still at its forbidden start.
    fn add_first_steps(
        &mut self,
        overlay: &Overlay<'_>,
        counters: &Counters<'_>,
        start: &[StateId],
        phase: AgentId,
    ) {
        let (model, mut events): (&Model, _) = (overlay.model(), Vec::new());
        SuccessorGenerator::new(overlay).applicable(start, &mut events);
        for (id, event) in events.into_iter().map(|id| (id, model.event(id))) {
            let sources = event.effects.iter().map(|effect| (effect.agent, start[effect.agent.index()]));
            let mut after: Vec<StateId> = start.to_vec();
            event.apply(&mut after);
            let effects = facts(&event.effects).chain([(phase, RUNNING)]).chain(counters.values(&after));
            self.add_operator(
                &event.name,
                sources.chain([(phase, LEAVING)]).collect(),
                effects,
                overlay.cost(id, start),
            );
        }
    }

    /// Checks off one condition at a time while the plant stands still. It runs on after each waypoint,
    /// but never after the goal.
    fn add_checks(&mut self, waypoints: &[Pattern], lists: &Pattern, phase: AgentId) {
        let count = waypoints.iter().chain([lists]).map(|goal| goal.conditions().len() + 2).sum::<usize>();
        let checked =
            self.add_variable("checked", (0..count).map(|step| step.to_string()).collect(), StateId(0));
        let mut done = 0;
        let mut check = |task: &mut Self,
                         options: &mut dyn Iterator<Item = Fact>,
                         next_phase: Option<StateId>| {
            for option in options {
                let effects =
                    [(checked, StateId(done + 1))].into_iter().chain(next_phase.map(|next| (phase, next)));
                task.add_operator(
                    "specter:check",
                    vec![option, (checked, StateId(done))],
                    effects,
                    Cost::ZERO,
                );
            }
            done += 1;
        };
        for (number, goal) in waypoints.iter().chain([lists]).enumerate() {
            check(self, &mut [(phase, RUNNING)].into_iter(), Some(CHECKING));
            for condition in goal.conditions() {
                check(self, &mut condition.states.iter().map(|state| (condition.agent, state)), None);
            }
            if number < waypoints.len() {
                check(self, &mut [(phase, CHECKING)].into_iter(), Some(RUNNING));
            }
        }
        self.goal.push((checked, StateId::at(count - 1)));
    }

    fn choose_scale(&mut self) -> Result<(), Error> {
        let divisor = self.operators.iter().map(|operator| operator.cost).fold(Cost::ONE, Cost::gcd);
        while !(divisor.0 * u128::from(self.scale)).is_multiple_of(Cost::ONE.0) {
            self.scale *= 10;
        }
        match self.operators.iter().find(|operator| self.whole_cost(operator) > i32::MAX as u128) {
            None => Ok(()),
            Some(Operator { name, cost, .. }) => Err(Error::new(format!(
                "event `{name}` costs {cost}; scaled by {} to make all costs whole, that is more than the 32 bits other planners have",
                self.scale
            ))),
        }
    }
}

fn facts(effects: &[Effect]) -> impl Iterator<Item = Fact> + '_ {
    effects.iter().map(|effect| (effect.agent, effect.to))
}
