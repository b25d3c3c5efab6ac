//! From the two files' trees to a checked task. Every mistake is reported at its place.

mod actions;
mod conditions;
mod declarations;
mod derived;
mod problem;

use std::{collections::HashMap, rc::Rc};

use specter_support::did_you_mean;

use super::{
    lifted::{Lifted, ObjectId, SymbolId, Variable},
    tree::Node,
};
use crate::source::{Findings, Place};

const DOMAIN_SECTIONS: [&str; 8] = [
    ":requirements",
    ":types",
    ":constants",
    ":predicates",
    ":functions",
    ":derived",
    ":action",
    ":durative-action",
];
const PROBLEM_SECTIONS: [&str; 7] =
    [":domain", ":requirements", ":objects", ":init", ":goal", ":metric", ":length"];
/// Sections that mean something which a plant cannot, with what they are called.
const REFUSED_SECTIONS: [(&str, &str); 5] = [
    (":constraints", "trajectory constraints"),
    (":process", "processes"),
    (":event", "exogenous events"),
    (":task", "hierarchical tasks"),
    (":htn", "hierarchical tasks"),
];

/// A file's `(define (KIND NAME) SECTION ...)`.
struct Definition<'a> {
    is_problem: bool,
    name: &'a Node,
    sections: &'a [Node],
}

struct Reader<'a> {
    findings: &'a mut Findings,
    task: Lifted,
    /// For each type, those right below it, and the objects declared with it.
    types: HashMap<String, (Vec<String>, Vec<ObjectId>)>,
    /// The objects of each type, or choice of types, that has been asked for.
    members: HashMap<Vec<String>, Rc<[ObjectId]>>,
    objects: HashMap<String, ObjectId>,
    predicates: HashMap<String, SymbolId>,
    functions: HashMap<String, SymbolId>,
    /// The function that the metric minimises.
    metric: Option<SymbolId>,
    /// The variables in scope, innermost last, and how many slots have been handed out.
    scope: Vec<Variable>,
    slots: usize,
    /// For each function: where it is first read, and where it is first changed.
    reads: HashMap<SymbolId, Place>,
    changes: HashMap<SymbolId, Place>,
}

/// The files may come in either order. Also gives the place of the problem's name.
pub(super) fn read(trees: &[Node; 2], findings: &mut Findings) -> Option<(Lifted, Place)> {
    let [first, second]: [Option<Definition<'_>>; 2] =
        trees.each_ref().map(|tree| definition(tree, findings));
    let (domain, problem): (Definition<'_>, Definition<'_>) = match (first?, second?) {
        (first, second) if first.is_problem == second.is_problem => {
            let (both, wanted): (&str, &str) =
                if first.is_problem { ("problems", "domain") } else { ("domains", "problem") };
            return findings
                .error(second.name.place, format!("both files are {both}; one has to be a {wanted}"));
        }
        (problem, domain) if problem.is_problem => (domain, problem),
        in_order => in_order,
    };
    let mut reader = Reader {
        findings,
        task: Lifted::default(),
        types: HashMap::from([("object".into(), Default::default())]),
        members: HashMap::new(),
        objects: HashMap::new(),
        predicates: HashMap::new(),
        functions: HashMap::new(),
        metric: None,
        scope: Vec::new(),
        slots: 0,
        reads: HashMap::new(),
        changes: HashMap::new(),
    };
    reader.task(&domain, &problem);
    (!reader.findings.has_errors()).then_some((reader.task, problem.name.place))
}

fn definition<'a>(tree: &'a Node, findings: &mut Findings) -> Option<Definition<'a>> {
    let expected: &str = "expected `(define (domain NAME) ...)` or `(define (problem NAME) ...)`";
    let Some(("define", [title, sections @ ..])) = tree.form() else {
        return findings.error(tree.place, expected);
    };
    let Some((kind @ ("domain" | "problem"), [name])) = title.form() else {
        return findings.error(title.place, expected);
    };
    let known: &[&str] = if kind == "domain" { &DOMAIN_SECTIONS } else { &PROBLEM_SECTIONS };
    for section in sections {
        let Some((key, items)) = section.form() else {
            findings.error::<()>(
                section.place,
                format!("expected a section of the {kind}, such as `({} ...)`", known[2]),
            );
            continue;
        };
        let is_empty: bool =
            items.iter().all(|it| it.is_empty_list() || matches!(it.form(), Some(("and", []))));
        let _: Option<()> = match REFUSED_SECTIONS.iter().find(|refused| refused.0 == key) {
            Some(_) if is_empty => continue,
            Some((_, what)) => findings.error(section.place, format!("{what} (`{key}`) are not supported")),
            None if known.contains(&key) => continue,
            None => findings.error_with(section.place, format!("a {kind} has no section `{key}`"), || {
                did_you_mean(key, known.iter().copied())
            }),
        };
    }
    Some(Definition { is_problem: kind == "problem", name, sections })
}

