//! An assembly line. Each part visits the machines in order, through a buffer of one place in front of
//! each. A machine must be set up for the part's kind. Carts carry one part at a time, along a ring of
//! corridors that each hold one cart.

use fastrand::Rng;

use super::{Generated, numbered, task, traveller};

const RULES: &str = r#"
[[constraints]]
name = "one_cart_in_{at}"
for = { a = "carts", b = "carts", at = "corridors" }
distinct = ["a", "b"]
state = { "{a}" = "{at}", "{b}" = "{at}" }
"#;

pub fn line(seed: u64, [carts, machines, parts]: [usize; 3]) -> Generated {
    let rng = &mut Rng::with_seed(seed);
    let (carts, parts, corridors) =
        (numbered("cart", carts), numbered("part", parts), numbered("C", machines + 2));
    let stations = [vec!["store".into()], numbered("M", machines), vec!["dock".into()]].concat();
    let mut aisles = Vec::new();
    for (at, corridor) in corridors.iter().enumerate() {
        aisles.push((corridor.clone(), stations[at].clone(), 2.0 + rng.f64() * 3.0));
        aisles.push((
            corridor.clone(),
            corridors[(at + 1) % corridors.len()].clone(),
            5.0 + rng.f64() * 15.0,
        ));
    }
    let places = [stations.clone(), corridors.clone()].concat();
    let mut text =
        format!("[sets]\nplaces = {places:?}\ncorridors = {corridors:?}\ncarts = {carts:?}\n{RULES}");
    for cart in &carts {
        let start = &stations[rng.usize(..stations.len())];
        text += &traveller(rng, cart, start, &aisles);
        text += &format!("\n[agents.{cart}_bed]\nstates = [\"empty\", \"full\"]\nstart = \"empty\"\n");
    }
    for machine in &stations[1..=machines] {
        let change = rng.u8(5..25);
        text += &format!(
            "\n[agents.{machine}]\nstates = [\"a\", \"b\"]\nstart = \"a\"\nmoves = [{{ between = [\"a\", \"b\"], cost = {change} }}]\n"
        );
        text += &format!("\n[agents.{machine}_buffer]\nstates = [\"empty\", \"full\"]\nstart = \"empty\"\n");
    }
    let mut new_goal = Vec::new();
    for part in &parts {
        text += &route(rng, part, &stations, &carts);
        new_goal.push(format!("{part}=done_{}", stations[rng.usize(machines.div_ceil(2)..=machines)]));
    }
    let goal: Vec<String> = parts.iter().map(|part| format!("{part}=at_dock")).collect();
    let blocked = rng.usize(1..corridors.len());
    Generated {
        text: text + &task(&goal),
        new_goal: new_goal.join(","),
        failure: format!("*:C{blocked}:C{}", blocked + 1),
    }
}

/// A part, and the capabilities that take it down the line.
fn route(rng: &mut Rng, part: &str, stations: &[String], carts: &[String]) -> String {
    let kind = if rng.bool() { "a" } else { "b" };
    let (mut states, mut text) = (Vec::new(), String::new());
    for (here, next) in stations.iter().zip(&stations[1..]) {
        states.extend([format!("done_{here}"), format!("at_{next}")]);
        states.extend(carts.iter().map(|cart| format!("to_{next}_on_{cart}")));
        let buffer =
            |state: &str| if next == "dock" { String::new() } else { format!(", {next}_buffer = {state:?}") };
        text += &format!(
            "\n[[capabilities]]\nname = \"{{cart}}_takes_{part}_from_{here}\"\nfor = {{ cart = \"carts\" }}\ncost = 3\n\
             from = {{ {part} = \"done_{here}\", \"{{cart}}\" = \"{here}\", \"{{cart}}_bed\" = \"empty\" }}\n\
             to = {{ {part} = \"to_{next}_on_{{cart}}\", \"{{cart}}_bed\" = \"full\" }}\n\
             \n[[capabilities]]\nname = \"{{cart}}_leaves_{part}_at_{next}\"\nfor = {{ cart = \"carts\" }}\ncost = 2\n\
             from = {{ {part} = \"to_{next}_on_{{cart}}\", \"{{cart}}\" = \"{next}\", \"{{cart}}_bed\" = \"full\"{} }}\n\
             to = {{ {part} = \"at_{next}\", \"{{cart}}_bed\" = \"empty\"{} }}\n",
            buffer("empty"),
            buffer("full")
        );
        if next != "dock" {
            text += &format!(
                "\n[[capabilities]]\nname = \"{next}_works_{part}\"\nby = [\"{next}\"]\ncost = {}\n\
                 from = {{ {part} = \"at_{next}\", {next} = \"{kind}\"{} }}\nto = {{ {part} = \"done_{next}\"{} }}\n",
                rng.u8(10..40),
                buffer("full"),
                buffer("empty")
            );
        }
    }
    format!("\n[agents.{part}]\nstates = {states:?}\nstart = \"done_store\"\n{text}")
}
