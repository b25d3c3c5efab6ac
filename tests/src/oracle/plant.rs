//! Reads a well-formed `plant.toml`, and builds its environment.

use std::collections::{BTreeMap, BTreeSet};

use toml::{Table, Value};

use super::{State, Transition, automaton::Automaton, cost_of};

/// Agent positions with their wanted states.
pub type Pattern = BTreeMap<usize, Vec<String>>;

pub fn matches(pattern: &Pattern, state: &State) -> bool {
    pattern.iter().all(|(&agent, wanted)| wanted.contains(&state[agent]))
}

pub struct Plant {
    file: Table,
    pub agents: Vec<String>,
    /// For each agent.
    pub own_states: Vec<Vec<String>>,
    /// Before any constraint.
    capabilities: Automaton,
    by: BTreeMap<String, Vec<String>>,
    /// The entries of `capabilities`, `constraints` and `failures`, with their templates expanded.
    sections: BTreeMap<&'static str, Vec<Table>>,
}

impl Plant {
    pub fn parse(text: &str) -> Self {
        let file: Table = text.parse().unwrap();
        let agents = file["agents"].as_table().unwrap().clone();
        let (capabilities, by) = (Automaton::default(), BTreeMap::new());
        let mut plant = Self {
            agents: agents.keys().cloned().collect(),
            own_states: Vec::new(),
            file,
            capabilities,
            by,
            sections: BTreeMap::new(),
        };
        plant.sections = ["capabilities", "constraints", "failures"].map(|it| (it, plant.expand(it))).into();
        plant.own_states = agents.values().map(|agent| plant.list(&agent["states"])).collect();

        for (name, agent) in &agents {
            for movement in moves(agent) {
                let by = movement.get("by").map(texts).unwrap_or_default();
                plant.by.extend(
                    ends(movement).iter().map(|(from, to)| (format!("{name}:{from}:{to}"), by.clone())),
                );
            }
        }
        let each = agents.iter().map(|(name, agent)| plant.agent(name, agent));
        let mut global = each.reduce(Automaton::concatenate).unwrap();
        for capability in plant.sections["capabilities"].clone() {
            let name = text_of(&capability["name"]);
            plant.by.insert(name.clone(), capability.get("by").map(texts).unwrap_or_default());
            let (from, to) = (plant.pattern(capability.get("from")), plant.pattern(capability.get("to")));
            let firings = global.states.iter().filter(|x| matches(&from, x)).map(|x| {
                let y =
                    (0..x.len()).map(|agent| to.get(&agent).map_or(&x[agent], |it| &it[0]).clone()).collect();
                Transition { event: name.clone(), from: x.clone(), to: y, cost: cost(&capability["cost"]) }
            });
            let inter_agent = Automaton::of(firings.filter(|it| it.from != it.to));
            global = global.union(inter_agent);
        }
        plant.capabilities = global;
        plant
    }

    fn agent(&self, name: &str, agent: &Value) -> Automaton {
        let singletons = |names: &Value| self.list(names).into_iter().map(|state| vec![state]).collect();
        let (states, marked) =
            (singletons(&agent["states"]), singletons(agent.get("marked").unwrap_or(&agent["states"])));
        let mut automaton = Automaton { states, marked, events: BTreeMap::new() };
        for movement in moves(agent) {
            for (from, to) in ends(movement) {
                let event = format!("{name}:{from}:{to}");
                automaton = automaton.union(Automaton::of([Transition {
                    event,
                    from: vec![from],
                    to: vec![to],
                    cost: cost(&movement["cost"]),
                }]));
            }
        }
        automaton
    }

    pub fn states(&self) -> Vec<State> {
        self.capabilities.states.iter().cloned().collect()
    }

    pub fn is_marked(&self, state: &State) -> bool {
        self.capabilities.marked.contains(state)
    }

    pub fn default_start(&self) -> State {
        self.agents.iter().map(|agent| text_of(&self.file["agents"][agent]["start"])).collect()
    }

    pub fn task(&self, name: &str) -> Pattern {
        self.pattern(self.file["tasks"][name].get("goal"))
    }

