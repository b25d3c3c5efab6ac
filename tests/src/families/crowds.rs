//! Plants that are large in one way each, to strain limits. Each has a task called `job`.

use fastrand::Rng;

fn names(prefix: &str, count: usize) -> Vec<String> {
    (0..count).map(|at| format!("{prefix}{at}")).collect()
}

/// An agent called `robot`, with a move between every two of the set `places`.
fn roaming_robot(places: usize) -> String {
    let mut rng = Rng::with_seed(1);
    let spots: Vec<[f64; 2]> = (0..places).map(|_| [rng.f64() * 100.0, rng.f64() * 100.0]).collect();
    let mut text: String = format!(
        "[sets]\nplaces = {:?}\n[agents.robot]\nstates = \"places\"\nstart = \"p0\"\nmoves = [\n",
        names("p", places)
    );
    for (a, b) in (0..places).flat_map(|a| (0..a).map(move |b| (a, b))) {
        let cost: f64 = 1.0 + (spots[a][0] - spots[b][0]).hypot(spots[a][1] - spots[b][1]);
        text += &format!("{{ between = [\"p{a}\", \"p{b}\"], cost = {cost:.1} }},\n");
    }
    text + "]\n"
}

/// A roaming robot and items that it can pick up and put down anywhere. Tables are large, and never enough.
pub fn couriers(places: usize, items: usize) -> String {
    let (mut text, mut goal): (String, Vec<String>) = (roaming_robot(places), Vec::new());
    let states: Vec<String> = [names("p", places), vec!["held".into()]].concat();
    for item in 0..items {
        text += &format!("[agents.item{item}]\nstates = {states:?}\nstart = \"p{}\"\n", item + 1);
        for (verb, from, to) in [("load", "{p}", "held"), ("drop", "held", "{p}")] {
            text += &format!(
                "[[capabilities]]\nname = \"{verb}{item}_{{p}}\"\nfor = {{ p = \"places\" }}\ncost = 1\n\
                 from = {{ robot = \"{{p}}\", item{item} = \"{from}\" }}\nto = {{ item{item} = \"{to}\" }}\n"
            );
        }
        goal.push(format!("item{item} = \"p{}\"", places - 1 - item));
    }
    text + &format!("[tasks.job]\ngoal = {{ {} }}\n", goal.join(", "))
}

/// A roaming robot that inspects every place in order. Each state of a search needs routes of its own.
pub fn inspection_round(places: usize) -> String {
    let mut text: String = roaming_robot(places);
    text += &format!("[agents.round]\nstates = {:?}\nstart = \"k0\"\n", names("k", places));
    for k in 1..places {
        text += &format!(
            "[[capabilities]]\nname = \"inspect{k}\"\nfrom = {{ robot = \"p{k}\", round = \"k{}\" }}\n\
             to = {{ round = \"k{k}\" }}\ncost = 1\n",
            k - 1
        );
    }
    text + &format!("[tasks.job]\ngoal = {{ round = \"k{}\" }}\n", places - 1)
}

/// Robots that cross a square grid, one to a cell. Every move depends on every robot.
pub fn robots_on_a_grid(side: usize, robots: usize) -> String {
    let cells: usize = side * side;
    let lanes =
        (0..cells).flat_map(|at| [(at, at + 1, (at + 1) % side > 0), (at, at + side, at + side < cells)]);
    let moves: String = lanes
        .filter(|&(.., exists)| exists)
        .map(|(a, b, _)| format!("{{ between = [\"c{a}\", \"c{b}\"], cost = 1 }},\n"))
        .collect();
    let starts: String = (0..robots).map(|at| format!("{{ r = [\"r{at}\"], at = [\"c{at}\"] }},")).collect();
    let goal: Vec<String> = (0..robots).map(|at| format!("r{at} = \"c{}\"", cells - 1 - at)).collect();
    format!(
        "[sets]\ncells = {:?}\nrobots = {:?}\n\
         [agents.\"{{r}}\"]\nfor = [{starts}]\nstates = \"cells\"\nstart = \"{{at}}\"\nmoves = [\n{moves}]\n\
         [[constraints]]\nname = \"one_in_{{c}}\"\nfor = {{ c = \"cells\" }}\nat_most = 1\nof = \"robots\"\nin = \"{{c}}\"\n\
         [tasks.job]\ngoal = {{ {} }}\n",
        names("c", cells),
        names("r", robots),
        goal.join(", ")
    )
}

/// For each floor, a joint event that brings the `lift` there from anywhere and rings a `bell`.
pub fn summons(floors: usize) -> String {
    format!(
        "[sets]\nfloors = {:?}\n[agents.lift]\nstates = \"floors\"\nstart = \"f0\"\n\
         [agents.bell]\nstates = [\"still\", \"rung\"]\nstart = \"still\"\n\
         [[capabilities]]\nname = \"call_{{f}}\"\nfor = {{ f = \"floors\" }}\n\
         to = {{ lift = \"{{f}}\", bell = \"rung\" }}\ncost = 1\n[tasks.job]\ngoal = {{ bell = \"rung\" }}\n",
        names("f", floors)
    )
}
