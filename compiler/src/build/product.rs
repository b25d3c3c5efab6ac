//! Writes the product's graph. Batches of rows are made in parallel while the batch before is written,
//! so memory stays at two batches whatever the graph's size.

use std::{
    io::{self, Read, Seek, Write},
    ops::Range,
};

use rayon::prelude::*;
use sgraph_format::{AgentId, CsrShape, Graph, Label, Model, Rows, StateId, StateSet, Writer, strides};
use specter_engine::{Overlay, SuccessorGenerator};

use super::{Phase, Progress};

/// About how many edges one job makes.
const EDGES_PER_JOB: u64 = 1 << 17;
const JOBS_PER_BATCH: u32 = 16;

pub(super) fn write<W: Read + Write + Seek + Send>(
    model: &Model,
    shape: CsrShape,
    writer: &mut Writer<W>,
    progress: &dyn Progress,
) -> io::Result<Graph> {
    let overlay = Overlay::healthy(model);
    let product =
        Product::new(&overlay).ok_or_else(|| io::Error::other("the product has too many states"))?;
    let mut csr = writer.graph(&product.labels, shape)?;
    progress.begin(Phase::Rows, product.rows.into());
    let jobs = product.jobs((EDGES_PER_JOB / shape.max_degree.max(8)).max(1) as u32);
    let mut finished: Vec<Rows> = Vec::new();
    let mut flush = |batch: &[Rows]| {
        batch.iter().try_for_each(|rows| csr.push(rows).map(|()| progress.advance(rows.degrees.len() as u64)))
    };
    for first in (0..jobs.count).step_by(JOBS_PER_BATCH as usize) {
        let batch = (first..jobs.count.min(first + JOBS_PER_BATCH)).into_par_iter();
        let (made, written) =
            rayon::join(|| batch.map(|job| product.rows(jobs.ranks(job))).collect(), || flush(&finished));
        written?;
        finished = made;
    }
    flush(&finished)?;
    Ok(Graph { agents: product.order, csr: csr.finish() })
}

/// How many transitions the product has; `u64::MAX` if it cannot be ranked.
pub(super) fn count_edges(model: &Model) -> u64 {
    let overlay = Overlay::healthy(model);
    Product::new(&overlay).map_or(u64::MAX, |product| {
        let jobs = product.jobs(1 << 12);
        (0..jobs.count).into_par_iter().map(|job| product.rows(jobs.ranks(job)).edges.len() as u64).sum()
    })
}

struct Jobs {
    count: u32,
    rows_each: u32,
    rows: u32,
}

impl Jobs {
    fn ranks(&self, job: u32) -> Range<u32> {
        job * self.rows_each..self.rows.min((job + 1) * self.rows_each)
    }
}

/// Where an event's labels are: one for each combination of the states that it takes its agents from.
#[derive(Clone, Default)]
struct Numbering {
    first: u32,
    /// The agents with several such states, most significant first.
    open: Vec<(AgentId, StateSet)>,
}

struct Product<'a> {
    model: &'a Model,
    enabled: SuccessorGenerator<'a>,
    /// Least significant first.
    order: Vec<AgentId>,
    rows: u32,
    labels: Vec<Label>,
    numberings: Vec<Numbering>,
}

impl<'a> Product<'a> {
    fn new(overlay: &'a Overlay<'a>) -> Option<Self> {
        let model = overlay.model();
        let order = busiest_first(overlay);
        let (ordered_strides, rows) = strides(order.iter().map(|&agent| model.state_count(agent)))?;
        let mut strides = vec![0; order.len()];
        order.iter().zip(ordered_strides).for_each(|(agent, stride)| strides[agent.index()] = stride as i32);

        let mut labels: Vec<Label> = Vec::new();
        let mut numberings = vec![Numbering::default(); model.events.len()];
        for id in overlay.live_events() {
            let (event, numbering) = (model.event(id), &mut numberings[id.index()]);
            let mut deltas = vec![0];
            for effect in &event.effects {
                let sources = model.sources(event, effect.agent);
                let shift =
                    |from: StateId| (effect.to.0 as i32 - from.0 as i32) * strides[effect.agent.index()];
                deltas = deltas
                    .iter()
                    .flat_map(|delta| sources.iter().map(move |from| delta + shift(from)))
                    .collect();
                numbering.open.extend((sources.len() > 1).then_some((effect.agent, sources)));
            }
            numbering.first = labels.len() as u32;
            labels.extend(deltas.into_iter().map(|delta| Label::new(id, delta)));
        }
        Some(Self { model, enabled: SuccessorGenerator::new(overlay), order, rows, labels, numberings })
    }

    fn jobs(&self, rows_each: u32) -> Jobs {
        Jobs { count: self.rows.div_ceil(rows_each), rows_each, rows: self.rows }
    }

    fn rows(&self, ranks: Range<u32>) -> Rows {
        let radix = |agent: AgentId| self.model.state_count(agent) as u32;
        let mut state = vec![StateId(0); self.order.len()];
        self.order.iter().fold(ranks.start, |rank, &agent| {
            state[agent.index()] = StateId(rank % radix(agent));
            rank / radix(agent)
        });
        let (mut rows, mut events) = (Rows::default(), Vec::new());
        for _ in ranks {
            self.enabled.applicable(&state, &mut events);
            rows.degrees.push(events.len() as u32);
            rows.edges.extend(events.iter().map(|event| self.numberings[event.index()].label(&state)));
            for &agent in &self.order {
                let digit = &mut state[agent.index()].0;
                *digit = if *digit + 1 < radix(agent) { *digit + 1 } else { 0 };
                if *digit > 0 {
                    break;
                }
            }
        }
        rows
    }
}

impl Numbering {
    fn label(&self, state: &[StateId]) -> u32 {
        let digit = |(agent, sources): &(AgentId, StateSet)| {
            sources.as_slice().partition_point(|&it| it < state[agent.index()])
        };
        self.first + self.open.iter().fold(0, |number, open| number * open.1.len() + digit(open)) as u32
    }
}

/// The agents that change along most edges get the smallest strides, so most edges stay near their row.
pub(super) fn busiest_first(overlay: &Overlay<'_>) -> Vec<AgentId> {
    let model = overlay.model();
    let mut traffic = vec![0.0_f64; model.agents.len()];
    for event in overlay.live_events().map(|id| model.event(id)) {
        let share: f64 = event
            .guard
            .conditions()
            .iter()
            .map(|it| it.states.len() as f64 / model.state_count(it.agent) as f64)
            .product();
        event.effects.iter().for_each(|effect| traffic[effect.agent.index()] += share);
    }
    let mut order: Vec<AgentId> = model.agent_ids().collect();
    order.sort_by(|a, b| traffic[b.index()].total_cmp(&traffic[a.index()]));
    order
}
