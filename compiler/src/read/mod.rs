//! From TOML text to a [`Document`]: syntax, keys and shapes.

mod batches;
mod sets;
pub(crate) mod sheet;
pub(crate) mod syntax;
mod values;

use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

pub(crate) use self::batches::List;
use self::{
    batches::{Batch, Excerpt},
    syntax::{
        AgentSyntax, CapabilitySyntax, CapacitySyntax, Document, Entries, Lanes, MoveSyntax, RuleSyntax,
        TaskSyntax, Templated, Unread, Word,
    },
    values::{Fields, Value, Values},
};
use crate::source::{FileId, Findings};

const SELECTOR_KEYS: [&str; 4] = ["from", "to", "state", "events"];
const CAPACITY_KEYS: [&str; 3] = ["at_most", "of", "in"];
/// What a move of either form may have.
const MOVE_KEYS: [&str; 5] = ["by", "when", "effect", "for", "distinct"];

/// `None` if the text is not TOML. Any other mistake is reported, and the rest is still returned.
pub(crate) fn document<'t>(file: FileId, text: &'t str, findings: &mut Findings) -> Option<Document<'t>> {
    let mut batches: Vec<Batch> = batches::split(text);
    let excerpt: Excerpt = batches.remove(0).excerpt(text);
    let root: Spanned<DeValue<'_>> = parse(file, &excerpt, findings)?;
    let document: Document<'t> = Values { findings, file, excerpt: &excerpt }.document(&root)?;
    Some(Document { unread: Some(Unread { file, text, batches }), ..document })
}

impl Unread<'_> {
    /// The batches of one list, in the file's order.
    pub(crate) fn batches(
        &self,
        list: List,
    ) -> impl Iterator<Item = impl FnOnce(&mut Findings) -> Option<Entries>> {
        self.batches.iter().filter(move |batch| batch.list == Some(list)).map(|batch| {
            |findings: &mut Findings| {
                let excerpt: Excerpt = batch.excerpt(self.text);
                let root: Spanned<DeValue<'_>> = parse(self.file, &excerpt, findings)?;
                let mut values: Values<'_> = Values { findings, file: self.file, excerpt: &excerpt };
                values.root(&root).map(|root| values.lists(&root))
            }
        })
    }
}

fn parse<'t>(file: FileId, excerpt: &'t Excerpt, findings: &mut Findings) -> Option<Spanned<DeValue<'t>>> {
    let (root, errors) = DeTable::parse_recoverable(&excerpt.text);
    report_syntax(&errors, file, excerpt, findings);
    errors.is_empty().then(|| Spanned::new(0..0, DeValue::Table(root.into_inner())))
}

/// One error for each line: the parser's later complaints about a line follow from its first.
fn report_syntax(errors: &[toml::de::Error], file: FileId, excerpt: &Excerpt, findings: &mut Findings) {
    let text: &str = &excerpt.text;
    let mut errors: Vec<(std::ops::Range<usize>, &str)> =
        errors.iter().map(|it| (it.span().unwrap_or(0..0), it.message())).collect();
    errors.sort_by_key(|(span, _)| span.start);
    let mut quiet_until = 0;
    for (span, message) in errors {
        if span.start >= quiet_until {
            quiet_until = span.start
                + 1
                + text.get(span.start..).and_then(|rest| rest.find('\n')).unwrap_or(text.len());
            let message =
                if message.contains("recurs") { "past the nesting limit of 80 levels" } else { message };
            let line = text.get(..quiet_until - 1).unwrap_or(text).rsplit('\n').next().unwrap_or_default();
            let hint =
                if has_bare_variable(line) { "; a key with a {variable} in it needs quotes" } else { "" };
            findings.error::<()>(file.at(excerpt.locate(span)), format!("not valid TOML: {message}{hint}"));
        }
    }
}

/// Whether `{word}` stands outside quotes, which TOML takes for a broken inline table.
fn has_bare_variable(line: &str) -> bool {
    let is_word = |text: &str| !text.is_empty() && text.chars().all(|it| it.is_alphanumeric() || it == '_');
    let mut after_braces = line.split('"').step_by(2).flat_map(|bare| bare.split('{').skip(1));
    after_braces.any(|rest| rest.split_once('}').is_some_and(|(inside, _)| is_word(inside)))
}

