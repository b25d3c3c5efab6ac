//! Each technique alone against exhaustive enumeration. Together, one would hide another's mistakes.

use fastrand::Rng;

use super::{
    bounds::{HeadsAndTails, lower_bound},
    instance::*,
    local_search::{CostDescent, LocalSearch},
    prove::Prover,
};

/// Set-ups break the triangle inequality and may be impossible, and some operations take no time.
fn random_shop(rng: &mut Rng, jobs: usize, operations: usize) -> Shop {
    let mut shop = Shop::default();
    let (stretch, zeros) = (if rng.u8(..8) == 0 { 1 << 30 } else { 1 }, rng.u8(..3) * 3);
    let time =
        |rng: &mut Rng| if rng.u8(..10) < zeros { 0 } else { rng.i64(1..10) * [1, stretch][rng.usize(..2)] };
    for _ in 0..rng.usize(2..=4) {
        let settings = [1, 1, 2, 3][rng.usize(..4)];
        let setup = |at| {
            if at % (settings + 1) == 0 {
                0
            } else if rng.u8(..16) == 0 {
                Time::MAX
            } else {
                time(rng)
            }
        };
        let setups: Vec<Time> = (0..settings * settings).map(setup).collect();
        let last = Setting(rng.u32(..settings as u32));
        shop.resources.push(Resource {
            last,
            settings,
            least_setups: setups.clone(),
            setups,
            ..Resource::stateless(time(rng) / 3)
        });
    }
    let (most_modes, most_uses) = (rng.usize(1..=2), rng.usize(1..=3));
    for _ in 0..jobs {
        let forks = most_modes > 1 && rng.u8(..3) == 0;
        let mut stages = vec![Vec::new(); operations];
        for (stage, modes) in stages.iter_mut().enumerate() {
            for route in 0..if forks { 2 } else { rng.u32(1..=most_modes as u32) } {
                let mut resources: Vec<usize> = (0..shop.resources.len()).collect();
                rng.shuffle(&mut resources);
                resources.truncate(if rng.u8(..12) == 0 { 0 } else { rng.usize(1..=most_uses) });
                let usage = |&at: &usize| {
                    let [needs, leaves] =
                        [(); 2].map(|()| Setting(rng.u32(..shop.resources[at].settings as u32)));
                    Use { resource: ResourceId::at(at), needs, leaves }
                };
                let uses = resources.iter().map(usage).collect();
                let [entry, exit] =
                    [stage, stage + 1].map(|at| Place(route * u32::from(forks && at % operations > 0)));
                modes.push(Mode { duration: time(rng), entry, exit, uses, ..Mode::default() });
            }
        }
        shop.add_job(time(rng) / 3, stages);
    }
    for (resource, users) in shop.users().into_iter().enumerate() {
        let Resource { settings: n, least_setups, .. } = &mut shop.resources[resource];
        for (mode, usage) in users {
            let at = usage.needs.0 as usize * *n + usage.leaves.0 as usize;
            least_setups[at] = least_setups[at].min(shop.modes[mode.index()].duration);
        }
        for (via, from, to) in (0..n.pow(3)).map(|it| (it / *n / *n, it / *n % *n, it % *n)) {
            least_setups[from * *n + to] = least_setups[from * *n + to]
                .min(least_setups[from * *n + via].saturating_add(least_setups[via * *n + to]));
        }
    }
    shop.seal().unwrap()
}

/// A schedule so far.
#[derive(Clone)]
struct Clocks {
    jobs: Vec<(Time, Option<OperationId>, Place)>,
    resources: Vec<(Time, Setting)>,
    cost: Time,
}

impl Clocks {
    fn new(shop: &Shop) -> Self {
        let jobs = shop.jobs.iter().map(|it| (it.release, Some(it.first()), Place(0))).collect();
        Self { jobs, resources: shop.resources.iter().map(|it| (it.release, it.first)).collect(), cost: 0 }
    }

