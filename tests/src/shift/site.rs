//! A grid of single-lane aisles, with stations and parking bays as dead ends off its rim.

use fastrand::Rng;

/// Seconds to pick a load up or to put it down.
pub const HANDLING: u64 = 10;
const SPUR: u64 = 3;

pub struct Site {
    pub places: Vec<String>,
    /// Two places and the seconds between them. The aisles come first, then the spurs.
    pub lanes: Vec<(usize, usize, u64)>,
    pub aisles: usize,
    pub stations: Vec<usize>,
    /// One for each vehicle, which starts there.
    pub bays: Vec<usize>,
    /// How many orders can be open at once.
    pub slots: usize,
}

impl Site {
    pub fn new(rows: usize, columns: usize, vehicles: usize, slots: usize, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (mut places, mut lanes, mut rim) = (Vec::new(), Vec::new(), Vec::new());
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
            let (at, is_side): (usize, bool) = (places.len(), column == 0 || column == columns - 1);
            places.push(format!("W{row}_{column}"));
            if column + 1 < columns {
                lanes.push((at, at + 1, rng.u64(4..=9)));
            }
            if row + 1 < rows && (is_side || rng.u8(..100) < 45) {
                lanes.push((at, at + columns, rng.u64(4..=9)));
            }
            rim.extend((is_side || row == 0 || row == rows - 1).then_some(at));
        }
        rng.shuffle(&mut rim);
        let (aisles, first, stations) = (lanes.len(), places.len(), (rim.len() / 2).max(3));
        places.extend(
            (1..=stations).map(|it| format!("S{it}")).chain((1..=vehicles).map(|it| format!("P{it}"))),
        );
        lanes.extend((first..places.len()).map(|spur| (rim[(spur - first) % rim.len()], spur, SPUR)));
        let (stations, bays) =
            ((first..first + stations).collect(), (first + stations..places.len()).collect());
        Self { places, lanes, aisles, stations, bays, slots }
    }

    /// Where each load is picked up and put down.
    pub fn orders(&self, count: usize, seed: u64) -> Vec<[usize; 2]> {
        let (mut rng, stations) = (Rng::with_seed(seed), self.stations.len() as u64);
        let order = |_| {
            let (from, further): (u64, u64) = (rng.u64(..stations), rng.u64(1..stations));
            [from, (from + further) % stations].map(|it| self.stations[it as usize])
        };
        (0..count).map(order).collect()
    }

    /// A place holds one vehicle, and a vehicle one load.
    pub fn plant(&self) -> String {
        let names =
            |places: &[usize]| places.iter().map(|&it| self.places[it].clone()).collect::<Vec<String>>();
        let fleet: Vec<String> = (1..=self.bays.len()).map(|number| format!("agv{number}")).collect();
        let loads: Vec<String> = (1..=self.slots).map(|number| format!("load{number}")).collect();
        let aboard = fleet.iter().map(|vehicle| format!("on_{vehicle}"));
        let states: Vec<String> =
            ["none".into()].into_iter().chain(names(&self.stations)).chain(aboard).collect();
        let start = |(vehicle, bay): (&String, String)| format!("{{ v = [{vehicle:?}], bay = [{bay:?}] }}");
        let starts: Vec<String> = fleet.iter().zip(names(&self.bays)).map(start).collect();
        let lane = |&(a, b, seconds): &(usize, usize, u64)| {
            format!("  {{ between = {:?}, cost = {seconds} }},\n", names(&[a, b]))
        };
        format!(
            r#"[plant]
unit = "s"

[sets]
places = {places:?}
stations = {stations:?}
fleet = {fleet:?}
loads = {loads:?}

[agents."{{v}}"]
for = [{starts}]
states = "places"
start = "{{bay}}"
moves = [
{moves}]

[agents."{{load}}"]
for = {{ load = "loads" }}
states = {states:?}
vacant = "none"

[[capabilities]]
name = "{{v}}_picks_{{load}}_at_{{s}}"
for = {{ v = "fleet", load = "loads", s = "stations" }}
by = ["{{v}}"]
from = {{ "{{v}}" = "{{s}}", "{{load}}" = "{{s}}" }}
to = {{ "{{load}}" = "on_{{v}}" }}
cost = {HANDLING}

[[capabilities]]
name = "{{v}}_drops_{{load}}_at_{{s}}"
for = {{ v = "fleet", load = "loads", s = "stations" }}
by = ["{{v}}"]
from = {{ "{{v}}" = "{{s}}", "{{load}}" = "on_{{v}}" }}
to = {{ "{{load}}" = "{{s}}" }}
cost = {HANDLING}

[[constraints]]
name = "one_vehicle_at_{{at}}"
for = {{ at = "places" }}
at_most = 1
of = "fleet"
in = "{{at}}"

[[constraints]]
name = "one_load_on_{{v}}"
for = {{ v = "fleet" }}
at_most = 1
of = "loads"
in = "on_{{v}}"
"#,
            places = self.places,
            stations = names(&self.stations),
            starts = starts.join(", "),
            moves = self.lanes.iter().map(lane).collect::<String>(),
        )
    }
}
