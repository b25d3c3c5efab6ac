//! The input of the paper authors' own planner (the OPIL BPO module), as a plant.

use std::collections::HashMap;

use sgraph_format::Cost;

use super::{
    bpo_json::{Kind, Member, Reader, Specification},
    coordinates::{self, Point},
    draft::{Draft, DraftAgent, DraftCapability, Namer},
};
use crate::{
    limits,
    source::{FileId, Findings},
};

const METRES_PER_SECOND: f64 = 0.25;
const LOADING: Cost = Cost(30_000);
const UNLOADING: Cost = Cost(20_000);

pub(super) fn read(
    file: FileId,
    text: &str,
    locations: Option<(FileId, &str)>,
    findings: &mut Findings,
) -> Option<Draft> {
    let points = locations.map(|(file, text)| coordinates::read(file, text, findings));
    let mut reader = Reader { file, text, findings };
    let specification = reader.specification()?;
    if points.is_none() {
        let help = || "give the coordinates with --locations FILE.ini".into();
        reader.findings.warn_with(
            reader.mention(&["locations"]),
            "without coordinates, every move costs 1",
            help,
        );
    }
    let (mut letters, mut names) = (Namer::default(), Namer::default());
    let states = specification.locations.iter().map(|location| letters.fresh(&location.letter)).collect();
    let agents = specification.members.iter().map(|member| names.fresh(&member.name)).collect();
    Converter {
        specification: &specification,
        reader,
        points,
        states,
        agents,
        names,
        draft: Draft::default(),
    }
    .convert()
}

struct Converter<'a> {
    specification: &'a Specification,
    reader: Reader<'a>,
    points: Option<HashMap<String, Point>>,
    /// Each location's name in the plant.
    states: Vec<String>,
    /// Each member's.
    agents: Vec<String>,
    names: Namer,
    draft: Draft,
}

impl Converter<'_> {
    fn convert(mut self) -> Option<Draft> {
        let Specification { locations, members } = self.specification;
        self.draft.unit = self.points.is_some().then_some("s");
        self.draft.comments.push("From a BPO specification. Its locations:".into());
        self.draft
            .comments
            .extend(self.states.iter().zip(locations).map(|(state, it)| format!("  {state}  {}", it.name)));
        for (at, member) in members.iter().enumerate() {
            let mut moves = Vec::new();
            for &(from, to, spelt_out) in &member.moves {
                match (locations[from].carrier(), locations[to].carrier()) {
                    (None, Some(robot)) => self.handle(at, &robot, from, [from, to])?,
                    (Some(robot), None) => self.handle(at, &robot, to, [from, to])?,
                    // For an item, "anywhere" cannot mean that it gets there by itself.
                    _ if member.kind == Kind::Item && !spelt_out => {}
                    (None, None) => moves.push((
                        self.states[from].clone(),
                        self.states[to].clone(),
                        self.travel(from, to)?,
                    )),
                    (Some(_), Some(_)) => {
                        let message = format!(
                            "`{}` cannot go straight from one robot to another; let it be put down between",
                            member.name
                        );
                        return self.reader.fail(&["Constraints", &member.name], message);
                    }
                }
            }
            let named =
                |places: &[usize]| places.iter().map(|&place| self.states[place].clone()).collect::<Vec<_>>();
            let (name, start) =
                (self.agents[at].clone(), member.start.map(|start| self.states[start].clone()));
            self.draft.goal.extend(member.goal.as_ref().map(|goal| (name.clone(), named(goal))));
            self.draft.agents.push(DraftAgent { name, states: named(&member.places), start, moves });
        }
        Some(self.draft)
    }

    /// An item goes onto or off a robot only where that robot and a human both stand.
    fn handle(&mut self, item: usize, robot: &str, place: usize, [from, to]: [usize; 2]) -> Option<()> {
        let members = &self.specification.members;
        let Some(carrier) = members.iter().position(|member| member.name.to_lowercase() == robot) else {
            return self.reader.fail(
                &[&format!("on_{robot}")],
                format!("the location `on_{robot}` has no agent `{robot}`"),
            );
        };
        let can_come = |member: &Member| member.places.contains(&place);
        let humans = (0..members.len()).filter(|&at| {
            members[at].kind == Kind::Human && can_come(&members[at]) && can_come(&members[carrier])
        });
        let (verb, preposition, cost) =
            if from == place { ("load", "on", LOADING) } else { ("unload", "from", UNLOADING) };
        for human in humans {
            let is =
                |agent: usize, state: usize| (self.agents[agent].clone(), vec![self.states[state].clone()]);
            let [by, what, onto] = [human, item, carrier].map(|agent| &self.agents[agent]);
            self.draft.capabilities.push(DraftCapability {
                name: self
                    .names
                    .fresh(&format!("{by}_{verb}_{what}_{preposition}_{onto}_at_{}", self.states[place])),
                by: vec![by.clone()],
                from: vec![is(item, from), is(carrier, place), is(human, place)],
                to: vec![is(item, to)],
                cost,
            });
        }
        limits::EVENTS
            .check(self.draft.capabilities.len())
            .map_or_else(|message| self.reader.fail(&["Constraints"], message), Some)
    }

    fn travel(&mut self, from: usize, to: usize) -> Option<Cost> {
        let Some(points) = &self.points else { return Some(Cost::ONE) };
        let [a, b] = [from, to].map(|place| {
            let location = &self.specification.locations[place];
            let point = [&location.name, &location.letter]
                .into_iter()
                .find_map(|key| points.get(&key.to_lowercase()));
            let message =
                || format!("the locations file has no section [{}] with point_x and point_y", location.name);
            point.or_else(|| self.reader.fail(&[&location.name], message()))
        });
        let seconds = (a?.x - b?.x).hypot(a?.y - b?.y) / METRES_PER_SECOND;
        let cost = Cost::parse(&format!("{seconds:.6}"))
            .map_err(|error| format!("a travel time of {seconds} s {error}"));
        cost.map_or_else(|message| self.reader.fail(&["locations"], message), |parsed| Some(parsed.cost))
    }
}
