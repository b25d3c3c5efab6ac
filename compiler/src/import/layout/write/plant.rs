//! The text of the plant. Its length does not depend on the site's size.

use std::collections::BTreeSet;

use super::{
    STEM,
    tables::{Member, block_headings, block_members, stops_have_types},
};
use crate::import::{
    draft::quoted,
    layout::{
        names::legal,
        site::{LOCK_PREFIX, Site},
    },
};

/// The plant, with [`STEM`] where its files' names begin.
pub(super) fn text(site: &Site, source: &str, title: &str) -> String {
    let parts: [String; 7] = [
        header(site, source, title),
        sets(site),
        vehicles(site),
        blocks(site),
        locks(site),
        loads(site),
        handling(site),
    ];
    parts.concat()
}

/// The text if it is wanted, and else nothing.
fn only_if(wanted: bool, text: impl Into<String>) -> String {
    if wanted { text.into() } else { String::new() }
}

/// The vehicles to which a row applies.
fn vehicles_for(row: &str, has_types: bool) -> String {
    match has_types {
        true => format!(r#"{{ set = "fleet", where = {{ type = "{{{row}.type}}" }} }}"#),
        false => r#""fleet""#.into(),
    }
}

fn header(site: &Site, source: &str, title: &str) -> String {
    let notes: String = site.layout.notes.lines().iter().map(|line| format!("# - {line}\n")).collect();
    let (source, format, name): (String, &str, String) =
        (source.replace(char::is_control, " "), site.layout.format, quoted(&legal(title)));
    format!(
        r#"#
# From {source}, {format}.
{notes}#
# Each row of {STEM}.orders.csv is an order, from one station of {STEM}.stations.csv to another.

[plant]
name = {name}
unit = "s"
coordinates = "{STEM}.places.csv"
"#
    )
}

fn sets(site: &Site) -> String {
    let slots: String = match site.slots {
        0 => r#"[]   # for `serve`: ["slot1", "slot2"] plans two orders at once"#.into(),
        count => format!(r#"{{ each = "slot{{n}}", for = {{ n = "1..{count}" }} }}"#),
    };
    format!(
        r#"
[sets]
places = {{ rows = "{STEM}.places.csv", column = "place" }}
chargers = {{ set = "places", where = {{ kind = "charger" }} }}
bays = {{ set = "places", where = {{ parking = "yes" }} }}
lanes = {{ rows = "{STEM}.lanes.csv", column = "lane" }}
fleet = {{ rows = "{STEM}.vehicles.csv", column = "vehicle" }}
aboard = {{ each = "on_{{v}}", for = {{ v = "fleet" }} }}
stations = {{ rows = "{STEM}.stations.csv", column = "station", unique = true }}
picks = {{ rows = "{STEM}.stations.csv", column = "station", where = {{ pick = "yes" }} }}
drops = {{ rows = "{STEM}.stations.csv", column = "station", where = {{ drop = "yes" }} }}
orders = {{ rows = "{STEM}.orders.csv", column = "order" }}
slots = {slots}
"#
    )
}

fn vehicles(site: &Site) -> String {
    let filters: Vec<&str> =
        [(site.has_types(), r#"type = "{v.type}""#), (site.has_decks(), r#"deck = "either""#)]
            .into_iter()
            .filter_map(|(wanted, filter)| wanted.then_some(filter))
            .collect();
    let lanes: String = match filters.is_empty() {
        true => r#""lanes""#.into(),
        false => format!(r#"{{ set = "lanes", where = {{ {} }} }}"#, filters.join(", ")),
    };
    let blocks: Vec<String> =
        block_headings(site).iter().map(|heading| format!(r#""{{l.{heading}}}""#)).collect();
    let by: String = only_if(!blocks.is_empty(), format!(", by = [{}]", blocks.join(", ")));
    let decks: String = only_if(site.has_decks(), decks(site));
    format!(
        r#"
[agents."{{v}}"]
for = {{ v = "fleet" }}
states = "places"
start = "{{v.start}}"
moves = {{ for = {{ l = {lanes} }}, from = "{{l.from}}", to = "{{l.to}}", cost = "{{l.time}}"{by} }}

[[constraints]]
name = "one_vehicle_at_{{p}}"
for = {{ p = "places" }}
at_most = 1
of = "fleet"
in = ["{{p}}"]
{decks}"#
    )
}

fn decks(site: &Site) -> String {
    let fleet: String = vehicles_for("l", site.has_types());
    format!(
        r#"
# Some lanes are only for empty vehicles, or only for full ones.
[agents."{{v}}_deck"]
for = {{ v = "fleet" }}
states = ["empty", "full"]
start = "empty"

[[capabilities]]
name = "{{v}}_drives_{{l.deck}}_from_{{l.from}}_to_{{l.to}}"
for = {{ l = {{ set = "lanes", where = {{ deck = ["empty", "full"] }} }}, v = {fleet} }}
from = {{ "{{v}}" = "{{l.from}}", "{{v}}_deck" = "{{l.deck}}" }}
to = {{ "{{v}}" = "{{l.to}}" }}
cost = "{{l.time}}"
"#
    )
}

/// A block is an agent that its lanes keep busy, and a capacity on its places. A lane that touches none of
/// those places needs them all free as well.
fn blocks(site: &Site) -> String {
    let named: Vec<String> = block_headings(site)
        .iter()
        .map(|heading| format!(r#"{{ set = "lanes", column = "{heading}" }}"#))
        .collect();
    let agents: String = format!(
        r#"
# A block takes one vehicle at a time, on its lanes and places together.
[agents."{{b}}"]
for = {{ b = {{ set = [{}], except = [""], unique = true }} }}
states = ["open"]
start = "open"
"#,
        named.join(", ")
    );
    let file: String = format!(r#"rows = "{STEM}.blocks.csv""#);
    let inside: String =
        format!(r#"{{ {file}, where = {{ block = "{{b}}", kind = "place" }}, column = "place" }}"#);
    let places: String = format!(
        r#"
[[constraints]]
name = "one_vehicle_in_{{b}}"
for = {{ b = {{ {file}, column = "block", unique = true }} }}
at_most = 1
of = "fleet"
in = {inside}
"#
    );
    let lanes: String = format!(
        r#"
[[constraints]]
name = "one_vehicle_in_{{b}}"
for = {{ b = {{ {file}, column = "block", where = {{ kind = "lane" }} }} }}
events = ["*:{{b.place}}:{{b.to}}"]
at_most = 0
of = "fleet"
in = {inside}
"#
    );
    let members: BTreeSet<(usize, Member)> = block_members(site);
    let has_lanes: bool = members.iter().any(|(_, member)| matches!(member, Member::Lane(..)));
    only_if(!named.is_empty(), agents) + &only_if(!members.is_empty(), places) + &only_if(has_lanes, lanes)
}

fn locks(site: &Site) -> String {
    let fleet: String = vehicles_for("l", site.has_types());
    let text: String = format!(
        r#"
# `--repair` opens a locked path.
[[failures]]
name = "{LOCK_PREFIX}{{l.path}}"
for = {{ l = {{ set = "lanes", where = {{ locked = "yes" }} }}, v = {fleet} }}
events = ["{{v}}:{{l.from}}:{{l.to}}"]
active = true
"#
    );
    only_if(site.moves.iter().any(|it| it.lane.is_locked), text)
}

fn loads(site: &Site) -> String {
    let vacant: String = quoted(&site.vacant);
    let capacity: &str = r#"
[[constraints]]
name = "one_load_on_{v}"
for = { v = "fleet" }
at_most = 1
of = [{ set = "orders" }, { set = "slots" }]
in = ["on_{v}"]
"#;
    let capacity: String = only_if(!site.has_decks(), capacity);
    format!(
        r#"
[agents."{{o}}"]
for = {{ o = "orders" }}
states = [{{ set = "stations", where = {{ station = ["{{o.from}}", "{{o.to}}"] }} }}, {{ set = "aboard" }}]
start = "{{o.from}}"

[agents."{{slot}}"]
for = {{ slot = "slots" }}
states = [{vacant}, {{ set = "stations" }}, {{ set = "aboard" }}]
vacant = {vacant}
{capacity}"#
    )
}

fn handling(site: &Site) -> String {
    let fleet: String = vehicles_for("s", stops_have_types(site));
    let has_sides: bool =
        site.layout.stations.iter().any(|it| it.stops.iter().any(|stop| stop.place != it.stops[0].place));
    let (side, time) = (only_if(has_sides, "_{s.place}"), site.handling_time);
    let capability = |verb: &str, end: &str, [before, after]: [&str; 2], decks: [&str; 2]| {
        let [was, is]: [String; 2] =
            decks.map(|deck| only_if(site.has_decks(), format!(r#", "{{v}}_deck" = "{deck}""#)));
        format!(
            r#"
[[capabilities]]
name = "{verb}_{{o}}_by_{{v}}_at_{{s}}{side}"
for = [
  {{ o = "orders", s = {{ set = "{verb}s", where = {{ station = "{{o.{end}}}" }} }}, v = {fleet} }},
  {{ o = "slots", s = "{verb}s", v = {fleet} }},
]
by = ["{{v}}"]
from = {{ "{{v}}" = "{{s.place}}", "{{o}}" = "{before}"{was} }}
to = {{ "{{o}}" = "{after}"{is} }}
cost = {time}
"#
        )
    };
    capability("pick", "from", ["{s}", "on_{v}"], ["empty", "full"])
        + &capability("drop", "to", ["on_{v}", "{s}"], ["full", "empty"])
        + "\n[tasks.orders]\nfor = { o = \"orders\" }\ngoal = { \"{o}\" = \"{o.to}\" }\n"
}
