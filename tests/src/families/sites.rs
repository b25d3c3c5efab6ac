//! Sites whose vehicles block each other, written in the many ways that people write them.

use fastrand::Rng;

use super::{numbered, task};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feature {
    /// Vehicles start in the aisles, and stations are in the aisles too.
    NoBays,
    /// A load can be put down on any place that has none.
    DropAnywhere,
    /// Each trip uses one of a battery's two levels, and there is one charger.
    Batteries,
    /// A vehicle takes two loads.
    TwoLoads,
    /// An agent that is empty or full says how many a vehicle takes, and no capacity.
    Decks,
    /// Vehicles must end where they started.
    ReturnHome,
    /// The rows are one-way streets, in turns.
    OneWay,
    /// "One vehicle to a place" is written as a ban on entering, for each pair.
    EntryBans,
    /// All lanes between the first two columns share one crossing.
    Crossing,
    /// The lanes between the first two rows are closed until a vehicle at the switch opens them.
    Gate,
    /// A loaded vehicle may not use some lanes.
    WeightLimit,
    /// A worker on the same map has to be next to the vehicle for every drop.
    Helper,
    /// The second row holds at most two vehicles.
    Zone,
    /// Every lane uses one level of a battery, which a full crossing of the site and back about empties.
    DrainingLanes,
}

impl Feature {
    pub const ALL: [Self; 14] = [
        Self::NoBays,
        Self::DropAnywhere,
        Self::Batteries,
        Self::TwoLoads,
        Self::Decks,
        Self::ReturnHome,
        Self::OneWay,
        Self::EntryBans,
        Self::Crossing,
        Self::Gate,
        Self::WeightLimit,
        Self::Helper,
        Self::Zone,
        Self::DrainingLanes,
    ];
}

struct Author<'a> {
    rng: Rng,
    features: &'a [Feature],
    size: [usize; 2],
    places: Vec<String>,
    /// Ends, and whether it runs both ways.
    lanes: Vec<(String, String, bool)>,
    text: String,
}

fn cell(row: usize, column: usize) -> String {
    format!("r{row}c{column}")
}

/// A grid of aisles with `[rows, columns, vehicles, loads]`. The rows must be even, and it is always solvable.
pub fn site(seed: u64, [rows, columns, vehicles, loads]: [usize; 4], features: &[Feature]) -> String {
    let places = (0..rows).flat_map(|row| (0..columns).map(move |column| cell(row, column))).collect();
    let mut author = Author {
        rng: Rng::with_seed(seed),
        features,
        size: [rows, columns],
        places,
        lanes: Vec::new(),
        text: String::new(),
    };
    author.aisles();
    let mut spots = author.places.clone();
    author.rng.shuffle(&mut spots);
    spots.retain(|place| !(author.has(Feature::Zone) && place.starts_with("r1c")));
    let starts: Vec<String> =
        (0..vehicles).map(|at| author.spur(&format!("bay{at}"), &spots[at % spots.len()])).collect();
    author.rng.shuffle(&mut spots);
    let count = if author.has(Feature::DropAnywhere) { 2 * loads } else { (loads / 2).max(3) };
    let stations: Vec<String> =
        (0..count).map(|at| author.spur(&format!("station{at}"), &spots[at % spots.len()])).collect();
    let fleet = numbered("v", vehicles);
    author.vehicles(&fleet, &starts);
    let mut goal = author.loads(&fleet, &stations, loads);
    if author.has(Feature::ReturnHome) {
        goal.extend(fleet.iter().zip(&starts).map(|(vehicle, start)| format!("{vehicle}={start}")));
    }
    author.rules();
    let sets = format!(
        "[sets]\nplaces = {:?}\nfleet = {fleet:?}\nloads = {:?}\n",
        author.places,
        numbered("load", loads)
    );
    sets + &author.text + &task(&goal)
}

