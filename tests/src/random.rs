//! Seeded random plants that use every feature, and random questions about them.

use fastrand::Rng;

use crate::oracle::{Pattern, Plant, Question};

const COSTS: [&str; 10] = ["0", "0.1", "0.2", "1", "1", "2", "3.5", "7", "12.25", "0.000003"];

pub fn pick<'a, T>(rng: &mut Rng, items: &'a [T]) -> &'a T {
    &items[rng.usize(..items.len())]
}

/// Between one and `most` of the items, in random order.
fn some<T: Clone>(rng: &mut Rng, items: &[T], most: usize) -> Vec<T> {
    let mut items = items.to_vec();
    rng.shuffle(&mut items);
    items.truncate(rng.usize(1..=most));
    items
}

struct Author {
    rng: Rng,
    /// Each agent's number of states; all have `s0` and `s1`.
    sizes: Vec<usize>,
    /// Whether every agent can move freely, and end anywhere.
    is_lively: bool,
    text: String,
}

/// A plant of at most 400 states, with a task called `job`.
pub fn plant(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut sizes: Vec<usize> = (0..rng.usize(2..=6)).map(|_| rng.usize(2..=4)).collect();
    while sizes.iter().product::<usize>() > 400 {
        sizes.pop();
    }
    write(rng, sizes, false)
}

/// The same, of at most 48 states, in which several agents have much to do at once.
pub fn lively_plant(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let sizes: &[usize] =
        pick::<&[usize]>(&mut rng, &[&[3, 3, 3], &[3, 3, 4], &[2, 2, 3, 3], &[2, 2, 2, 2, 3]]);
    write(rng, sizes.to_vec(), true)
}

fn write(rng: Rng, sizes: Vec<usize>, is_lively: bool) -> String {
    let everyone: Vec<String> = (0..sizes.len()).map(|agent| format!("a{agent}")).collect();
    let text = format!("[sets]\neveryone = {everyone:?}\nlow = [\"s0\", \"s1\"]\n");
    let mut author = Author { rng, sizes, is_lively, text };
    (0..author.sizes.len()).for_each(|agent| author.agent(agent));
    (0..author.rng.usize(2..=10)).for_each(|number| author.capability(number));
    author.templates();
    (0..author.rng.usize(..=3)).for_each(|number| author.rule("constraints", &format!("rule{number}")));
    for _ in 0..author.rng.usize(1..=3) {
        let name = format!("mode{}", author.rng.usize(..2));
        author.rule("failures", &name);
        if author.rng.u8(..6) == 0 {
            author.text += "active = true\n";
        }
    }
    let goal = author.pattern(3, true);
    author.text + &format!("\n[tasks.job]\ngoal = {goal}\n")
}

impl Author {
    fn states(&self, agent: usize) -> Vec<String> {
        (0..self.sizes[agent]).map(|state| format!("s{state}")).collect()
    }

