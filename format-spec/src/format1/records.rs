//! Format 1's records. They are frozen: any change here would stop released files from opening.
//!
//! `SPEC.md` says what the fields mean. Later formats reuse the records that they leave as they are.
#![allow(dead_code, reason = "the records that only format 1 has are read, and never written")]

/// Declares records that rkyv lays out in the order written.
macro_rules! records {
    ($($name:ident { $($field:ident: $kind:ty),* $(,)? })*) => {$(
        #[derive(rkyv::Archive, rkyv::Serialize, Clone, PartialEq, Eq, Hash)]
        #[rkyv(derive(Debug))]
        pub(crate) struct $name { $(pub(crate) $field: $kind),* }
    )*};
}
pub(crate) use records;

records! {
    Catalog {
        model: Model,
        provenance: Provenance,
        product: Option<Graph>,
        projections: Vec<Graph>,
        guides: Vec<Guide>,
    }
    Provenance { compiler: String, source_sha256: [u8; 32] }
    Model {
        name: String,
        unit: String,
        agents: Vec<Agent>,
        events: Vec<Event>,
        constraints: Vec<Removal>,
        failure_modes: Vec<FailureMode>,
        tasks: Vec<Task>,
    }
    Agent { name: String, states: Vec<String>, marked: Vec<u32>, start: Option<u32> }
    Event { cost: u128, name: String, guard: Vec<Condition>, effects: Vec<Effect>, by: Vec<u32> }
    Condition { agent: u32, states: Vec<u32> }
    Effect { agent: u32, to: u32 }
    Removal { name: String, cuts: Vec<Cut>, forbidden: Vec<Vec<Condition>> }
    Cut { event: u32, when: Vec<Condition> }
    FailureMode { removal: Removal, active: bool }
    Task { name: String, goal: Vec<Condition> }
    Span { offset: u64, len: u64 }
    Graph { agents: Vec<u32>, csr: Csr }
    Csr { labels: Span, bases: Span, ends: Span, edges: Span, group_rows: u32, end_width: u32, edge_width: u32 }
    Guide { goal: Vec<Condition>, chains: Vec<Chain> }
    Chain { unit: u128, stages: Vec<Stage> }
    Stage { tables: Vec<Table> }
    Table { axes: Vec<Axis>, distances: Span }
    Axis { agent: u32, radix: u32, digits: Vec<u32> }
}