impl Author<'_> {
    fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    fn aisles(&mut self) {
        let [rows, columns] = self.size;
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
            if column + 1 < columns {
                let (a, b) = (cell(row, column), cell(row, column + 1));
                let (from, to) = if row % 2 == 0 { (a, b) } else { (b, a) };
                self.lanes.push((from, to, !self.has(Feature::OneWay)));
            }
            if row + 1 < rows && (column == 0 || column + 1 == columns || self.rng.u8(..3) == 0) {
                self.lanes.push((cell(row, column), cell(row + 1, column), true));
            }
        }
    }

    /// A dead end off `place`, or without bays the place itself.
    fn spur(&mut self, name: &str, place: &str) -> String {
        if self.has(Feature::NoBays) {
            return place.into();
        }
        self.places.push(name.into());
        self.lanes.push((place.into(), name.into(), true));
        name.into()
    }

    fn vehicles(&mut self, fleet: &[String], starts: &[String]) {
        let mut moves = String::new();
        for (a, b, both_ways) in self.lanes.clone() {
            let ends = if both_ways {
                format!("between = [{a:?}, {b:?}]")
            } else {
                format!("from = {a:?}, to = {b:?}")
            };
            let crosses = self.has(Feature::Crossing)
                && [&a, &b].iter().any(|it| it.ends_with("c0"))
                && [&a, &b].iter().any(|it| it.ends_with("c1"));
            moves += &format!(
                "  {{ {ends}, cost = {}{} }},\n",
                self.rng.u8(3..9),
                if crosses { ", by = \"crossing\"" } else { "" }
            );
        }
        if self.has(Feature::DrainingLanes) {
            self.draining_lanes();
            moves.clear();
        }
        let worker = self.has(Feature::Helper).then(|| ("worker".to_owned(), &starts[0]));
        for (name, start) in fleet.iter().cloned().zip(starts).chain(worker) {
            self.text +=
                &format!("\n[agents.{name}]\nstates = \"places\"\nstart = {start:?}\nmoves = [\n{moves}]\n");
        }
        self.text += "\n[agents.crossing]\nstates = [\"there\"]\nstart = \"there\"\n";
        if self.has(Feature::Decks) {
            self.text += "\n[agents.\"deck_{v}\"]\nfor = { v = \"fleet\" }\nstates = [\"empty\", \"full\"]\nstart = \"empty\"\n";
        }
        if self.has(Feature::Batteries) {
            self.text += &format!(
                "\n[agents.\"battery_{{v}}\"]\nfor = {{ v = \"fleet\" }}\nstates = [0, 1, 2]\nstart = 1\n\
                 \n[[capabilities]]\nname = \"charge_{{v}}_{{n}}\"\nby = \"{{v}}\"\ncost = 25\n\
                 for = [{{ v = \"fleet\", n = [0], m = [1] }}, {{ v = \"fleet\", n = [1], m = [2] }}]\n\
                 from = {{ \"{{v}}\" = {:?}, \"battery_{{v}}\" = \"{{n}}\" }}\nto = {{ \"battery_{{v}}\" = \"{{m}}\" }}\n",
                cell(0, 0)
            );
        }
    }

    fn draining_lanes(&mut self) {
        let full = 3 * (self.size[0] + self.size[1]) + 6;
        self.text += &format!(
            "\n[agents.\"charge_{{v}}\"]\nfor = {{ v = \"fleet\" }}\nstates = {:?}\nstart = {}\n\
             \n[[capabilities]]\nname = \"{{v}}_recharges\"\nfor = {{ v = \"fleet\" }}\nby = \"{{v}}\"\ncost = 30\n\
             from = {{ \"{{v}}\" = {:?} }}\nto = {{ \"charge_{{v}}\" = {full} }}\n",
            (0..=full).collect::<Vec<_>>(),
            full / 2,
            cell(0, 1)
        );
        let levels: Vec<String> =
            (1..=full).map(|n| format!("{{ v = \"fleet\", n = [{n}], m = [{}] }}", n - 1)).collect();
        for (a, b, both_ways) in self.lanes.clone() {
            let cost = self.rng.u8(3..9);
            for (a, b) in [(&a, &b), (&b, &a)].into_iter().take(1 + usize::from(both_ways)) {
                self.text += &format!(
                    "\n[[capabilities]]\nname = \"{{v}}_{a}_{b}_{{n}}\"\nfor = [{}]\ncost = {cost}\n\
                     from = {{ \"{{v}}\" = {a:?}, \"charge_{{v}}\" = \"{{n}}\" }}\nto = {{ \"{{v}}\" = {b:?}, \"charge_{{v}}\" = \"{{m}}\" }}\n",
                    levels.join(", ")
                );
            }
        }
    }

    /// Returns the loads' goals.
    fn loads(&mut self, fleet: &[String], stations: &[String], count: usize) -> Vec<String> {
        let mut goal = Vec::new();
        for (at, load) in numbered("load", count).iter().enumerate() {
            let first = self.rng.usize(..stations.len());
            // Where a place takes one load, half of the loads have to wait for another to leave.
            let [from, to] = match self.has(Feature::DropAnywhere) {
                true => [at, if at % 2 == 0 { (at + 1) % count } else { count + at }],
                false => [first, (first + self.rng.usize(1..stations.len())) % stations.len()],
            }
            .map(|at| stations[at].clone());
            let [pickups, drops] = [&from, &to].map(|it| {
                if self.has(Feature::DropAnywhere) { self.places.clone() } else { vec![it.clone()] }
            });
            let mut states: Vec<String> = fleet.iter().map(|vehicle| format!("on_{vehicle}")).collect();
            states.extend(if self.has(Feature::DropAnywhere) {
                self.places.clone()
            } else {
                vec![from.clone(), to.clone()]
            });
            self.text += &format!("\n[agents.{load}]\nstates = {states:?}\nstart = {from:?}\n");
            self.handling(load, &pickups, true);
            self.handling(load, &drops, false);
            goal.push(format!("{load}={to}"));
        }
        goal
    }

    fn handling(&mut self, load: &str, places: &[String], picks: bool) {
        let (verb, before, after) =
            if picks { ("picks", "{p}", "on_{v}") } else { ("drops", "on_{v}", "{p}") };
        let (mut from, mut to) =
            (format!("\"{{v}}\" = \"{{p}}\", {load} = {before:?}"), format!("{load} = {after:?}"));
        let mut levels = vec![(0, 0)];
        if self.has(Feature::Decks) {
            from += &format!(", \"deck_{{v}}\" = {:?}", if picks { "empty" } else { "full" });
            to += &format!(", \"deck_{{v}}\" = {:?}", if picks { "full" } else { "empty" });
        }
        if self.has(Feature::Batteries) && !picks {
            (from, to) = (from + ", \"battery_{v}\" = \"{n}\"", to + ", \"battery_{v}\" = \"{m}\"");
            levels = vec![(1, 0), (2, 1)];
        }
        if self.has(Feature::Helper) && !picks {
            from += ", worker = \"{p}\"";
        }
        let table = |(n, m): &(u8, u8)| format!("{{ v = \"fleet\", p = {places:?}, n = [{n}], m = [{m}] }}");
        self.text += &format!(
            "\n[[capabilities]]\nname = \"{{v}}_{verb}_{load}_at_{{p}}_{{n}}\"\nfor = [{}]\nby = \"{{v}}\"\nfrom = {{ {from} }}\nto = {{ {to} }}\ncost = 6\n",
            levels.iter().map(table).collect::<Vec<_>>().join(", ")
        );
    }

    fn rules(&mut self) {
        let [rows, columns] = self.size;
        let mut rules = vec![match self.has(Feature::EntryBans) {
            true => "for = { a = \"fleet\", b = \"fleet\", p = \"places\" }\ndistinct = [\"a\", \"b\"]\nfrom = { \"{b}\" = \"{p}\" }\nto = { \"{a}\" = \"{p}\" }".into(),
            false => "for = { p = \"places\" }\nat_most = 1\nof = \"fleet\"\nin = \"{p}\"".to_owned(),
        }];
        if !self.has(Feature::Decks) {
            let room = 1 + u8::from(self.has(Feature::TwoLoads));
            rules.push(format!(
                "for = {{ v = \"fleet\" }}\nat_most = {room}\nof = \"loads\"\nin = \"on_{{v}}\""
            ));
        }
        if self.has(Feature::DropAnywhere) {
            rules.push("for = { p = \"places\" }\nat_most = 1\nof = \"loads\"\nin = \"{p}\"".into());
        }
        if self.has(Feature::Zone) {
            rules.push(format!(
                "at_most = 2\nof = \"fleet\"\nin = {:?}",
                (0..columns).map(|it| cell(1, it)).collect::<Vec<_>>()
            ));
        }
        if self.has(Feature::WeightLimit) {
            let lane = format!("{{v}}:{}:{}", cell(rows - 2, 0), cell(rows - 1, 0));
            rules.push(format!("for = {{ v = \"fleet\", l = \"loads\" }}\nfrom = {{ \"{{l}}\" = \"on_{{v}}\" }}\nevents = {lane:?}"));
        }
        if self.has(Feature::Gate) {
            rules.push("from = { gate = \"shut\" }\nevents = \"v*:r1c*:r0c*\"".into());
            self.text += &format!(
                "\n[agents.gate]\nstates = [\"shut\", \"open\"]\nstart = \"shut\"\n\n[[capabilities]]\nname = \"{{v}}_opens\"\n\
                 for = {{ v = \"fleet\" }}\nfrom = {{ \"{{v}}\" = {:?} }}\nto = {{ gate = \"open\" }}\ncost = 4\n",
                cell(rows - 1, columns - 1)
            );
        }
        self.text.extend(
            rules
                .iter()
                .enumerate()
                .map(|(at, rule)| format!("\n[[constraints]]\nname = \"rule{at}\"\n{rule}\n")),
        );
    }
}