    fn cost(&mut self) -> &'static str {
        pick::<&str>(&mut self.rng, &COSTS)
    }

    fn pattern(&mut self, most: usize, lists: bool) -> String {
        let agents = some(&mut self.rng, &(0..self.sizes.len()).collect::<Vec<_>>(), most);
        let mut part = |agent: &usize| {
            let states = self.states(*agent);
            match lists && self.rng.u8(..3) == 0 {
                true => format!("a{agent} = {:?}", some(&mut self.rng, &states, 3)),
                false => format!("a{agent} = {:?}", pick(&mut self.rng, &states)),
            }
        };
        format!("{{ {} }}", agents.iter().map(&mut part).collect::<Vec<_>>().join(", "))
    }

    fn agent(&mut self, agent: usize) {
        let states = self.states(agent);
        let listed = if states.len() == 2 { "\"low\"".into() } else { format!("{states:?}") };
        self.text +=
            &format!("\n[agents.a{agent}]\nstates = {listed}\nstart = {:?}\n", pick(&mut self.rng, &states));
        match self.rng.u8(..8) {
            _ if self.is_lively => {}
            0 => self.text += "marked = \"low\"\n",
            1 => self.text += &format!("marked = {:?}\n", some(&mut self.rng, &states, 3)),
            _ => {}
        }
        let mobility = if self.is_lively { 10 } else { *pick(&mut self.rng, &[0, 6, 8, 10]) };
        self.text += "moves = [\n";
        for (a, b) in states.iter().flat_map(|a| states.iter().map(move |b| (a, b))).filter(|(a, b)| a < b) {
            let ends = match self.rng.u8(..6) {
                0 => format!("from = {a:?}, to = {b:?}"),
                1 => format!("from = {b:?}, to = {a:?}"),
                _ => format!("between = [{a:?}, {b:?}]"),
            };
            if self.rng.u8(..10) < mobility {
                let (cost, helper) = (self.cost(), self.rng.usize(..self.sizes.len()));
                let by =
                    if self.rng.u8(..8) == 0 { format!(", by = [\"a{helper}\"]") } else { String::new() };
                self.text += &format!("  {{ {ends}, cost = {cost}{by} }},\n");
            }
        }
        self.text += "]\n";
    }

    fn capability(&mut self, number: usize) {
        let (to, cost) = (self.pattern(2, false), self.cost());
        let mut entry = format!("\n[[capabilities]]\nname = \"do{number}\"\nto = {to}\ncost = {cost}\n");
        if self.rng.u8(..8) > 0 {
            entry += &format!("from = {}\n", self.pattern(3, true));
        }
        if self.rng.u8(..3) == 0 {
            entry += &format!("by = [\"a{}\"]\n", self.rng.usize(..self.sizes.len()));
        }
        self.text += &entry.repeat(if self.rng.u8(..10) == 0 { 2 } else { 1 });
    }

    fn templates(&mut self) {
        if self.rng.bool() {
            let cost = self.cost();
            self.text += &format!(
                "\n[[capabilities]]\nname = \"{{x}}_pulls_{{y}}_to_{{s}}\"\ndistinct = [\"x\", \"y\"]\n\
                 for = [{{ x = [\"a0\"], y = \"everyone\", s = \"low\" }}, {{ x = [\"a1\"], y = [\"a0\"], s = [\"s1\"] }}]\n\
                 by = [\"{{x}}\"]\nfrom = {{ \"{{x}}\" = \"{{s}}\" }}\nto = {{ \"{{y}}\" = \"{{s}}\" }}\ncost = {cost}\n"
            );
        }
        if self.rng.u8(..4) == 0 {
            self.text += "\n[[constraints]]\nname = \"apart_from_{x}\"\nfor = { x = [\"a0\"], y = \"everyone\" }\n\
                          distinct = [\"x\", \"y\"]\nstate = { \"{x}\" = \"s1\", \"{y}\" = \"s1\" }\n";
        }
        if self.rng.u8(..6) == 0 {
            self.text += "\n[[constraints]]\nname = \"no_two_in_s0\"\nfor = { x = \"everyone\", y = \"everyone\" }\n\
                          distinct = [\"x\", \"y\"]\nstate = { \"{x}\" = \"s0\", \"{y}\" = \"s0\" }\n";
        }
    }

    /// The values of `at_most`, `of` and `in`. Some agents may lack some of the states.
    fn capacity(&mut self) -> String {
        let mut agents: Vec<String> = (0..self.sizes.len()).map(|agent| format!("a{agent}")).collect();
        self.rng.shuffle(&mut agents);
        agents.truncate(self.rng.usize(2..=6));
        let of = if self.rng.bool() { "\"everyone\"".into() } else { format!("{agents:?}") };
        let states = some(&mut self.rng, &["s0", "s1", "s2", "s3"], 2);
        format!("{}\nof = {of}\nin = {states:?}", pick(&mut self.rng, &[0, 1, 1, 1, 2, 2, 3]))
    }

    fn rule(&mut self, section: &str, name: &str) {
        self.text += &format!("\n[[{section}]]\nname = \"{name}\"\n");
        let keys: &[&str] = pick::<&[&str]>(
            &mut self.rng,
            &[
                &["state"],
                &["state"],
                &["to"],
                &["from", "to"],
                &["from", "to"],
                &["events"],
                &["from", "events"],
                &["from"],
                &["from", "state"],
                &["to", "state", "events"],
                &["at_most"],
                &["at_most"],
                &["at_most"],
                &["at_most", "events"],
                &["at_most", "from"],
                &["at_most", "to"],
                &["at_most", "state"],
            ],
        );
        for key in keys {
            let value = match *key {
                "events" => format!(
                    "{:?}",
                    some(&mut self.rng, &["do0", "do1*", "a0:*", "*:s1", "a*:s0:*", "*pulls*"], 2)
                ),
                "at_most" => self.capacity(),
                "to" => self.pattern(2, true),
                _ => self.pattern(3, true),
            };
            self.text += &format!("{key} = {value}\n");
        }
    }
}