    /// The names of the `constraints` or of the `failures`.
    pub fn rule_names(&self, section: &str) -> Vec<String> {
        self.sections[section]
            .iter()
            .map(|entry| text_of(&entry["name"]))
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    pub fn active_failures(&self) -> Vec<String> {
        let active =
            self.sections["failures"].iter().filter(|it| it.get("active") == Some(&Value::Boolean(true)));
        active.map(|entry| text_of(&entry["name"])).collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn by(&self, event: &str) -> &[String] {
        self.by.get(event).map_or(&[], Vec::as_slice)
    }

    /// Every transition before any constraint.
    pub fn possible(&self) -> Vec<&Transition> {
        self.capabilities.events.values().collect()
    }

    /// The global capabilities less these constraints and these failures, with these slowdowns.
    pub fn environment(
        &self,
        constraints: &[String],
        failures: &[String],
        slow: &[(String, f64)],
    ) -> Vec<Transition> {
        let rules = constraints.iter().map(|name| self.rule("constraints", name));
        let removed = rules
            .chain(failures.iter().map(|what| self.failure(what)))
            .fold(Automaton::default(), Automaton::union);
        let mut events = self.capabilities.clone().subtract(removed).events;
        for (what, factor) in slow {
            for event in self.failure(what).events.keys() {
                events
                    .entry(event.clone())
                    .and_modify(|it| it.cost = (it.cost * cost_of(*factor) + 500_000) / 1_000_000);
            }
        }
        events.into_values().collect()
    }

    fn picking(&self, picks: impl Fn(&Transition) -> bool) -> Automaton {
        Automaton::of(self.capabilities.events.values().filter(|it| picks(it)).cloned())
    }

    fn rule(&self, section: &str, name: &str) -> Automaton {
        let entries = self.sections[section].iter().filter(|entry| text_of(&entry["name"]) == name);
        let selected = entries.map(|entry| {
            let [from, to, state] = ["from", "to", "state"].map(|key| self.pattern(entry.get(key)));
            let globs = entry.get("events").map(texts);
            let capacity = entry
                .get("at_most")
                .map(|most| (most.as_integer().unwrap(), self.list(&entry["of"]), texts(&entry["in"])));
            let crowded = |y: &State| {
                capacity.as_ref().is_none_or(|(most, of, states)| {
                    let inside = self
                        .agents
                        .iter()
                        .zip(y)
                        .filter(|(agent, own)| of.contains(agent) && states.contains(own));
                    inside.count() as i64 > *most
                })
            };
            self.picking(|t| {
                crowded(&t.to)
                    && matches(&from, &t.from)
                    && matches(&to, &t.to)
                    && to.keys().all(|&agent| t.from[agent] != t.to[agent])
                    && matches(&state, &t.to)
                    && globs
                        .as_ref()
                        .is_none_or(|globs| globs.iter().any(|it| glob(it.as_bytes(), t.event.as_bytes())))
            })
        });
        selected.fold(Automaton::default(), Automaton::union)
    }

    fn failure(&self, what: &str) -> Automaton {
        if self.rule_names("failures").iter().any(|name| name == what) {
            return self.rule("failures", what);
        }
        if let Some(agent) = self.agents.iter().position(|name| name == what) {
            return self.picking(|t| {
                t.from[agent] != t.to[agent] || self.by(&t.event).iter().any(|name| name == what)
            });
        }
        let fits = |part: &str, name: &str| part == "*" || part == name;
        match what.split(':').collect::<Vec<_>>()[..] {
            [agent, from, to] => self.picking(|t| {
                (0..self.agents.len()).any(|at| {
                    t.from[at] != t.to[at]
                        && fits(agent, &self.agents[at])
                        && fits(from, &t.from[at])
                        && fits(to, &t.to[at])
                })
            }),
            _ => self.picking(|t| glob(what.as_bytes(), t.event.as_bytes())),
        }
    }

    /// A section's entries, with templates expanded by replacing text.
    fn expand(&self, section: &str) -> Vec<Table> {
        let mut copies = Vec::new();
        for entry in self.file.get(section).and_then(Value::as_array).into_iter().flatten() {
            let tables = match entry.get("for") {
                Some(Value::Array(tables)) => tables.clone(),
                other => vec![other.cloned().unwrap_or(Value::Table(Table::new()))],
            };
            for table in tables {
                let mut combinations = vec![BTreeMap::new()];
                for (variable, values) in table.as_table().unwrap() {
                    let extend = |known: &BTreeMap<String, String>, value: String| {
                        known.clone().into_iter().chain([(variable.clone(), value)]).collect()
                    };
                    combinations = combinations
                        .iter()
                        .flat_map(|known| {
                            self.list(values).into_iter().map(move |value| extend(known, value))
                        })
                        .collect();
                }
                let distinct = entry.get("distinct").map(texts).unwrap_or_default();
                for values in combinations {
                    if distinct.iter().map(|variable| &values[variable]).collect::<BTreeSet<_>>().len()
                        == distinct.len()
                    {
                        let text = toml::to_string(entry).unwrap();
                        copies.push(
                            values
                                .iter()
                                .fold(text, |text, (variable, value)| {
                                    text.replace(&format!("{{{variable}}}"), value)
                                })
                                .parse()
                                .unwrap(),
                        );
                    }
                }
            }
        }
        copies
    }

    fn list(&self, names: &Value) -> Vec<String> {
        texts(names.as_str().map_or(names, |set| &self.file["sets"][set]))
    }

    fn pattern(&self, table: Option<&Value>) -> Pattern {
        let entries = table.and_then(Value::as_table).into_iter().flatten();
        entries
            .map(|(agent, states)| (self.agents.iter().position(|it| it == agent).unwrap(), texts(states)))
            .collect()
    }
}

fn moves(agent: &Value) -> impl Iterator<Item = &Value> {
    agent.get("moves").and_then(Value::as_array).into_iter().flatten()
}

/// Each direction of a move that changes anything.
fn ends(movement: &Value) -> Vec<(String, String)> {
    let pairs = match movement.get("between").map(texts) {
        Some(ends) => vec![(ends[0].clone(), ends[1].clone()), (ends[1].clone(), ends[0].clone())],
        None => vec![(text_of(&movement["from"]), text_of(&movement["to"]))],
    };
    pairs.into_iter().filter(|(from, to)| from != to).collect()
}

fn text_of(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

fn texts(value: &Value) -> Vec<String> {
    value.as_array().map_or_else(|| vec![text_of(value)], |items| items.iter().map(text_of).collect())
}

fn cost(value: &Value) -> super::Cost {
    cost_of(value.as_float().unwrap_or_else(|| value.as_integer().unwrap() as f64))
}

fn glob(pattern: &[u8], name: &[u8]) -> bool {
    match pattern.split_first() {
        None => name.is_empty(),
        Some((b'*', rest)) => (0..=name.len()).any(|skipped| glob(rest, &name[skipped..])),
        Some((letter, rest)) => name.first() == Some(letter) && glob(rest, &name[1..]),
    }
}