    fn then(mut self, shop: &Shop, mode: ModeId) -> Self {
        let mode = &shop[mode];
        let (mut start, next, place) = self.jobs[shop[mode.operation].job.index()];
        assert_eq!((next, place), (Some(mode.operation), mode.entry));
        for usage in &mode.uses {
            let (free, setting) = self.resources[usage.resource.index()];
            start = start.max(free + shop[usage.resource].setup(setting, usage.needs));
            self.cost += shop[usage.resource].setup(setting, usage.needs);
        }
        self.cost += mode.duration;
        mode.uses
            .iter()
            .for_each(|it| self.resources[it.resource.index()] = (start + mode.duration, it.leaves));
        self.jobs[shop[mode.operation].job.index()] =
            (start + mode.duration, shop.after(mode.operation), mode.exit);
        self
    }

    fn score(&self, shop: &Shop) -> Score {
        let mut score = Score { makespan: self.jobs.iter().map(|it| it.0).max().unwrap(), cost: self.cost };
        for (resource, &(free, setting)) in shop.resources.iter().zip(&self.resources) {
            score.makespan = score.makespan.max(free + resource.setup(setting, resource.last));
            score.cost += resource.setup(setting, resource.last);
        }
        score
    }

    fn least_makespan(&self, shop: &Shop) -> Time {
        let modes = self.jobs.iter().filter_map(|it| Some(shop.modes_from(it.1?, it.2))).flatten();
        let least = modes.map(|mode| self.clone().then(shop, mode).least_makespan(shop)).min();
        least.unwrap_or_else(|| self.score(shop).makespan.min(shop.infinity))
    }
}

fn check_score(shop: &Shop, Solution { sequencing, score }: &Solution) {
    let modes = sequencing.order.iter().map(|it| sequencing.modes[it.index()]);
    assert_eq!(sequencing.order.len(), shop.operations.len());
    assert_eq!(modes.fold(Clocks::new(shop), |clocks, mode| clocks.then(shop, mode)).score(shop), *score);
}

/// The makespan that the prover reaches alone, from the dispatched schedule.
fn prove(shop: &Shop) -> Time {
    let (heads_tails, mut best) = (HeadsAndTails::new(shop), Solution::none());
    LocalSearch::new(shop, &heads_tails, &mut best);
    let mut prover = Prover::new(shop, &best, 0);
    let mut work = 0;
    while prover.bound() < best.score.makespan.min(shop.infinity) {
        work += prover.run(shop, &heads_tails, &mut best, 5_000);
        assert!(work < 2_000_000_000, "stuck between {} and {:?}", prover.bound(), best.score);
    }
    check_score(shop, &best);
    assert_eq!(prover.bound(), best.score.makespan.min(shop.infinity));
    prover.bound()
}

#[test]
fn the_prover_and_the_bounds_agree_with_enumeration() {
    let mut tight = 0;
    for seed in 0..600 {
        let (jobs, operations) = [(3, 2), (2, 4), (5, 1)][seed as usize % 3];
        let shop = random_shop(&mut Rng::with_seed(seed), jobs, operations);
        let least = Clocks::new(&shop).least_makespan(&shop);
        let bound = lower_bound(&shop, &HeadsAndTails::new(&shop));
        assert!(bound.min(shop.infinity) <= least, "seed {seed}");
        assert_eq!(prove(&shop), least, "seed {seed}");
        tight += u32::from(bound == least);
    }
    assert!((60..540).contains(&tight), "{tight}");
}

#[test]
fn local_search_keeps_true_scores_and_mostly_reaches_the_optimum() {
    let mut optimal = 0;
    for seed in 0..150 {
        let (jobs, operations) = [(3, 2), (5, 5)][seed as usize % 2];
        let shop = random_shop(&mut Rng::with_seed(seed), jobs, operations);
        let (heads_tails, mut best) = (HeadsAndTails::new(&shop), Solution::none());
        let (mut local_search, mut descent) =
            (LocalSearch::new(&shop, &heads_tails, &mut best), CostDescent::new(&shop));
        for _ in 0..20 {
            let before = best.score;
            local_search.run(&shop, &heads_tails, &mut best, 0, 100_000);
            check_score(&shop, &best);
            descent.run(&shop, &mut best, 10_000);
            check_score(&shop, &best);
            assert!(best.score <= before, "seed {seed}");
        }
        optimal += u32::from(
            jobs == 3 && Clocks::new(&shop).least_makespan(&shop) == best.score.makespan.min(shop.infinity),
        );
    }
    assert!(optimal >= 70, "{optimal}");
}