/// A word for `--fail` or `--slow` that matches something.
fn what(rng: &mut Rng, plant: &Plant) -> String {
    let possible = plant.possible();
    match rng.u8(..6) {
        _ if possible.is_empty() => pick(rng, &plant.agents).clone(),
        0 | 1 => pick(rng, &plant.rule_names("failures")).clone(),
        2 => pick(rng, &plant.agents).clone(),
        3 => pick(rng, &possible).event.replace("do", if rng.bool() { "do" } else { "d*" }),
        _ => {
            let transition = pick(rng, &possible);
            let changed: Vec<usize> =
                (0..plant.agents.len()).filter(|&at| transition.from[at] != transition.to[at]).collect();
            let agent = *pick(rng, &changed);
            [&plant.agents[agent], &transition.from[agent], &transition.to[agent]]
                .map(|part| if rng.u8(..4) == 0 { "*" } else { part })
                .join(":")
        }
    }
}

fn goal(rng: &mut Rng, plant: &Plant) -> Pattern {
    let agents = some(rng, &(0..plant.agents.len()).collect::<Vec<_>>(), 4);
    let mut wanted = |agent: usize| {
        let most = if rng.u8(..4) == 0 { 2 } else { 1 };
        (agent, some(rng, &plant.own_states[agent], most))
    };
    agents.into_iter().map(&mut wanted).collect()
}

/// Any start, forbidden ones too; the task or a new goal; perhaps a sequence, failures and slowdowns.
pub fn question(rng: &mut Rng, plant: &Plant) -> Question {
    let mut goals = vec![if rng.u8(..3) == 0 { plant.task("job") } else { goal(rng, plant) }];
    while rng.u8(..5) == 0 {
        goals.insert(0, goal(rng, plant));
    }
    let mut failures = plant.active_failures();
    failures.retain(|_| rng.bool());
    for _ in 0..*pick(rng, &[0, 0, 1, 1, 2, 3]) {
        let what = what(rng, plant);
        failures.extend((!failures.contains(&what)).then_some(what));
    }
    let slow = (0..*pick(rng, &[0, 0, 0, 1, 2]))
        .map(|_| (what(rng, plant), *pick(rng, &[1.0, 1.5, 2.0, 3.333333, 100.0])))
        .collect();
    let start = if rng.u8(..5) == 0 { plant.default_start() } else { pick(rng, &plant.states()).clone() };
    Question { start, goals, constraints: plant.rule_names("constraints"), failures, slow }
}

pub fn pattern_text(plant: &Plant, pattern: &Pattern) -> String {
    pattern
        .iter()
        .map(|(&agent, states)| format!("{}={}", plant.agents[agent], states.join("|")))
        .collect::<Vec<_>>()
        .join(",")
}

/// The question as `serve` takes it.
pub fn question_json(plant: &Plant, question: &Question) -> serde_json::Value {
    let goals: Vec<String> = question.goals.iter().map(|goal| pattern_text(plant, goal)).collect();
    let active = plant.active_failures();
    serde_json::json!({
        "from": pattern_text(plant, &question.start.iter().map(|state| vec![state.clone()]).enumerate().collect()),
        "goal": goals[0],
        "then": goals[1..],
        "fail": question.failures.iter().filter(|what| !active.contains(what)).collect::<Vec<_>>(),
        "repair": active.iter().filter(|name| !question.failures.contains(name)).collect::<Vec<_>>(),
        "slow": question.slow.iter().map(|(what, factor)| format!("{what}={factor}")).collect::<Vec<_>>(),
    })
}
