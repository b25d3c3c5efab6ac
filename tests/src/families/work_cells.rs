//! Cells in which parts hold their machines until they are fetched, so that a careless plan deadlocks.

use fastrand::Rng;

use super::{numbered, task};

/// Each part's states are `STAGE@PLACE`, and `handlers` carry it between the places of its route.
fn parts(rng: &mut Rng, routes: &[Vec<String>], handlers: &[String], buffer: Option<&str>) -> String {
    let (mut text, mut goal) = (String::new(), Vec::new());
    for (part, route) in numbered("part", routes.len()).iter().zip(routes) {
        let mut states = vec!["in".to_owned(), "out".to_owned()];
        let mut step = |name: String, by: &str, at: Option<&str>, [from, to]: [&str; 2], cost: u32| {
            states.extend(
                [from, to].map(String::from).into_iter().filter(|it| !["in", "out"].contains(&it.as_str())),
            );
            let place = at.map(|at| format!(", {by} = {at:?}")).unwrap_or_default();
            text += &format!(
                "\n[[capabilities]]\nname = \"{part}_{name}\"\nby = {by:?}\nfrom = {{ {part} = {from:?}{place} }}\nto = {{ {part} = {to:?} }}\ncost = {cost}\n"
            );
        };
        let mut here = ("in".to_owned(), "in".to_owned());
        for (stage, next) in route.iter().map(String::as_str).chain(["out"]).enumerate() {
            let arrived = if next == "out" { next.into() } else { format!("{stage}@{next}") };
            for handler in handlers {
                let held = format!("{stage}@{handler}");
                step(format!("{stage}_up_{handler}"), handler, Some(&here.0), [&here.1, &held], 4);
                step(format!("{stage}_down_{handler}"), handler, Some(next), [&held, &arrived], 4);
                if let Some(buffer) = buffer {
                    let parked = format!("{stage}@{buffer}");
                    step(format!("{stage}_park_{handler}"), handler, Some(buffer), [&held, &parked], 3);
                    step(format!("{stage}_fetch_{handler}"), handler, Some(buffer), [&parked, &held], 3);
                }
            }
            here = (next.into(), format!("{stage}_done@{next}"));
            if next != "out" {
                step(format!("{stage}_work"), next, None, [&arrived, &here.1], rng.u32(20..90));
            }
        }
        states.sort();
        states.dedup();
        text += &format!("\n[agents.{part}]\nstates = {states:?}\nstart = \"in\"\n");
        goal.push(format!("{part}=out"));
    }
    let mut holders: Vec<&str> =
        routes.iter().flatten().chain(handlers).map(String::as_str).chain(buffer).collect();
    holders.sort();
    holders.dedup();
    for holder in holders {
        let stages = 0..=routes.iter().map(Vec::len).max().unwrap();
        let mut inside: Vec<String> =
            stages.flat_map(|it| [format!("{it}@{holder}"), format!("{it}_done@{holder}")]).collect();
        inside.retain(|state| text.contains(&format!("{state:?}")));
        text += &format!(
            "\n[[constraints]]\nname = \"one_on_{holder}\"\nat_most = 1\nof = {:?}\nin = {inside:?}\n",
            numbered("part", routes.len())
        );
    }
    text + &task(&goal)
}

/// The stations as agents, and handlers that start at the first places of a rail.
fn rail(places: &[String], stations: &[String], handlers: &[String]) -> String {
    let moves: Vec<String> =
        places.windows(2).map(|it| format!("{{ between = {it:?}, cost = 2 }}")).collect();
    let stations = stations.iter().map(|it| format!("\n[agents.{it}]\nstates = [\"up\"]\nstart = \"up\"\n"));
    let handlers = handlers.iter().zip(places).map(|(name, start)| {
        format!("\n[agents.{name}]\nstates = {places:?}\nstart = {start:?}\nmoves = [{}]\n", moves.join(", "))
    });
    stations.chain(handlers).collect()
}

/// One robot, one buffer place, and `[machines, parts]`; each part visits three machines in an order of its own.
pub fn work_cell(seed: u64, [machines, count]: [usize; 2]) -> String {
    let (mut rng, machines, robot) = (Rng::with_seed(seed), numbered("m", machines), ["robot".to_owned()]);
    let route = |_| {
        let mut route = machines.clone();
        rng.shuffle(&mut route);
        route.truncate(3);
        route
    };
    let routes: Vec<Vec<String>> = (0..count).map(route).collect();
    let places = [&["in".to_owned(), "buffer".to_owned()][..], &machines, &["out".to_owned()]].concat();
    rail(&places, &machines, &robot) + &parts(&mut rng, &routes, &robot, Some("buffer"))
}

/// `[tanks, hoists, racks]`. Every rack goes through most tanks in turn, and the hoists cannot pass each other.
pub fn plating_line(seed: u64, [tanks, hoists, racks]: [usize; 3]) -> String {
    let (mut rng, tanks, hoists) = (Rng::with_seed(seed), numbered("tank", tanks), numbered("hoist", hoists));
    let mut route = |_| {
        tanks
            .iter()
            .enumerate()
            .filter(|(at, _)| at % 2 == 0 || rng.u8(..3) > 0)
            .map(|it| it.1.clone())
            .collect()
    };
    let routes: Vec<Vec<String>> = (0..racks).map(&mut route).collect();
    let places = [&["in".to_owned()][..], &tanks, &["out".to_owned()]].concat();
    rail(&places, &tanks, &hoists)
        + &format!(
            "\n[[constraints]]\nname = \"rail\"\nfor = {{ p = {places:?} }}\nat_most = 1\nof = {hoists:?}\nin = \"{{p}}\"\n"
        )
        + &parts(&mut rng, &routes, &hoists, None)
}
