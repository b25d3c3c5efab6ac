//! A controller that starts whatever is ready. It keeps the true state of the site itself, and panics at a
//! step that is unsafe or withdrawn, and at a standstill.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use serde_json::{Value, json};

use super::Site;
use crate::random::pick;

/// How many orders are sent ahead of the free slots, so that a slot is filled in the reply that empties it.
const BACKLOG: usize = 2;
/// A site at rest asks again this often before that counts as a standstill.
const RETRIES: usize = 8;

pub struct Shift<'a> {
    pub site: &'a Site,
    pub orders: &'a [[usize; 2]],
    /// The fields that every `next` has, such as its objective and limit.
    pub question: Value,
    pub lists_under_way: bool,
    /// A step takes up to this many percent longer than it should.
    pub lateness: u64,
    /// Once in about this many steps a lane is closed, a vehicle stalls or an order is cancelled.
    pub trouble: Option<u64>,
    pub seed: u64,
}

#[derive(Default)]
pub struct Log {
    /// The seconds that each reply took, where nothing had changed and where something had.
    pub undisturbed: Vec<f64>,
    pub disturbed: Vec<f64>,
    /// Replies that had no plan, or left out an order, while nothing was broken but a lane.
    pub incomplete: usize,
    pub replans: usize,
    pub stalls: usize,
    /// When each order was delivered, in seconds.
    pub deliveries: Vec<f64>,
    pub cancelled: usize,
}

struct Running {
    event: String,
    vehicle: String,
    /// The agent that changes, its state before, and its state after.
    change: [String; 3],
    end: f64,
}

/// The truth.
#[derive(Default)]
struct Floor {
    now: f64,
    state: BTreeMap<String, String>,
    running: Vec<Running>,
    /// A vehicle or a lane, as it was failed, and when it is repaired.
    broken: Option<(String, f64)>,
}

