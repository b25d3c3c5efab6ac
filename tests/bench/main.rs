//! The benchmark. It times whole processes beside Fast Downward, and prints Markdown tables with each
//! target. Start it through `tests/bench.sh`, which builds and installs what it needs.

mod competition;
mod compile;
mod dispatch;
mod edge;
mod limits;
mod measure;
mod python;
mod search;
mod shops;
mod sites;

use measure::Bench;

type Section = (&'static str, fn(&Bench));

const SECTIONS: [Section; 13] = [
    ("build", compile::injection),
    ("input", compile::input_size),
    ("queries", search::fixtures),
    ("families", search::families),
    ("sites", sites::cost),
    ("batches", sites::makespan),
    ("layouts", search::layouts),
    ("competition", competition::run),
    ("shops", shops::run),
    ("limits", limits::run),
    ("dispatch", dispatch::run),
    ("edge", edge::run),
    ("python", python::run),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    let names = SECTIONS.map(|(name, _)| name);
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the sections are {names:?}");
    let bench = Bench::new();
    for (name, run) in
        SECTIONS.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|it| it == name))
    {
        println!("\n## {name}");
        run(&bench);
    }
}
