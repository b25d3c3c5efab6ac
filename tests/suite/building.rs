//! Layouts, efforts and the output file.

use std::{fs, thread, time::Duration};

use specter_tests::tools::{Desk, Run, fixture};

#[test]
fn the_bytes_do_not_depend_on_the_thread_count() {
    let desk = Desk::default();
    for plant in ["injection.toml", "shop-5e9.toml"] {
        let built = ["1", "5"].map(|threads| {
            Run::of(
                desk.command("specterc", &["build", &fixture(plant), "-o", "out"])
                    .env("RAYON_NUM_THREADS", threads),
            )
            .ok();
            desk.read("out")
        });
        assert!(built[0] == built[1], "{plant}");
    }
}

#[test]
fn auto_takes_the_full_layout_exactly_while_it_fits() {
    let (desk, plant) = (Desk::default(), fixture("injection.toml"));
    let run = desk.build(&plant, "out", &[]).says(&["full layout", "1,875,000 states"]);
    assert_eq!((run.stdout.as_str(), run.stderr.lines().count()), ("", 1));
    let size = desk.read("out").len();
    assert!(size <= 2 * 18_412_000);
    desk.build(&plant, "out", &["--max-size", &(size + 1_000).to_string()]).says(&["full layout"]);
    desk.build(&plant, "out", &["--max-size", "20MiB"]).says(&["factored layout"]);
    desk.build(&fixture("shop-2e7.toml"), "out", &[]).says(&["factored layout"]);
}

#[test]
fn more_effort_buys_a_smaller_search() {
    let desk = Desk::default();
    let [low, high] = ["low", "high"].map(|effort| {
        desk.build(&fixture("shop-5e9.toml"), "out", &["--effort", effort]);
        let answer = desk.query("out", &[]);
        assert_eq!(answer["cost"], 249.8);
        (answer["stats"]["expanded"].as_u64(), desk.read("out").len())
    });
    assert!(high.0 < low.0 && high.1 > low.1, "{low:?} {high:?}");
}

#[test]
fn states_wider_than_a_word_work() {
    let desk = Desk::default();
    let numbers: Vec<u32> = (0..70).collect();
    desk.write("wide.toml", format!(
        "[agents.\"lamp{{n}}\"]\nfor = {{ n = {numbers:?} }}\nstates = [\"off\", \"dim\", \"on\"]\nstart = \"off\"\n\
         [[capabilities]]\nname = \"pair{{n}}\"\nfor = {{ n = {:?} }}\nfrom = {{ lamp0 = \"off\" }}\nto = {{ \"lamp{{n}}\" = \"on\", lamp0 = \"dim\" }}\ncost = 2\n\
         [[capabilities]]\nname = \"reset\"\nto = {{ lamp0 = \"off\" }}\ncost = 0.5\n",
        &numbers[1..]
    ));
    desk.build("wide.toml", "out", &[]);
    assert_eq!(
        desk.run(&["info", "out", "--format", "json"]).json()["states"],
        "2503155504993241601315571986085849"
    );
    for guide in [&[][..], &["--no-guide"]] {
        assert_eq!(desk.query("out", &[&["--goal", "lamp31=on,lamp69=on"], guide].concat())["cost"], 4.5);
    }
}

#[test]
fn a_refused_build_says_its_size_and_leaves_the_old_file() {
    let desk = Desk::default();
    desk.write("out", "old")
        .write("plant.toml", fs::read(fixture("cell.toml")).unwrap())
        .write("bad.toml", "[agents.a]");
    desk.specterc(&["build", &fixture("shop-6e12.toml"), "-o", "out", "--layout", "full"])
        .fails(2, &["6,274,851,700,000 states", "TiB", "--layout factored"]);
    desk.specterc(&[
        "build",
        &fixture("shop-2e7.toml"),
        "-o",
        "out",
        "--layout",
        "full",
        "--max-size",
        "1MB",
    ])
    .fails(2, &["MiB", "--max-size"]);
    desk.specterc(&["build", "bad.toml", "-o", "out"]).fails(2, &["needs `states`"]);
    desk.specterc(&["build", "plant.toml", "-o", "plant.toml"]).fails(2, &["cannot write plant.toml"]);
    desk.specterc(&["build", "plant.toml", "-o", "."]).fails(2, &["not a regular file"]);
    desk.specterc(&["build", "plant.toml", "-o", "missing/out"]).fails(2, &["cannot write missing/out"]);
    assert_eq!(
        (desk.read("out"), desk.files()),
        (b"old".to_vec(), ["bad.toml", "out", "plant.toml"].map(String::from).into())
    );
}

#[test]
fn a_kill_during_a_build_leaves_the_old_file_and_the_next_build_clears_up() {
    let desk = Desk::default();
    desk.build(&fixture("cell.toml"), "out", &[]);
    let old = desk.read("out");
    let mut build = desk
        .command("specterc", &["build", &fixture("shop-2e7.toml"), "-o", "out", "--layout", "full"])
        .spawn()
        .unwrap();
    while !desk
        .files()
        .iter()
        .any(|name| name != "out" && desk.path(name).metadata().unwrap().len() > 1 << 20)
    {
        assert!(build.try_wait().unwrap().is_none());
        thread::sleep(Duration::from_millis(1));
    }
    build.kill().and_then(|()| build.wait()).unwrap();
    assert!(desk.read("out") == old && desk.files().len() == 2);
    desk.build(&fixture("cell.toml"), "out", &[]);
    assert_eq!(desk.files(), ["out"]);
}
