//! Reads the JSON of the paper authors' planner into a [`Specification`].

use std::collections::BTreeSet;

use serde_json::{Map, Value};
use specter_support::{did_you_mean, parse_json};

use crate::{
    limits,
    source::{FileId, Findings, Place, normalize},
};

const ANYWHERE: &str = "*";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Robot,
    Human,
    Item,
}

pub(super) struct Location {
    pub(super) name: String,
    pub(super) letter: String,
}

/// Locations are positions in [`Specification::locations`].
pub(super) struct Member {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) places: Vec<usize>,
    /// From, to, and whether the pair was spelt out and not implied by `*`.
    pub(super) moves: Vec<(usize, usize, bool)>,
    pub(super) start: Option<usize>,
    pub(super) goal: Option<Vec<usize>>,
}

pub(super) struct Specification {
    pub(super) locations: Vec<Location>,
    /// Robots, then humans, then items.
    pub(super) members: Vec<Member>,
}

/// JSON values carry no positions, so a finding points at the first mention of a word.
pub(super) struct Reader<'a> {
    pub(super) file: FileId,
    pub(super) text: &'a str,
    pub(super) findings: &'a mut Findings,
}

impl Reader<'_> {
    pub(super) fn mention(&self, words: &[&str]) -> Place {
        let mut range = 0..0;
        for word in words.iter().map(|word| format!("\"{word}\"")) {
            range = self.text[range.end..]
                .find(&word)
                .map_or(range.clone(), |at| range.end + at..range.end + at + word.len());
        }
        self.file.at(range)
    }

    pub(super) fn fail<T>(&mut self, words: &[&str], message: String) -> Option<T> {
        self.findings.error(self.mention(words), message)
    }

    pub(super) fn specification(&mut self) -> Option<Specification> {
        let root = self.root()?;
        let environment = self.section(&root, "Environment")?;
        let locations = self.locations(environment)?;
        let mut members: Vec<Member> = Vec::new();
        self.findings.accept(
            self.mention(&["Environment"]),
            limits::AGENTS.check(environment.len().saturating_sub(1)),
        )?;
        for (name, places) in environment.iter().filter(|(key, _)| !key.eq_ignore_ascii_case("locations")) {
            members.push(self.member(name, places, &locations)?);
        }
        members.sort_by_key(|member| (member.kind, member.name.len(), member.name.clone()));
        for title in ["Constraints", "Starting_point", "Objective"] {
            for (name, value) in self.section(&root, title)? {
                let path = [title, name];
                let Some(at) = members.iter().position(|member| member.name == normalize(name.trim())) else {
                    let help = did_you_mean(name, members.iter().map(|member| member.name.as_str()));
                    return self.fail(&path, format!("{title} names an unknown agent `{name}`; {help}"));
                };
                let member = &mut members[at];
                match title {
                    "Constraints" => member.moves = self.moves(&path, value, member, &locations)?,
                    "Objective" => {
                        member.goal = Some(self.places(&path, value, &member.places, &locations)?)
                    }
                    _ => match self.places(&path, value, &member.places, &locations)?[..] {
                        [start] => member.start = Some(start),
                        _ => return self.fail(&path, format!("`{name}` needs exactly one starting point")),
                    },
                }
            }
        }
        Some(Specification { locations, members })
    }

    /// The specification itself, out of its FIWARE entity if it is in one.
    fn root(&mut self) -> Option<Value> {
        let mut root: Value = match parse_json(self.text.as_bytes()) {
            Ok(root) => root,
            Err(error) => {
                let line: usize =
                    self.text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
                let at = (line + error.column().saturating_sub(1)).min(self.text.len());
                return self.findings.error(self.file.at(at..at + 1), format!("not valid JSON: {error}"));
            }
        };
        if let Some([entity]) = root.as_array().map(Vec::as_slice) {
            root = entity.clone();
        }
        match field(&root, "specification").map(|attribute| field(attribute, "value").unwrap_or(attribute)) {
            Some(Value::String(inner)) => parse_json(inner.as_bytes()).map_or_else(
                |error| {
                    self.fail(&["specification"], format!("the specification is not valid JSON: {error}"))
                },
                Some,
            ),
            Some(inner) => Some(inner.clone()),
            None => Some(root),
        }
    }

    fn section<'v>(&mut self, root: &'v Value, title: &str) -> Option<&'v Map<String, Value>> {
        let section = field(root, title).and_then(Value::as_object);
        section.or_else(|| self.fail(&[title], format!("a BPO specification needs an object \"{title}\"")))
    }

    fn locations(&mut self, environment: &Map<String, Value>) -> Option<Vec<Location>> {
        let table =
            environment.iter().find(|(key, _)| key.eq_ignore_ascii_case("locations")).map(|(_, value)| value);
        let column = |title: &str| table.and_then(|table| field(table, title)).and_then(words);
        let Some((names, letters)) =
            column("Name").zip(column("Letter")).filter(|(names, letters)| names.len() == letters.len())
        else {
            return self.fail(
                &["locations"],
                "\"locations\" needs lists \"Name\" and \"Letter\" of the same length".into(),
            );
        };
        let mut seen = BTreeSet::new();
        if let Some(letter) = letters.iter().find(|&letter| !seen.insert(letter)) {
            return self.fail(&["Letter", letter], format!("the letter `{letter}` stands for two locations"));
        }
        Some(
            names
                .into_iter()
                .zip(letters)
                .filter(|(_, letter)| letter != ANYWHERE)
                .map(|(name, letter)| Location { name, letter })
                .collect(),
        )
    }

    fn member(&mut self, name: &str, places: &Value, locations: &[Location]) -> Option<Member> {
        let kinds = [("robot", Kind::Robot), ("human", Kind::Human), ("item", Kind::Item)];
        let Some((_, kind)) =
            kinds.into_iter().find(|(prefix, _)| name.trim().to_lowercase().starts_with(prefix))
        else {
            return self.fail(
                &[name],
                format!("cannot tell what `{name}` is: an agent's name starts with robot, human or item"),
            );
        };
        let open = |&at: &usize| kind == Kind::Item || locations[at].carrier().is_none();
        let places = self.places(
            &["Environment", name],
            places,
            &(0..locations.len()).filter(open).collect::<Vec<_>>(),
            locations,
        )?;
        Some(Member {
            name: normalize(name.trim()).into_owned(),
            kind,
            places,
            moves: Vec::new(),
            start: None,
            goal: None,
        })
    }

    fn moves(
        &mut self,
        path: &[&str],
        table: &Value,
        member: &Member,
        locations: &[Location],
    ) -> Option<Vec<(usize, usize, bool)>> {
        let table = table
            .as_object()
            .or_else(|| self.fail(path, format!("the constraints of `{}` must be an object", member.name)))?;
        let mut moves = Vec::new();
        for (from, targets) in table {
            let path = [path, &[from]].concat();
            let spelt_out = from.trim() != ANYWHERE
                && words(targets).is_some_and(|words| words.iter().all(|word| word != ANYWHERE));
            let sources = self.places(&path, &Value::from(from.as_str()), &member.places, locations)?;
            let targets = self.places(&path, targets, &member.places, locations)?;
            self.findings.accept(
                self.mention(&path),
                limits::EVENTS.check(moves.len() + sources.len().saturating_mul(targets.len())),
            )?;
            moves.extend(
                sources.iter().flat_map(|&from| targets.iter().map(move |&to| (from, to, spelt_out))),
            );
        }
        moves.retain(|(from, to, _)| from != to);
        moves.sort_unstable();
        moves.dedup_by_key(|&mut (from, to, _)| (from, to));
        Some(moves)
    }

    /// A letter, a name, `*` or a list of those, as some of the `allowed` locations.
    fn places(
        &mut self,
        path: &[&str],
        value: &Value,
        allowed: &[usize],
        locations: &[Location],
    ) -> Option<Vec<usize>> {
        let words = words(value)
            .or_else(|| self.fail(path, format!("expected a location or a list of them, found {value}")))?;
        let mut places = Vec::new();
        for word in &words {
            let find =
                |key: fn(&Location) -> &String| allowed.iter().find(|&&at| key(&locations[at]) == word);
            match find(|it| &it.letter).or_else(|| find(|it| &it.name)) {
                Some(&at) => places.push(at),
                None if word == ANYWHERE => places.extend(allowed),
                None => {
                    let help = did_you_mean(word, allowed.iter().map(|&at| locations[at].letter.as_str()));
                    return self.fail(
                        &[path, &[word]].concat(),
                        format!("`{word}` is not a location of `{}`; {help}", path[1]),
                    );
                }
            }
        }
        let mut seen = BTreeSet::new();
        places.retain(|&place| seen.insert(place));
        Some(places)
    }
}

impl Location {
    /// The robot, if this is `on_robot_N`.
    pub(super) fn carrier(&self) -> Option<String> {
        self.name
            .to_lowercase()
            .strip_prefix("on_")
            .filter(|robot| robot.starts_with("robot"))
            .map(str::to_owned)
    }
}

fn field<'v>(object: &'v Value, key: &str) -> Option<&'v Value> {
    object.as_object()?.iter().find(|(name, _)| name.trim().eq_ignore_ascii_case(key)).map(|(_, value)| value)
}

/// A string, a number, or a list of those.
fn words(value: &Value) -> Option<Vec<String>> {
    let word = |value: &Value| match value {
        Value::String(text) => Some(normalize(text.trim()).into_owned()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    };
    value.as_array().map_or_else(|| Some(vec![word(value)?]), |items| items.iter().map(word).collect())
}