impl<'a> Definition<'a> {
    /// Each section with this key: its place and its items.
    fn each(&self, key: &'static str) -> impl Iterator<Item = (Place, &'a [Node])> + use<'a> {
        self.sections
            .iter()
            .filter_map(move |it| it.form().filter(|form| form.0 == key).map(|form| (it.place, form.1)))
    }
}

impl Reader<'_> {
    /// What the requirements declare does not matter: only what is used does.
    fn task(&mut self, domain: &Definition<'_>, problem: &Definition<'_>) {
        for (place, items) in problem.each(":domain") {
            if items.first().and_then(Node::word) != domain.name.word() {
                self.fail::<()>(
                    place,
                    format!("the problem is not for this domain, which is called `{}`", domain.name),
                );
            }
        }
        domain.each(":types").for_each(|(_, items)| self.declare_types(items));
        domain
            .each(":constants")
            .chain(problem.each(":objects"))
            .for_each(|(_, items)| self.declare_objects(items));
        domain.each(":predicates").for_each(|(_, items)| self.declare_predicates(items));
        domain.each(":functions").for_each(|(_, items)| self.declare_functions(items));
        if self.findings.has_errors() {
            return;
        }
        self.declare_total_cost();
        self.task.is_timed = domain.each(":durative-action").next().is_some();
        if let Some((place, items)) = self.at_most_one(problem, ":metric") {
            self.metric(place, items);
        }
        for (place, items) in domain.each(":derived") {
            self.rule(place, items);
        }
        self.check_rules();
        for section in domain.sections {
            if let Some((key @ (":action" | ":durative-action"), items)) = section.form() {
                self.action(section.place, items, key == ":durative-action");
            }
        }
        problem.each(":init").for_each(|(_, items)| self.initial_state(items));
        match self.at_most_one(problem, ":goal") {
            Some((_, items)) => items.iter().for_each(|item| self.goal(item)),
            None => self.fail(problem.name.place, "the problem has no `:goal`").unwrap_or_default(),
        }
        self.check_functions();
    }

    fn at_most_one<'n>(&mut self, file: &Definition<'n>, key: &'static str) -> Option<(Place, &'n [Node])> {
        if let Some((second, _)) = file.each(key).nth(1) {
            self.fail::<()>(second, format!("this is a second `{key}`"));
        }
        file.each(key).next()
    }

    fn fail<T>(&mut self, place: Place, message: impl Into<String>) -> Option<T> {
        self.findings.error(place, message)
    }

    fn expected<T>(&mut self, node: &Node, what: &str) -> Option<T> {
        let found: String = node.word().map(|word| format!(", found `{word}`")).unwrap_or_default();
        self.fail(node.place, format!("expected {what}{found}"))
    }
}

/// Reports a name that was never declared, with those that are near it.
fn unknown<'a, T>(
    findings: &mut Findings,
    (place, what, name): (Place, &str, &str),
    known: impl Iterator<Item = &'a str>,
) -> Option<T> {
    findings.error_with(place, format!("unknown {what} `{name}`"), || {
        let mut known: Vec<&str> = known.collect();
        known.sort_unstable();
        did_you_mean(name, known)
    })
}

/// Reads every item, so that each mistake is reported.
fn each<T>(items: &[Node], read: impl FnMut(&Node) -> Option<T>) -> Option<Vec<T>> {
    Vec::from_iter(items.iter().map(read)).into_iter().collect()
}
