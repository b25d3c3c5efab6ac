//! Named goals.

use std::collections::HashMap;

use sgraph_format::{Condition, Objective, Pattern, Task};
use specter_support::did_you_mean;

use super::{Bindings, Grounder, Placed};
use crate::{
    read::syntax::{TaskSyntax, Templated, Word},
    source::Place,
};

impl Grounder<'_> {
    /// Copies that share a name form one task, with all their conditions.
    pub(super) fn tasks(&mut self, entries: &[Templated<TaskSyntax>]) {
        let mut positions: HashMap<String, usize> = HashMap::new();
        for entry in entries {
            // A batch of no orders is still a task.
            if !entry.body.name.text.contains('{') {
                self.task(&entry.body, &Bindings::NONE, &mut positions);
            }
            self.expand(entry, &Bindings::NONE, |this, syntax, bindings, _| {
                let (task, goal) =
                    (this.task(syntax, bindings, &mut positions), this.pattern(&syntax.goal, bindings));
                let task: usize = task?;
                goal?.conditions().iter().try_for_each(|it| this.add_to_goal(task, it, syntax.name.place))
            });
        }
    }

    /// The position of the task of this name, which is added if it is new.
    fn task(
        &mut self,
        syntax: &TaskSyntax,
        bindings: &Bindings<'_>,
        positions: &mut HashMap<String, usize>,
    ) -> Option<usize> {
        let (name, place): (Option<String>, Place) = (self.name(&syntax.name, bindings), syntax.name.place);
        let objective: Objective =
            syntax.objective.as_ref().map_or(Some(Objective::Cost), |word| self.objective(word, bindings))?;
        let (name, tasks): (String, &mut Vec<Placed<Task>>) = (name?, &mut self.ground.tasks);
        let position: usize = *positions.entry(name.clone()).or_insert(tasks.len());
        match tasks.get(position) {
            None => tasks.push(Placed { item: Task { name, goal: Pattern::ANY, objective }, place }),
            Some(first) if first.item.objective != objective => {
                let message: String = format!("task `{name}` is given two objectives");
                self.findings.clash(place, message, first.place, "entries that share a name form one task");
            }
            Some(_) => {}
        }
        Some(position)
    }

    fn add_to_goal(&mut self, task: usize, condition: &Condition, place: Place) -> Option<()> {
        let Task { name, goal, .. } = &mut self.ground.tasks[task].item;
        if goal.get(condition.agent).is_some_and(|states| *states != condition.states) {
            let agent: &str = &self.ground.agents[condition.agent.index()].item.name;
            return self.findings.error_with(
                place,
                format!("task `{name}` gives `{agent}` two goals"),
                || {
                    "copies that share a name form one task; for a task each, put a variable in the name"
                        .into()
                },
            );
        }
        goal.require(condition.clone());
        Some(())
    }

    fn objective(&mut self, word: &Word, bindings: &Bindings<'_>) -> Option<Objective> {
        match &*self.fill(word, bindings)? {
            "cost" => Some(Objective::Cost),
            "makespan" => Some(Objective::Makespan),
            other => self.findings.error_with(word.place, format!("unknown objective `{other}`"), || {
                did_you_mean(other, ["cost", "makespan"])
            }),
        }
    }
}
