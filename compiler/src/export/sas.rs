//! Fast Downward's SAS format, version 3.

use super::{Classical, variable::Fact};

impl Classical {
    /// The task as Fast Downward reads it on standard input.
    pub fn sas(&self) -> String {
        let pair = |(variable, value): &Fact| format!("{} {}", variable.0, value.0);
        let mut lines: Vec<String> =
            vec!["begin_version\n3\nend_version\nbegin_metric\n1\nend_metric".into()];
        lines.push(self.variables.len().to_string());
        for variable in &self.variables {
            // A variable's name is read as one word.
            let word = variable.name.replace(char::is_whitespace, "_");
            lines.push(format!("begin_variable\n{word}\n-1\n{}", variable.values.len()));
            lines.extend(variable.values.iter().map(|value| format!("Atom at({}, {value})", variable.name)));
            lines.push("end_variable".into());
        }
        lines.push("0\nbegin_state".into());
        lines.extend(self.variables.iter().map(|variable| variable.start.0.to_string()));
        lines.push(format!("end_state\nbegin_goal\n{}", self.goal.len()));
        lines.extend(self.goal.iter().map(pair));
        lines.push(format!("end_goal\n{}", self.operators.len()));
        for operator in &self.operators {
            let is_changed =
                |condition: &&Fact| operator.effects.iter().any(|effect| effect.0 == condition.0);
            let (changed, prevail): (Vec<&Fact>, Vec<&Fact>) =
                operator.conditions.iter().partition(is_changed);
            // A blank line would be skipped, and the next one taken for the name.
            let name = if operator.name.trim().is_empty() { "unnamed" } else { &operator.name };
            lines.push(format!("begin_operator\n{name}\n{}", prevail.len()));
            lines.extend(prevail.into_iter().map(pair));
            lines.push(operator.effects.len().to_string());
            for (variable, value) in &operator.effects {
                let before = changed.iter().find(|it| it.0 == *variable).map_or(-1, |it| i64::from(it.1.0));
                lines.push(format!("0 {} {before} {}", variable.0, value.0));
            }
            lines.push(format!("{}\nend_operator", self.whole_cost(operator)));
        }
        lines.join("\n") + "\n0\n"
    }
}