impl<'a> Values<'a> {
    fn root(&mut self, root: Value<'a>) -> Option<Fields<'a>> {
        let keys = ["plant", "sets", "agents", "capabilities", "constraints", "failures", "tasks"];
        self.fields(root, "a plant", &keys)
    }

    fn lists(&mut self, root: &Fields<'a>) -> Entries {
        Entries {
            capabilities: self.listed(root, "capabilities", Self::capability),
            constraints: self.listed(root, "constraints", |this, value| this.rule(value, false)),
            failures: self.listed(root, "failures", |this, value| this.rule(value, true)),
        }
    }

    fn document<'t>(&mut self, root: Value<'a>) -> Option<Document<'t>> {
        let root: Fields<'a> = self.root(root)?;
        let mut document = Document::default();
        if let Some(plant) = root
            .get("plant")
            .and_then(|plant| self.fields(plant, "[plant]", &["name", "unit", "coordinates"]))
        {
            document.name = plant.get("name").and_then(|name| self.word(name));
            document.unit = plant.get("unit").and_then(|unit| self.word(unit));
            document.coordinates = plant.get("coordinates").and_then(|file| self.word(file));
        }
        document.sets = self.named(&root, "sets", |this, name, value| Some((name, this.names(value)?)));
        document.agents = self.named(&root, "agents", Self::agent);
        document.tasks = self.named(&root, "tasks", |this, name, value| {
            let task = this.fields(value, "a task", &["goal", "objective", "for", "distinct"])?;
            this.require(&task, &["goal"]);
            let objective = task.get("objective").and_then(|objective| this.word(objective));
            let goal = this.pattern(task.get("goal"));
            this.templated(&task, TaskSyntax { name, goal, objective })
        });
        document.entries = self.lists(&root);
        if document.agents.is_empty() && !self.findings.has_errors() {
            self.findings.error_with::<()>(root.place, "the plant has no agents", || {
                "add an [agents.NAME] table with `states`".into()
            });
        }
        Some(document)
    }

    fn named<T>(
        &mut self,
        root: &Fields<'a>,
        key: &str,
        read: impl Fn(&mut Self, Word, Value<'a>) -> Option<T>,
    ) -> Vec<T> {
        let entries = root.get(key).map(|value| self.entries(value)).unwrap_or_default();
        entries.into_iter().filter_map(|(name, value)| read(self, name, value)).collect()
    }

    fn listed<T>(
        &mut self,
        fields: &Fields<'a>,
        key: &str,
        read: impl Fn(&mut Self, Value<'a>) -> Option<T>,
    ) -> Vec<T> {
        fields
            .get(key)
            .map(Self::items)
            .unwrap_or_default()
            .into_iter()
            .filter_map(|value| read(self, value))
            .collect()
    }

    fn agent(&mut self, name: Word, value: Value<'a>) -> Option<Templated<AgentSyntax>> {
        let fields = self.fields(
            value,
            "an agent",
            &["states", "start", "vacant", "marked", "moves", "for", "distinct"],
        )?;
        self.require(&fields, &["states"]);
        let agent = AgentSyntax {
            name,
            states: fields.get("states").and_then(|value| self.names(value)),
            start: fields.get("start").and_then(|value| self.word(value)),
            vacant: fields.get("vacant").and_then(|value| self.word(value)),
            marked: fields.get("marked").and_then(|value| self.names(value)),
            moves: self.listed(&fields, "moves", Self::movement),
        };
        self.templated(&fields, agent)
    }

    fn movement(&mut self, value: Value<'a>) -> Option<Templated<MoveSyntax>> {
        let (lanes, fields): (Lanes, Option<Fields<'a>>) =
            if value.get_ref().is_str() || value.get_ref().get("file").is_some() {
                let (sheet, fields) = self.sheet(value, &MOVE_KEYS)?;
                (Lanes::Spreadsheet(Box::new(sheet)), fields)
            } else {
                let keys: Vec<&str> = [&["from", "to", "between", "cost"][..], &MOVE_KEYS].concat();
                let fields: Fields<'a> = self.fields(value, "a move", &keys)?;
                (self.lane(&fields)?, Some(fields))
            };
        let [when, effect] =
            ["when", "effect"].map(|key| self.pattern(fields.as_ref().and_then(|it| it.get(key))));
        let by: Vec<Word> = fields.as_ref().map(|fields| self.by(fields)).unwrap_or_default();
        let body: MoveSyntax = MoveSyntax { lanes, by, when, effect };
        match fields {
            Some(fields) => self.templated(&fields, body),
            None => Some(Templated {
                body,
                tables: Vec::new(),
                distinct: Vec::new(),
                place: self.place(value),
                bytes: 0,
            }),
        }
    }

    fn lane(&mut self, fields: &Fields<'a>) -> Option<Lanes> {
        let cost = fields.get("cost").and_then(|cost| self.number(cost));
        let (from, to) = match (fields.get("between"), fields.get("from"), fields.get("to")) {
            (Some(between), None, None) => {
                self.require(fields, &["cost"]);
                let ends = <[Word; 2]>::try_from(self.list(between)?).ok();
                ends.or_else(|| {
                    self.findings.error(self.place(between), "`between` takes exactly two states")
                })?
                .into()
            }
            (Some(_), ..) => {
                return self
                    .findings
                    .error(fields.place, "a move has `between`, or `from` and `to`, not both");
            }
            (None, from, to) => {
                self.require(fields, &["from", "to", "cost"]);
                (self.word(from?)?, self.word(to?)?)
            }
        };
        Some(Lanes::Listed { from, to, both_ways: fields.get("between").is_some(), cost })
    }

    fn capability(&mut self, value: Value<'a>) -> Option<Templated<CapabilitySyntax>> {
        let fields =
            self.fields(value, "a capability", &["name", "from", "to", "by", "cost", "for", "distinct"])?;
        self.require(&fields, &["name", "to", "cost"]);
        if let Some(to) = fields.get("to").filter(|&to| is_empty_table(to)) {
            self.findings
                .error::<()>(self.place(to), "`to` names no agent, so the capability would change nothing");
        }
        let capability = CapabilitySyntax {
            name: fields.get("name").and_then(|name| self.word(name)),
            from: self.pattern(fields.get("from")),
            to: self.pattern(fields.get("to")),
            by: self.by(&fields),
            cost: fields.get("cost").and_then(|cost| self.number(cost)),
        };
        self.templated(&fields, capability)
    }

    fn by(&mut self, fields: &Fields<'a>) -> Vec<Word> {
        fields.get("by").map(|by| self.words(by)).unwrap_or_default()
    }

    fn capacity(&mut self, fields: &Fields<'a>) -> Option<CapacitySyntax> {
        self.require(fields, &CAPACITY_KEYS);
        if let Some(empty) = fields.get("in").filter(|&states| Self::items(states).is_empty()) {
            return self.findings.error(self.place(empty), "no state is given for `in`");
        }
        let (at_most, agents) = (self.number(fields.get("at_most")?), self.names(fields.get("of")?));
        Some(CapacitySyntax { states: self.choices(fields.get("in")?)?, at_most: at_most?, agents: agents? })
    }

    fn rule(&mut self, value: Value<'a>, is_failure: bool) -> Option<Templated<RuleSyntax>> {
        let (what, own): (_, &[&str]) =
            if is_failure { ("a failure", &["active"]) } else { ("a constraint", &[]) };
        let fields = self.fields(
            value,
            what,
            &[&SELECTOR_KEYS[..], &CAPACITY_KEYS, &["name", "for", "distinct"], own].concat(),
        )?;
        if is_failure {
            self.require(&fields, &["name"]);
        }
        let counts: bool = CAPACITY_KEYS.iter().any(|key| fields.get(key).is_some());
        if !(fields.has_unknown_key || counts)
            && SELECTOR_KEYS.iter().all(|key| fields.get(key).is_none_or(is_empty_table))
        {
            let help = || "give at least one of `from`, `to`, `state`, `events` and `at_most`".into();
            return self.findings.error_with(fields.place, format!("{what} needs a selector"), help);
        }
        let rule = RuleSyntax {
            name: fields.get("name").and_then(|name| self.word(name)),
            active: fields.get("active").and_then(|active| self.flag(active)),
            from: self.pattern(fields.get("from")),
            to: self.pattern(fields.get("to")),
            state: self.pattern(fields.get("state")),
            events: fields.get("events").map(|events| self.words(events)),
            capacity: if counts { Some(self.capacity(&fields)?) } else { None },
        };
        self.templated(&fields, rule)
    }
}

fn is_empty_table(value: Value<'_>) -> bool {
    value.get_ref().as_table().is_some_and(DeTable::is_empty)
}
