//! The records that format 2 adds or changes. They are frozen: any change here would stop released files from opening.
//!
//! `SPEC.md` says what the fields mean.

use crate::format1::records::{Condition, Cut, Event, Graph, Guide, Provenance, records};

records! {
    Catalog {
        model: Model,
        provenance: Provenance,
        product: Option<Graph>,
        projections: Vec<Graph>,
        guides: Vec<Guide>,
    }
    Model {
        name: String,
        unit: String,
        maps: Vec<Map>,
        agents: Vec<Agent>,
        events: Vec<Event>,
        fleets: Vec<Vec<u32>>,
        constraints: Vec<Removal>,
        failure_modes: Vec<FailureMode>,
        tasks: Vec<Task>,
    }
    Map { states: Vec<String>, marked: Vec<u32>, moves: Vec<Move> }
    Move { cost: u64, from: u32, to: u32, by: Vec<u32> }
    Agent { name: String, map: u32, start: Option<u32>, vacant: Option<u32> }
    Removal { name: String, cuts: Vec<Cut>, capacities: Vec<Capacity> }
    Capacity { at_most: u32, members: Vec<Members>, scope: Option<Vec<Cut>> }
    Members { fleet: u32, states: Vec<u32> }
    FailureMode { removal: Removal, active: bool }
    Task { name: String, goal: Vec<Condition>, objective: u32 }
}
