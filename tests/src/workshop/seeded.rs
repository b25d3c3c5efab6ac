//! Random shops, in each of the ways that people write them.

use fastrand::Rng;

use super::{Event, Workshop};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// One machine for each operation, in its `by`.
    Plain,
    /// A choice of machines, and a job's state says which it came from.
    Flexible,
    /// An operation may also need one of two workers, or nobody at all.
    Staffed,
    /// An operation needs a tool, whose change keeps the machine busy.
    Tooled,
    /// A machine goes from idle to busy when it is loaded, and back when it is unloaded.
    Locked,
    /// A capacity lets one job into a machine.
    Crowded,
    /// A vehicle brings each job in one joint step, which may be faster than an empty trip.
    Carried,
    /// A vehicle picks a job up, drives, and puts it down.
    Ferried,
    /// Vehicles and a choice of machines, so that each choice changes the next trip.
    Routed,
    /// One worker makes all changes of tool, so set-ups wait for each other.
    SharedSetter,
    /// Any number of jobs can bake while the oven is at a heat that suits them.
    SharedOven,
}

impl Style {
    /// Those that are shops and nothing more.
    pub const EXACT: [Self; 9] = [
        Self::Plain,
        Self::Flexible,
        Self::Staffed,
        Self::Tooled,
        Self::Locked,
        Self::Crowded,
        Self::Carried,
        Self::Ferried,
        Self::Routed,
    ];
    pub const INEXACT: [Self; 2] = [Self::SharedSetter, Self::SharedOven];
}

const VEHICLES: [&str; 2] = ["v0", "v1"];
const WORKERS: [&str; 2] = ["w0", "w1"];
const SETTINGS: [&str; 3] = ["a", "b", "c"];

struct Builder<'a> {
    rng: &'a mut Rng,
    style: Style,
    shop: Workshop,
    machines: Vec<String>,
    /// Costs are up to five times this, and one in eight is zero.
    unit: f64,
}

/// Each job has `stages` operations, on as many machines.
pub fn seeded(rng: &mut Rng, style: Style, jobs: usize, stages: usize) -> Workshop {
    let machines: Vec<String> = (0..stages).map(|it| format!("m{it}")).collect();
    let unit = [1.0, 1.0, 0.25, 1000.0][rng.usize(..4)];
    let mut builder = Builder { rng, style, shop: Workshop::default(), machines, unit };
    (0..jobs).for_each(|job| builder.job(&format!("j{job}")));
    builder.resources();
    builder.shop
}

