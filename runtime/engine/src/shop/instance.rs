//! A shop as scheduling theory knows it: jobs, operations, modes, and resources with set-up times.

use std::ops::{Index, Range};

/// A duration or an instant, in ticks.
pub(super) type Time = i64;

/// The most resources that one mode may use.
pub(super) const MAX_USES: usize = 4;
/// The longest horizon: a literal of the prover has room for it, and a sum of a million fits in a `Time`.
pub(super) const MAX_HORIZON: Time = 1 << 41;

macro_rules! id {
    ($(#[$doc:meta])* $name:ident, $list:ident: $item:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
        pub(super) struct $name(pub(super) u32);

        impl $name {
            pub(super) fn at(index: usize) -> Self {
                Self(index as u32)
            }

            pub(super) fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$name> for Shop {
            type Output = $item;

            fn index(&self, id: $name) -> &$item {
                &self.$list[id.index()]
            }
        }
    };
}

id!(JobId, jobs: Job);
id!(OperationId, operations: Operation);
id!(ModeId, modes: Mode);
id!(ResourceId, resources: Resource);

/// A state of a resource: a vehicle's position, or a machine's tool.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Setting(pub(super) u32);

/// A state of a job between two operations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Place(pub(super) u32);

/// Operations that are done one after another.
pub(super) struct Job {
    pub(super) release: Time,
    /// Never empty.
    operations: Range<u32>,
}

/// A stage of a job, done in exactly one of its modes.
pub(super) struct Operation {
    pub(super) job: JobId,
    modes: Range<u32>,
}

/// One way to do an operation. It must enter at the place where the mode before it exits, and every mode
/// lies on some route through its job.
#[derive(Clone, Default)]
pub(super) struct Mode {
    pub(super) operation: OperationId,
    pub(super) duration: Time,
    pub(super) entry: Place,
    pub(super) exit: Place,
    /// At most [`MAX_USES`], of different resources.
    pub(super) uses: Vec<Use>,
}

/// A mode has the resource to itself, finds it in one setting and leaves it in another, or the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Use {
    pub(super) resource: ResourceId,
    pub(super) needs: Setting,
    pub(super) leaves: Setting,
}

/// A machine, a worker or a vehicle.
pub(super) struct Resource {
    pub(super) release: Time,
    /// Its setting at the start.
    pub(super) first: Setting,
    /// The setting in which it must end.
    pub(super) last: Setting,
    pub(super) settings: usize,
    /// From each setting to each. [`Time::MAX`] stands for no way, until [`Shop::seal`] makes it `infinity`.
    pub(super) setups: Vec<Time>,
    /// The same if operations may help to get there. Only these hold between any two users, adjacent or not.
    pub(super) least_setups: Vec<Time>,
}

impl Resource {
    pub(super) fn stateless(release: Time) -> Self {
        let only = Setting(0);
        Self { release, first: only, last: only, settings: 1, setups: vec![0], least_setups: vec![0] }
    }

    pub(super) fn has_setups(&self) -> bool {
        self.settings > 1
    }

    #[inline]
    pub(super) fn setup(&self, from: Setting, to: Setting) -> Time {
        self.setups[from.0 as usize * self.settings + to.0 as usize]
    }

    pub(super) fn least_setup(&self, from: Setting, to: Setting) -> Time {
        self.least_setups[from.0 as usize * self.settings + to.0 as usize]
    }

    /// No user can start sooner.
    pub(super) fn lead_in(&self, usage: Use) -> Time {
        self.release + self.least_setup(self.first, usage.needs)
    }

    /// No schedule can end sooner after this use.
    pub(super) fn lead_out(&self, usage: Use) -> Time {
        self.least_setup(usage.leaves, self.last)
    }
}

/// A flexible job shop with several resources to an operation, alternative routes and set-up times.
#[derive(Default)]
pub(super) struct Shop {
    pub(super) jobs: Vec<Job>,
    pub(super) operations: Vec<Operation>,
    pub(super) modes: Vec<Mode>,
    pub(super) resources: Vec<Resource>,
    /// Longer than any schedule without needless waits. An impossible set-up takes this long.
    pub(super) infinity: Time,
}

impl Shop {
    /// Adds a job, given the modes of each of its operations.
    pub(super) fn add_job(&mut self, release: Time, operations: Vec<Vec<Mode>>) {
        let (job, first) = (JobId::at(self.jobs.len()), self.operations.len() as u32);
        for modes in operations {
            let (operation, first) = (OperationId::at(self.operations.len()), self.modes.len() as u32);
            self.modes.extend(modes.into_iter().map(|mode| Mode { operation, ..mode }));
            self.operations.push(Operation { job, modes: first..self.modes.len() as u32 });
        }
        self.jobs.push(Job { release, operations: first..self.operations.len() as u32 });
    }

    /// Settles `infinity`. `None` if a schedule could outlast [`MAX_HORIZON`].
    pub(super) fn seal(mut self) -> Option<Self> {
        let longest: Vec<Time> = (self.resources.iter())
            .map(|it| it.setups.iter().copied().filter(|&setup| setup < Time::MAX).max().unwrap_or(0))
            .collect();
        let span = |mode: &Mode| {
            mode.uses.iter().fold(mode.duration, |sum, it| sum.saturating_add(longest[it.resource.index()]))
        };
        let spans = self.operation_ids().filter_map(|id| self[id].modes().map(|it| span(&self[it])).max());
        let releases =
            self.jobs.iter().map(|it| it.release).chain(self.resources.iter().map(|it| it.release));
        let infinity =
            spans.chain(releases.max()).chain(longest.iter().copied()).fold(1, Time::saturating_add);
        for resource in &mut self.resources {
            resource
                .setups
                .iter_mut()
                .chain(&mut resource.least_setups)
                .for_each(|it| *it = infinity.min(*it));
        }
        (infinity <= MAX_HORIZON).then_some(Self { infinity, ..self })
    }

    pub(super) fn operation_ids(&self) -> impl DoubleEndedIterator<Item = OperationId> + use<> {
        (0..self.operations.len()).map(OperationId::at)
    }

    /// The operation before this one in its job.
    pub(super) fn before(&self, id: OperationId) -> Option<OperationId> {
        (id.0 > self[self[id].job].operations.start).then(|| OperationId(id.0 - 1))
    }

    /// The operation after this one in its job.
    pub(super) fn after(&self, id: OperationId) -> Option<OperationId> {
        (id.0 + 1 < self[self[id].job].operations.end).then_some(OperationId(id.0 + 1))
    }

    /// The operation's modes that enter at `place`.
    pub(super) fn modes_from(&self, id: OperationId, place: Place) -> impl Iterator<Item = ModeId> + Clone {
        self[id].modes().filter(move |&mode| self[mode].entry == place)
    }

    /// The modes that can replace this one without changing the job's route.
    pub(super) fn equivalents(&self, id: ModeId) -> impl Iterator<Item = ModeId> {
        let mode = &self[id];
        self.modes_from(mode.operation, mode.entry).filter(move |&it| it != id && self[it].exit == mode.exit)
    }

    /// Whether some operation's modes differ in this.
    pub(super) fn has_choice_of<T: PartialEq>(&self, feature: fn(&Mode) -> T) -> bool {
        self.modes
            .windows(2)
            .any(|it| it[0].operation == it[1].operation && feature(&it[0]) != feature(&it[1]))
    }

    pub(super) fn has_setups(&self) -> bool {
        self.resources.iter().any(Resource::has_setups)
    }

    /// For each resource, the modes that use it, ascending.
    pub(super) fn users(&self) -> Vec<Vec<(ModeId, Use)>> {
        let mut users = vec![Vec::new(); self.resources.len()];
        for (at, mode) in self.modes.iter().enumerate() {
            mode.uses.iter().for_each(|&usage| users[usage.resource.index()].push((ModeId::at(at), usage)));
        }
        users
    }
}

impl Job {
    pub(super) fn first(&self) -> OperationId {
        OperationId(self.operations.start)
    }
}

impl Operation {
    pub(super) fn modes(&self) -> impl ExactSizeIterator<Item = ModeId> + Clone + use<> {
        self.modes.clone().map(ModeId)
    }
}

/// All the choices that make a schedule: every operation starts as soon as they allow.
#[derive(Clone, Default)]
pub(super) struct Sequencing {
    /// For each operation.
    pub(super) modes: Vec<ModeId>,
    /// Every operation, in an order that each job and each resource follows.
    pub(super) order: Vec<OperationId>,
}

/// What schedules are compared by: makespan first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Score {
    pub(super) makespan: Time,
    /// The sum of all durations and set-ups.
    pub(super) cost: Time,
}

/// A sequencing with its score.
#[derive(Clone)]
pub(super) struct Solution {
    pub(super) sequencing: Sequencing,
    pub(super) score: Score,
}

impl Solution {
    /// Worse than any other.
    pub(super) fn none() -> Self {
        Self { sequencing: Sequencing::default(), score: Score { makespan: Time::MAX, cost: Time::MAX } }
    }
}
