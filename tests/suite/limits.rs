//! Input past a limit is refused by name.

use specter_tests::tools::Desk;

#[test]
fn each_limit_is_named() {
    let numbers = |count: usize| format!("{:?}", (0..count).collect::<Vec<_>>());
    let agent = "[agents.a]\nstates = [1, 2]\n";
    let (hundred, thousand) = (numbers(100), numbers(1_000));
    let desk = Desk::default();
    for (text, phrase) in [
        (format!("{agent}#{}", " ".repeat(64 << 20)), "file size limit of 64 MiB"),
        (format!("x = {}", "[".repeat(100_000)), "nesting limit"),
        (format!("{}x = 1", "a.".repeat(100_000)), "nesting limit"),
        (
            format!("[agents.\"a{{n}}\"]\nfor = {{ n = {} }}\nstates = [1]", numbers(10_001)),
            "limit of 10,000 agents",
        ),
        (
            format!("[agents.\"a{{n}}\"]\nfor = {{ n = {thousand} }}\nstates = {}", numbers(1_001)),
            "limit of 1,000,000 states",
        ),
        ("[agents.a]\nstates = '0..9000000000000000000'".into(), "names that sets are built from"),
        (
            "[agents]\n'c{n}' = { for = { n = '1..3' }, states = '0..200' }\n[[capabilities]]\nname = 'x'\ncost = 1\n\
             to = { c1 = '+= 1', c2 = '+= 1', c3 = '+= 1' }".into(),
            "limit of 2,000,000 events",
        ),
        (format!("[agents.a]\nstates = [\"{}\"]", "x".repeat(1_001)), "limit of 1,000 bytes in a name"),
        (
            format!(
                "[sets]\nn = {thousand}\n{agent}[[constraints]]\nevents = \"*\"\nfor = {{ {} }}",
                (0..30).map(|it| format!("v{it} = \"n\"")).collect::<Vec<_>>().join(", ")
            ),
            "copies from template expansion",
        ),
        (
            format!("{agent}[[constraints]]\nevents = {thousand}\nfor = {{ x = {thousand}, y = {hundred} }}"),
            "bytes from template expansion",
        ),
    ] {
        let run = desk.write("plant.toml", text).specterc(&["build", "plant.toml"]).fails(2, &[phrase]);
        assert!(run.stderr.len() < 2_000 && desk.files() == ["plant.toml"], "{phrase}");
    }
    desk.write("huge.sas", "begin_version\n3\nend_version\nbegin_metric\n0\nend_metric\n4000000000\n");
    desk.specterc(&["import", "huge.sas"]).fails(2, &["limit of 10,000 agents", "huge.sas:7"]);
}
