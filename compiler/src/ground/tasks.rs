//! Named goals.

use sgraph_format::{Objective, Task};
use specter_run::internal::did_you_mean;

use super::{Bindings, Grounder, Placed};
use crate::read::syntax::{TaskSyntax, Word};

impl Grounder<'_> {
    pub(super) fn task(&mut self, syntax: &TaskSyntax) -> Option<()> {
        let (name, goal) =
            (self.name(&syntax.name, &Bindings::NONE), self.pattern(&syntax.goal, &Bindings::NONE));
        let objective: Objective =
            syntax.objective.as_ref().map_or(Some(Objective::Cost), |word| self.objective(word))?;
        self.ground
            .tasks
            .push(Placed { item: Task { name: name?, goal: goal?, objective }, place: syntax.name.place });
        Some(())
    }

    fn objective(&mut self, word: &Word) -> Option<Objective> {
        match word.text.as_str() {
            "cost" => Some(Objective::Cost),
            "makespan" => Some(Objective::Makespan),
            other => self.findings.error_with(word.place, format!("unknown objective `{other}`"), || {
                did_you_mean(other, ["cost", "makespan"])
            }),
        }
    }
}