fn text(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

impl Floor {
    fn is_ruled_out(&self, step: &Running) -> bool {
        let lane: String = format!("*:{}:{}", step.change[1], step.change[2]);
        self.broken.as_ref().is_some_and(|(what, _)| *what == step.vehicle || *what == lane)
    }

    fn start(&mut self, step: &Value, stretch: f64) {
        let (agent, ends) = step["changes"].as_object().unwrap().iter().next().unwrap();
        let (from, to): (String, String) = (text(&ends[0]), text(&ends[1]));
        let vehicle: String = list(&step["by"]).first().map_or(agent.clone(), text);
        assert_eq!(self.state[agent], from, "{step}");
        assert!(
            self.running.iter().all(|it| it.vehicle != vehicle && it.change[0] != *agent),
            "busy: {step}"
        );
        if *agent != vehicle {
            assert!([&from, &to].contains(&&self.state[&vehicle]), "the vehicle is elsewhere: {step}");
        }
        // A place takes one vehicle and a deck one load, counting those on their way in and out.
        if *agent == vehicle || to.starts_with("on_") {
            let is_peer = |other: &str| other.starts_with("agv") == (*agent == vehicle);
            let there = self.state.iter().any(|(other, at)| is_peer(other) && *at == to);
            let coming = self.running.iter().any(|it| is_peer(&it.change[0]) && it.change[2] == to);
            assert!(!there && !coming, "a collision: {step}");
        }
        let end: f64 = self.now + step["cost"].as_f64().unwrap() * stretch;
        let step = Running { event: text(&step["event"]), vehicle, change: [agent.clone(), from, to], end };
        assert!(!self.is_ruled_out(&step), "{} is ruled out", step.event);
        self.running.push(step);
    }

    fn check_none_withdrawn(&self, reply: &Value) {
        let marked = list(&reply["ready"]).iter().filter(|step| step["under_way"] == true);
        let (going, stalled): (Vec<&Running>, Vec<&Running>) =
            self.running.iter().partition(|it| !self.is_ruled_out(it));
        let events =
            |steps: Vec<&Running>| steps.iter().map(|it| it.event.clone()).collect::<BTreeSet<String>>();
        assert_eq!(marked.map(|step| text(&step["event"])).collect::<BTreeSet<String>>(), events(going));
        assert_eq!(list(&reply["stalled"]).iter().map(text).collect::<BTreeSet<String>>(), events(stalled));
    }

    /// Moves the clock on to the next end of a step or of a failure, and returns what has changed.
    fn advance(&mut self) -> Option<BTreeMap<String, String>> {
        let ends = self.running.iter().filter(|it| !self.is_ruled_out(it)).map(|it| it.end);
        self.now = ends.chain(self.broken.iter().map(|it| it.1)).min_by(f64::total_cmp)?.max(self.now);
        let (ended, running): (Vec<Running>, Vec<Running>) = std::mem::take(&mut self.running)
            .into_iter()
            .partition(|it| it.end <= self.now && !self.is_ruled_out(it));
        self.running = running;
        let changes: BTreeMap<String, String> =
            ended.into_iter().map(|it| (it.change[0].clone(), it.change[2].clone())).collect();
        self.state.extend(changes.clone());
        Some(changes)
    }
}

impl Shift<'_> {
    /// Works off the orders. `send` gives the reply to a request, and the seconds that it took.
    pub fn run(&self, mut send: impl FnMut(Value) -> (Value, f64)) -> Log {
        let (site, mut rng, mut log) = (self.site, Rng::with_seed(self.seed), Log::default());
        let bays =
            (1..).zip(&site.bays).map(|(number, &bay)| (format!("agv{number}"), site.places[bay].clone()));
        let mut floor = Floor { state: bays.collect(), ..Floor::default() };
        let mut slots: BTreeMap<usize, String> = BTreeMap::new();
        let (mut changes, mut sent, mut retries, mut is_disturbed) = (BTreeMap::new(), 0, 0, true);
        loop {
            while sent < self.orders.len().min(log.deliveries.len() + log.cancelled + site.slots + BACKLOG) {
                let [from, to] = self.orders[sent].map(|it| &site.places[it]);
                assert_eq!(
                    send(json!({"op": "order", "order": sent, "from": from, "to": to})).0["status"],
                    "ok"
                );
                sent += 1;
            }
            let mut request: Value = self.question.clone();
            (request["op"], request["state"]) = (json!("next"), json!(changes));
            if self.lists_under_way {
                request["under_way"] = floor.running.iter().map(|step| json!(step.event)).collect();
            }
            let (reply, seconds): (Value, f64) = send(request);
            assert!(reply["status"] != "error", "{reply}");
            floor.check_none_withdrawn(&reply);
            is_disturbed |= self.take_news(&reply["orders"], &mut slots, &mut floor, &mut log);
            if std::mem::take(&mut is_disturbed) { &mut log.disturbed } else { &mut log.undisturbed }
                .push(seconds);
            log.replans += usize::from(reply["replanned"] == true);
            let is_whole: bool = reply["status"] == "ok" && list(&reply["orders"]["blocked"]).is_empty();
            let is_stuck: bool = floor.running.iter().any(|it| floor.is_ruled_out(it))
                || floor.broken.as_ref().is_some_and(|(what, _)| what.starts_with("agv"));
            log.incomplete += usize::from(!is_whole && !is_stuck);
            if reply["done"] == true && sent == self.orders.len() {
                assert_eq!(log.deliveries.len() + log.cancelled, sent);
                return log;
            }
            for step in list(&reply["ready"]).iter().filter(|step| step["under_way"] != true) {
                floor.start(step, 1.0 + rng.u64(..=self.lateness) as f64 / 100.0);
            }

            let advanced: Option<BTreeMap<String, String>> = floor.advance();
            retries = if advanced.is_some() { 0 } else { retries + 1 };
            assert!(retries <= RETRIES, "a standstill: {reply}");
            changes = advanced.unwrap_or_default();
            let trouble: Option<Value> = match floor.broken.take_if(|(_, until)| *until <= floor.now) {
                Some((what, _)) => Some(json!({"op": "repair", "what": what})),
                None if floor.broken.is_none() && self.trouble.is_some_and(|odds| rng.u64(..odds) == 0) => {
                    self.make_trouble(&mut rng, &mut floor, &slots, &mut log)
                }
                None => None,
            };
            if let Some(request) = trouble {
                assert_eq!(send(request).0["status"], "ok");
                is_disturbed = true;
            }
        }
    }

    /// Checks that each order ended where it should, and says whether one began.
    fn take_news(
        &self,
        news: &Value,
        slots: &mut BTreeMap<usize, String>,
        floor: &mut Floor,
        log: &mut Log,
    ) -> bool {
        for (field, end) in [("done", 1), ("cancelled", 0)] {
            for order in list(&news[field]).iter().map(|order| text(order).parse::<usize>().unwrap()) {
                let left_at: Option<String> = floor.state.remove(&slots.remove(&order).unwrap());
                assert_eq!(left_at.as_ref(), Some(&self.site.places[self.orders[order][end]]));
                if field == "done" { log.deliveries.push(floor.now) } else { log.cancelled += 1 }
            }
        }
        let begun = news["begun"].as_object().unwrap();
        for (order, slot) in begun.iter().map(|(order, slot)| (order.parse::<usize>().unwrap(), text(slot))) {
            let origin: String = self.site.places[self.orders[order][0]].clone();
            assert_eq!(floor.state.insert(slot.clone(), origin), None, "{slot} is in use");
            slots.insert(order, slot);
        }
        !begun.is_empty()
    }

    fn make_trouble(
        &self,
        rng: &mut Rng,
        floor: &mut Floor,
        slots: &BTreeMap<usize, String>,
        log: &mut Log,
    ) -> Option<Value> {
        let what: String = match rng.u8(..4) {
            0 => return rng.choice(slots.keys()).map(|order| json!({"op": "cancel", "order": order})),
            1 => format!("agv{}", rng.u64(1..=self.site.bays.len() as u64)),
            _ => {
                let &(from, to, _) = pick(rng, &self.site.lanes[..self.site.aisles]);
                format!("*:{}:{}", self.site.places[from], self.site.places[to])
            }
        };
        floor.broken = Some((what.clone(), floor.now + rng.u64(10..90) as f64));
        let hit: Option<usize> = floor.running.iter().position(|step| floor.is_ruled_out(step));
        match hit {
            Some(_) if self.lists_under_way => log.stalls += 1,
            // Without `under_way`, a failure is taken to call the step off.
            Some(step) => drop(floor.running.remove(step)),
            None => {}
        }
        Some(json!({"op": "fail", "what": what}))
    }
}
