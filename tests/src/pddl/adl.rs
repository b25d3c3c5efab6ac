//! Two robots on three places, with random conditions and effects.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::cheapest;
use crate::random::pick;

const OBJECTS: [(&str, &[&str]); 2] = [("bot", &["r1", "r2"]), ("place", &["a", "b", "c"])];
/// `lane` is static and `near` is derived. Random effects change the others.
const PREDICATES: [(&str, &[&str]); 7] = [
    ("at", &["bot", "place"]),
    ("lit", &["place"]),
    ("idle", &["bot"]),
    ("busy", &["bot"]),
    ("alarm", &[]),
    ("lane", &["place", "place"]),
    ("near", &["place"]),
];

type Variable = (String, &'static str);
type State = BTreeSet<Vec<String>>;
type Binding = Vec<(String, String)>;

/// A condition or an effect.
#[derive(Clone)]
enum Form {
    Atom(Vec<String>),
    /// `and`, `or`, `not`, `imply` or `when`.
    Join(&'static str, Vec<Form>),
    /// `forall` or `exists`.
    Over(&'static str, Variable, Box<Form>),
}

struct Action {
    parameters: Vec<Variable>,
    precondition: Form,
    effect: Form,
    cost: u32,
}

pub struct Task {
    actions: Vec<Action>,
    /// What `(near ?n)` means, unless the task is STRIPS.
    near: Option<Form>,
    initial: State,
    goal: Form,
}

fn objects(kind: &str) -> &'static [&'static str] {
    OBJECTS.iter().find(|it| it.0 == kind).unwrap().1
}

fn atom(text: &str) -> Form {
    Form::Atom(text.split(' ').map(String::from).collect())
}

fn not(form: Form) -> Form {
    Form::Join("not", vec![form])
}

struct Author {
    rng: Rng,
    scope: Vec<Variable>,
}

impl Author {
    fn term(&mut self, kind: &str) -> String {
        let variables: Vec<&Variable> = self.scope.iter().filter(|it| it.1 == kind).collect();
        if variables.is_empty() || self.rng.u8(..6) == 0 {
            return pick(&mut self.rng, objects(kind)).to_string();
        }
        pick(&mut self.rng, &variables).0.clone()
    }

    /// Of the first so many predicates.
    fn literal(&mut self, predicates: usize) -> Form {
        let (name, kinds) = *pick(&mut self.rng, &PREDICATES[..predicates]);
        let form =
            Form::Atom([name.into()].into_iter().chain(kinds.iter().map(|kind| self.term(kind))).collect());
        if self.rng.u8(..3) == 0 { not(form) } else { form }
    }

    fn over(&mut self, word: &'static str, body: impl FnOnce(&mut Self) -> Form) -> Form {
        self.scope.push((format!("?v{}", self.scope.len()), pick(&mut self.rng, &OBJECTS).0));
        let body = body(self).into();
        Form::Over(word, self.scope.pop().unwrap(), body)
    }

    fn condition(&mut self, depth: u32, predicates: usize) -> Form {
        let part = |this: &mut Self| this.condition(depth - 1, predicates);
        match if depth == 0 { 9 } else { self.rng.usize(..10) } {
            kind @ 0..4 => Form::Join(["and", "or", "or", "imply"][kind], vec![part(self), part(self)]),
            kind @ 4..6 => self.over(["forall", "exists"][kind - 4], part),
            6 => not(part(self)),
            _ if !self.scope.is_empty() && self.rng.u8(..12) == 0 => {
                not(Form::Atom(vec!["=".into(), self.term("place"), self.term("place")]))
            }
            _ => self.literal(predicates),
        }
    }

    fn effect(&mut self, depth: u32) -> Form {
        match if depth == 0 { 9 } else { self.rng.u8(..5) } {
            0 | 1 => Form::Join(
                "when",
                vec![self.condition(1, 7), Form::Join("and", vec![self.effect(0), self.effect(0)])],
            ),
            2 => self.over("forall", |this| this.effect(depth - 1)),
            // Mostly, a robot stays in one place at a time.
            _ => match self.literal(5) {
                Form::Atom(words) if words[0] == "at" && self.rng.u8(..4) > 0 => atom("alarm"),
                other => other,
            },
        }
    }

    fn action(&mut self, number: usize, depth: u32) -> Action {
        self.scope = vec![("?b".into(), "bot"), ("?p".into(), "place")];
        let (mut precondition, mut effect) = match number {
            0 => (vec![atom("at ?b ?p"), atom("lane ?p ?q")], vec![not(atom("at ?b ?p")), atom("at ?b ?q")]),
            1 => (vec![atom("idle ?b")], vec![not(atom("idle ?b")), atom("busy ?b")]),
            2 => (vec![atom("busy ?b")], vec![not(atom("busy ?b")), atom("idle ?b")]),
            _ => (
                vec![atom("at ?b ?p")],
                vec![if self.rng.bool() { atom("lit ?p") } else { not(atom("lit ?p")) }],
            ),
        };
        self.scope.extend((number == 0).then(|| ("?q".into(), "place")));
        precondition.extend(self.rng.bool().then(|| self.condition(depth, if depth == 0 { 6 } else { 7 })));
        effect.extend(
            (0..self.rng.usize(..3).saturating_sub(usize::from(depth == 0))).map(|_| self.effect(depth)),
        );
        let [precondition, effect] = [precondition, effect].map(|parts| Form::Join("and", parts));
        Action { parameters: std::mem::take(&mut self.scope), precondition, effect, cost: self.rng.u32(..6) }
    }
}

impl Task {
    /// Formulas nest up to `depth`; 0 gives STRIPS with negative preconditions.
    pub fn random(seed: u64, depth: u32) -> Self {
        let mut author = Author { rng: Rng::with_seed(seed), scope: vec![("?n".into(), "place")] };
        let near = (depth > 0).then(|| author.condition(depth, 6));
        let actions = (0..author.rng.usize(4..=5)).map(|number| author.action(number, depth)).collect();
        let mut initial =
            vec![format!("at r1 {}", author.term("place")), format!("at r2 {}", author.term("place"))];
        initial.extend(["idle r1", "idle r2"].map(String::from));
        let optional = ["lane a b", "lane b c", "lane c a", "lane b a", "lane c b", "lane a a", "lit b"];
        initial.extend(optional.into_iter().filter(|_| author.rng.u8(..4) > 0).map(String::from));
        let goal = (0..author.rng.usize(2..=3))
            .map(|_| author.condition(depth, if depth == 0 { 5 } else { 7 }))
            .collect();
        let initial = initial.iter().map(|it| it.split(' ').map(String::from).collect()).collect();
        Self { actions, near, initial, goal: Form::Join("and", goal) }
    }

    /// The domain and the problem.
    pub fn texts(&self) -> [String; 2] {
        let mut domain =
            "(define (domain d) (:requirements :adl :derived-predicates :action-costs)\n(:types bot place)\n\
                          (:constants r1 r2 - bot a b c - place)\n(:predicates"
                .to_owned();
        for (name, kinds) in PREDICATES {
            let parameters: Vec<Variable> =
                kinds.iter().enumerate().map(|(at, kind)| (format!("?x{at}"), *kind)).collect();
            domain += &format!(" ({name} {})", typed(&parameters));
        }
        domain += ")\n(:functions (total-cost) - number)\n";
        domain.extend(self.near.iter().map(|body| format!("(:derived (near ?n - place) {})\n", body.text())));
        for (number, Action { parameters, precondition, effect, cost }) in self.actions.iter().enumerate() {
            domain += &format!(
                "(:action act{number} :parameters ({})\n :precondition {}\n :effect (and {} (increase (total-cost) {cost})))\n",
                typed(parameters),
                precondition.text(),
                effect.text()
            );
        }
        let initial: String = self.initial.iter().map(|words| format!("({}) ", words.join(" "))).collect();
        let problem = format!(
            "(define (problem p) (:domain d)\n(:init {initial}(= (total-cost) 0))\n(:goal {})\n(:metric minimize (total-cost)))",
            self.goal.text()
        );
        [domain + ")", problem]
    }

    pub fn optimum(&self) -> Option<u32> {
        let mut steps: Vec<String> = Vec::new();
        for (number, action) in self.actions.iter().enumerate() {
            steps.extend(action.parameters.iter().fold(vec![format!("act{number}")], |heads, (_, kind)| {
                heads
                    .iter()
                    .flat_map(|head| objects(kind).iter().map(move |it| format!("{head} {it}")))
                    .collect()
            }));
        }
        let successors = |state: &State| steps.iter().filter_map(|step| self.apply(step, state)).collect();
        cheapest(self.initial.clone(), |state| self.holds(&self.goal, state, &Vec::new()), successors)
    }

    /// The cost of steps such as `act0 r1 a b`, if they are a plan.
    pub fn cost_of<'a>(&self, steps: impl IntoIterator<Item = &'a str>) -> Option<u32> {
        let (total, end) =
            steps.into_iter().try_fold((0, self.initial.clone()), |(total, state), step| {
                self.apply(step, &state).map(|(cost, next)| (total + cost, next))
            })?;
        self.holds(&self.goal, &end, &Vec::new()).then_some(total)
    }

    fn apply(&self, step: &str, state: &State) -> Option<(u32, State)> {
        let mut words = step.strip_prefix("act")?.split(' ');
        let action = &self.actions[words.next()?.parse::<usize>().ok()?];
        let binding: Binding =
            action.parameters.iter().map(|it| it.0.clone()).zip(words.map(String::from)).collect();
        self.holds(&action.precondition, state, &binding).then(|| {
            let mut changes: [State; 2] = Default::default();
            self.collect(&action.effect, state, &binding, &mut changes, 0);
            (action.cost, &(state - &changes[1]) | &changes[0])
        })
    }

    /// Adds the atoms that an effect adds to `changes[side]`, and those that it deletes to the other.
    fn collect(
        &self,
        effect: &Form,
        state: &State,
        binding: &Binding,
        changes: &mut [State; 2],
        side: usize,
    ) {
        match effect {
            Form::Atom(words) => changes[side].extend([filled(words, binding)]),
            Form::Join("not", parts) => self.collect(&parts[0], state, binding, changes, 1),
            Form::Join("when", parts) if !self.holds(&parts[0], state, binding) => {}
            Form::Join("when", parts) => self.collect(&parts[1], state, binding, changes, side),
            Form::Join(_, parts) => {
                parts.iter().for_each(|it| self.collect(it, state, binding, changes, side))
            }
            Form::Over(_, variable, body) => {
                each(variable, binding).for_each(|it| self.collect(body, state, &it, changes, side))
            }
        }
    }

    fn holds(&self, form: &Form, state: &State, binding: &Binding) -> bool {
        let holds = |part: &Form| self.holds(part, state, binding);
        match form {
            Form::Atom(words) => match (words[0].as_str(), filled(words, binding)) {
                ("=", words) => words[1] == words[2],
                ("near", words) => {
                    self.holds(self.near.as_ref().unwrap(), state, &vec![("?n".into(), words[1].clone())])
                }
                (_, words) => state.contains(&words),
            },
            Form::Join("and", parts) => parts.iter().all(holds),
            Form::Join("or", parts) => parts.iter().any(holds),
            Form::Join("not", parts) => !holds(&parts[0]),
            Form::Join(_, parts) => !holds(&parts[0]) || holds(&parts[1]),
            Form::Over("forall", variable, body) => {
                each(variable, binding).all(|it| self.holds(body, state, &it))
            }
            Form::Over(_, variable, body) => each(variable, binding).any(|it| self.holds(body, state, &it)),
        }
    }
}

impl Form {
    fn text(&self) -> String {
        match self {
            Self::Atom(words) => format!("({})", words.join(" ")),
            Self::Join(word, parts) => {
                format!("({word} {})", Vec::from_iter(parts.iter().map(Self::text)).join(" "))
            }
            Self::Over(word, (name, kind), body) => format!("({word} ({name} - {kind}) {})", body.text()),
        }
    }
}

fn typed(variables: &[Variable]) -> String {
    variables.iter().map(|(name, kind)| format!("{name} - {kind} ")).collect()
}

fn each(variable: &Variable, binding: &Binding) -> impl Iterator<Item = Binding> {
    objects(variable.1)
        .iter()
        .map(|object| [&binding[..], &[(variable.0.clone(), object.to_string())]].concat())
}

fn filled(words: &[String], binding: &Binding) -> Vec<String> {
    words
        .iter()
        .map(|word| binding.iter().rfind(|it| it.0 == *word).map_or(word, |it| &it.1).clone())
        .collect()
}