impl Builder<'_> {
    fn event(&mut self) -> &mut Event {
        let cost = if self.rng.u8(..8) == 0 { 0.0 } else { self.unit * f64::from(self.rng.u8(1..=5)) };
        self.shop.event(cost)
    }

    fn pick<'a>(&mut self, names: &[&'a str]) -> &'a str {
        names[self.rng.usize(..names.len())]
    }

    fn job(&mut self, job: &str) {
        // Where the job can be, and its state there.
        let mut whereabouts: Vec<(String, String)> = vec![("dock".to_owned(), "new".to_owned())];
        for stage in 0..self.machines.len() {
            let mut machines = self.machines.clone();
            self.rng.shuffle(&mut machines);
            let has_choice =
                !matches!(self.style, Style::Plain | Style::Carried | Style::Ferried) && self.rng.bool();
            machines.truncate(1 + usize::from(has_choice));
            let names_machine = matches!(self.style, Style::Flexible | Style::Routed);
            let done = |machine: &str| format!("done{stage}{}", if names_machine { machine } else { "" });
            for machine in &machines {
                self.operation(job, &whereabouts, machine, &format!("{machine}_{stage}"), &done(machine));
            }
            whereabouts = machines.iter().map(|it| (it.clone(), done(it))).collect();
            whereabouts.dedup_by(|a, b| a.1 == b.1);
        }
        self.shop.agent(job, "new");
        self.shop.goal.insert(job.to_owned(), whereabouts.into_iter().map(|it| it.1).collect());
    }

    fn operation(&mut self, job: &str, sources: &[(String, String)], machine: &str, at: &str, done: &str) {
        let (ready, setting, other) = (&sources[0].1, self.pick(&SETTINGS), self.pick(&SETTINGS));
        match self.style {
            Style::Plain | Style::Flexible => {
                let event = self.event().takes(job, ready, done).by(machine);
                sources[1..].iter().for_each(|(_, state)| _ = event.needs(job, state));
            }
            Style::Staffed => {
                let staff =
                    [&[][..], &[machine], &[machine, "w0"], &[machine, "w1"]][self.rng.usize(..4)].to_vec();
                let event = self.event().takes(job, ready, done);
                staff.into_iter().for_each(|agent| _ = event.by(agent));
            }
            Style::Tooled | Style::SharedSetter => {
                self.event().takes(job, ready, done).by(machine).needs(&format!("tool_{machine}"), setting);
            }
            Style::SharedOven => {
                let event = self.event().takes(job, ready, done).needs("oven", setting);
                (other != setting).then(|| event.needs("oven", other));
            }
            Style::Locked => {
                let worked = format!("{at}_worked");
                self.event().takes(job, ready, at).takes(machine, "idle", "busy");
                self.event().takes(job, at, &worked).by(machine);
                self.event().takes(job, &worked, done).takes(machine, "busy", "idle");
            }
            Style::Crowded => {
                self.event().takes(job, ready, at);
                self.event().takes(job, at, done);
            }
            Style::Carried | Style::Routed | Style::Ferried => {
                for (vehicle, (place, ready)) in
                    VEHICLES.into_iter().flat_map(|it| sources.iter().map(move |source| (it, source)))
                {
                    if self.style == Style::Ferried {
                        let aboard = format!("{vehicle}_to_{at}");
                        self.event().takes(job, ready, &aboard).needs(vehicle, place);
                        self.event().takes(job, &aboard, at).needs(vehicle, machine);
                    } else {
                        let loading = if self.style == Style::Routed { 4.0 * self.unit } else { 0.0 };
                        self.event().takes(job, ready, at).takes(vehicle, place, machine).by(vehicle).cost +=
                            loading;
                    }
                }
                self.event().takes(job, at, done).by(machine);
            }
        }
    }

    fn resources(&mut self) {
        for machine in self.machines.clone() {
            self.shop.agent(&machine, "idle");
            match self.style {
                Style::Tooled => self.mover(&format!("tool_{machine}"), &SETTINGS, &[&machine]),
                Style::SharedSetter => self.mover(&format!("tool_{machine}"), &SETTINGS, &[&machine, "w0"]),
                Style::Crowded => self.exclusive(&machine),
                _ => {}
            }
        }
        match self.style {
            Style::Staffed | Style::SharedSetter => {
                WORKERS.iter().for_each(|it| _ = self.shop.agent(it, "idle"))
            }
            Style::SharedOven => self.mover("oven", &SETTINGS, &[]),
            Style::Carried | Style::Routed | Style::Ferried => {
                let machines = self.machines.clone();
                let places: Vec<&str> = machines.iter().map(String::as_str).chain(["dock"]).collect();
                for vehicle in VEHICLES {
                    self.mover(vehicle, &places, &[]);
                    self.exclusive(vehicle);
                }
            }
            _ => {}
        }
    }

    /// An agent that can go round its states, and has some short cuts. It may have to end in one of them.
    fn mover(&mut self, name: &str, states: &[&str], by: &[&str]) {
        for (from, to) in (0..states.len()).flat_map(|from| (0..states.len()).map(move |to| (from, to))) {
            if to == (from + 1) % states.len() || (from != to && self.rng.u8(..4) > 0) {
                let event = self.event().takes(name, states[from], states[to]);
                by.iter().for_each(|agent| _ = event.by(agent));
            }
        }
        let (start, home, goes_home) = (self.pick(states), self.pick(states), self.rng.u8(..3) == 0);
        let agent = self.shop.agent(name, start);
        agent.marked.retain(|state| !goes_home || state == home);
    }

    /// Lets one job at a time be in the states that are named after `holder`.
    fn exclusive(&mut self, holder: &str) {
        let states = self.shop.agents.iter().flat_map(|it| &it.states);
        let mut states: Vec<String> =
            states.filter(|it| it.starts_with(&format!("{holder}_"))).cloned().collect();
        states.sort();
        states.dedup();
        self.shop.exclusive.extend((!states.is_empty()).then_some(states));
    }
}
