//! Job shops and their kin as plants: seeded ones written in many ways, and public instances.

mod brute_force;
mod public;
mod seeded;

use std::collections::BTreeMap;

pub use brute_force::least_makespan;
pub use public::{Instance, instances};
pub use seeded::{Style, seeded};

/// Agents by name, each with the states that will do.
pub type Pattern = BTreeMap<String, Vec<String>>;

#[derive(Clone, Debug)]
pub struct Agent {
    pub name: String,
    pub states: Vec<String>,
    pub start: String,
    pub marked: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Event {
    pub name: String,
    pub from: Pattern,
    pub to: BTreeMap<String, String>,
    pub by: Vec<String>,
    pub cost: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Workshop {
    pub agents: Vec<Agent>,
    pub events: Vec<Event>,
    /// At most one agent may be in the states of each list.
    pub exclusive: Vec<Vec<String>>,
    pub goal: Pattern,
}

impl Event {
    fn needs(&mut self, agent: &str, state: &str) -> &mut Self {
        self.from.entry(agent.to_owned()).or_default().push(state.to_owned());
        self
    }

    fn takes(&mut self, agent: &str, from: &str, to: &str) -> &mut Self {
        self.to.insert(agent.to_owned(), to.to_owned());
        self.needs(agent, from)
    }

    fn by(&mut self, agent: &str) -> &mut Self {
        self.by.push(agent.to_owned());
        self
    }
}

impl Workshop {
    fn event(&mut self, cost: f64) -> &mut Event {
        self.events.push(Event { name: format!("e{}", self.events.len()), cost, ..Event::default() });
        self.events.last_mut().unwrap()
    }

    /// Adds an agent with every state that the events so far give it.
    fn agent(&mut self, name: &str, start: &str) -> &mut Agent {
        let mut states: Vec<String> = vec![start.to_owned()];
        for event in &self.events {
            for state in event.from.get(name).into_iter().flatten().chain(event.to.get(name)) {
                states.extend((!states.contains(state)).then(|| state.clone()));
            }
        }
        self.agents.push(Agent {
            name: name.to_owned(),
            marked: states.clone(),
            states,
            start: start.to_owned(),
        });
        self.agents.last_mut().unwrap()
    }

    /// The goal as a question has it.
    pub fn goal_text(&self) -> String {
        let parts: Vec<String> =
            self.goal.iter().map(|(agent, states)| format!("{agent}={}", states.join("|"))).collect();
        parts.join(",")
    }

    /// As `plant.toml`, with the goal as its task.
    pub fn text(&self) -> String {
        format!("{}\n[tasks.batch]\ngoal = {}\n", self.text_without_task(), table(&self.goal))
    }

    /// This one builds at once, since it gets no tables.
    pub fn text_without_task(&self) -> String {
        let mut text = String::new();
        for Agent { name, states, start, marked } in &self.agents {
            text +=
                &format!("\n[agents.{name}]\nstates = {states:?}\nstart = {start:?}\nmarked = {marked:?}\n");
        }
        for Event { name, from, to, by, cost } in &self.events {
            text +=
                &format!("\n[[capabilities]]\nname = {name:?}\nfrom = {}\nto = {}\n", table(from), table(to));
            text += &format!("by = {by:?}\ncost = {cost}\n");
        }
        for states in &self.exclusive {
            let inside = self.agents.iter().filter(|agent| agent.states.iter().any(|it| states.contains(it)));
            let names: Vec<&String> = inside.map(|agent| &agent.name).collect();
            text += &format!("\n[[constraints]]\nat_most = 1\nof = {names:?}\nin = {states:?}\n");
        }
        text
    }
}

fn table<T: std::fmt::Debug>(entries: &BTreeMap<String, T>) -> String {
    let entries: Vec<String> = entries.iter().map(|(key, value)| format!("{key} = {value:?}")).collect();
    format!("{{ {} }}", entries.join(", "))
}
