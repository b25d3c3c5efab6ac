//! Ground STRIPS with action costs. Users' names are reduced to plain identifiers, so none can be syntax.

use std::collections::HashSet;

use sgraph_format::StateId;

use super::{Classical, variable::Fact};

impl Classical {
    /// The domain and the problem.
    pub fn pddl(&self) -> [String; 2] {
        let mut names = Identifiers::default();
        let mut atom =
            |variable: &str, value: &str| format!("({})", names.fresh(&format!("at-{variable}-{value}")));
        let atoms: Vec<Vec<String>> = self
            .variables
            .iter()
            .map(|it| it.values.iter().map(|value| atom(&it.name, value)).collect())
            .collect();
        let atom = |&(variable, value): &Fact| atoms[variable.index()][value.index()].as_str();
        let all = |facts: &[Fact]| facts.iter().map(atom).collect::<Vec<_>>().join(" ");
        let title = names.fresh(&format!("plant-{}", self.name));

        let mut domain = format!("; Costs are scaled by {}.\n(define (domain {title})\n", self.scale);
        domain += "  (:requirements :strips :action-costs)\n  (:predicates";
        domain.extend(atoms.iter().map(|values| format!("\n    {}", values.join(" "))));
        domain += ")\n  (:functions (total-cost) - number)";
        for operator in &self.operators {
            let mut effects = all(&operator.effects);
            for &(variable, value) in &operator.effects {
                let before =
                    operator.conditions.iter().find(|condition| condition.0 == variable).map(|it| it.1);
                let sources = before
                    .map_or_else(|| StateId::range(atoms[variable.index()].len()).collect(), |it| vec![it]);
                effects.extend(
                    sources
                        .into_iter()
                        .filter(|&it| it != value)
                        .map(|it| format!(" (not {})", atom(&(variable, it)))),
                );
            }
            domain += &format!(
                "\n  (:action {}\n    :parameters ()\n    :precondition (and {})\n    :effect (and {effects} (increase (total-cost) {})))",
                names.fresh(&format!("do-{}", operator.name)),
                all(&operator.conditions),
                self.whole_cost(operator)
            );
        }
        let start: Vec<&str> =
            self.variables.iter().zip(&atoms).map(|(it, values)| values[it.start.index()].as_str()).collect();
        let problem = format!(
            "(define (problem {title}-task)\n  (:domain {title})\n  (:init {} (= (total-cost) 0))\n  (:goal (and {}))\n  (:metric minimize (total-cost)))\n",
            start.join(" "),
            all(&self.goal)
        );
        [domain + ")\n", problem]
    }
}

/// PDDL ignores case, and has few letters.
#[derive(Default)]
struct Identifiers(HashSet<String>);

impl Identifiers {
    fn fresh(&mut self, text: &str) -> String {
        let letter = |it: char| match it {
            ':' | '-' => '-',
            _ if it.is_ascii_alphanumeric() => it.to_ascii_lowercase(),
            _ => '_',
        };
        let mut name: String = text.chars().map(letter).collect();
        while !self.0.insert(name.clone()) {
            name += &format!("-{}", self.0.len());
        }
        name
    }
}
