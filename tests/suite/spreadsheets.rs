//! Spreadsheets as they are exported: each is read rightly, or else the doubt is named.

use specter_tests::tools::{Desk, Run, fixture};

/// Plans the way from `a` to `c`. `keys` stand beside `file`.
fn trip(unit: &str, keys: &str, csv: &str) -> Run {
    trip_among("[\"a\", \"b\", \"c\"]", unit, keys, csv)
}

fn trip_among(states: &str, unit: &str, keys: &str, csv: &str) -> Run {
    let comma = if keys.is_empty() { "" } else { "," };
    let moves = format!("moves = {{ file = \"t.csv\"{comma} {keys} }}");
    plan(
        &format!("[plant]\nunit = \"{unit}\"\n[agents.cart]\nstates = {states}\n{moves}"),
        csv,
        &["--from", "cart=a", "--goal", "cart=c"],
    )
}

fn plan(plant: &str, csv: &str, question: &[&str]) -> Run {
    let desk = Desk::default();
    desk.write("plant.toml", plant).write("t.csv", csv);
    desk.specterc(&[&["plan", "plant.toml", "--format", "json"], question].concat())
}

/// The plan has this cost, and there is one warning for each phrase.
#[track_caller]
fn assert_costs(run: Run, cost: f64, warnings: &[&str], input: &str) {
    assert_eq!(run.json()["cost"], cost, "{input}\n{}", run.stderr);
    assert_eq!(run.stderr.matches("warning:").count(), warnings.len(), "{input}\n{}", run.stderr);
    run.says(warnings);
}

/// A list whose way from `a` to `c` is 9 long.
fn list(heading: &str) -> String {
    format!("from,to,{heading}\na,b,4\nb,c,5\n")
}

const MATRIX: &str = ",a,b,c\na,0,4,30\nb,4,0,5\nc,30,5,0\n";

#[test]
fn the_reported_cases() {
    for (case, question, cost, warnings) in [
        ("distance-taken-for-time", &[][..], 9.0, &[][..]),
        ("unit-in-heading", &[], 2700.0, &[]),
        ("zero-means-no-route", &[], 0.0, &["2 moves between two places cost 0"]),
        ("no-route-markers", &[], 9.0, &[]),
        ("clock-durations", &[], 570.0, &[]),
        ("multiline-cell", &["--goal", "r=C"], 3.0, &[]),
        ("no-row-labels", &[], 9.0, &[]),
        ("rounding-flood", &[], 1.732051, &["costs are rounded to six places"]),
    ] {
        let plant = fixture(&format!("cases/csv-{case}/plant.toml"));
        let run = Desk::default().specterc(&[&["plan", &plant, "--format", "json"], question].concat());
        assert_costs(run, cost, warnings, case);
    }
}

#[test]
fn a_unit_in_a_heading_is_converted_to_the_plants() {
    for (unit, heading, cost) in [
        ("s", "Travel time [min]", 540.0),
        ("seconds", "minutes", 540.0),
        ("s", "Fahrzeit in Minuten", 540.0),
        ("s", "durée (h)", 32400.0),
        ("s", "time (m)", 540.0),
        ("s", "durationMillis", 0.009),
        ("min", "hours", 540.0),
        ("ms", "duration_s", 9000.0),
        ("s", "min_time", 9.0),
        ("m", "dist_km", 9000.0),
        ("m", "length [ft]", 2.7432),
        ("m", "time (min)", 9.0),
        ("kWh", "energy (kWh)", 9.0),
    ] {
        assert_costs(trip(unit, "", &list(heading)), cost, &[], heading);
    }
    // Converted before it is rounded.
    assert_costs(
        trip("s", "", "from,to,time (h)\na,c,0.00416666666666667"),
        15.0,
        &[],
        "a quarter of a minute",
    );
}

#[test]
fn a_unit_may_stand_in_a_row_a_column_a_corner_or_a_title() {
    for (csv, warnings) in [
        (list("time\n,,min"), &[][..]),
        (list("time\n-,-,[min]"), &[]),
        ("from,to,length,time\nunit,,m,min\na,b,70,4\nb,c,80,5".into(), &[]),
        ("from,to,value,unit\na,b,4,min\nb,c,5,min".into(), &[]),
        ("from,to,time,unit\na,b,4,min\nb,c,300,s".into(), &[]),
        (format!("min{MATRIX}"), &[]),
        (format!("From \\ To (minutes){MATRIX}"), &[]),
        (MATRIX.replacen('\n', "\n,min,min,min\n", 1), &[]),
        (format!("Unit,min\n{MATRIX}"), &["converted from min to s"]),
        (format!("Travel times in minutes\n\n{MATRIX}"), &["converted from min to s"]),
        (format!("Distances in m, times in min\n{}", list("time")), &["converted from min to s"]),
        (format!("All in hours\nShift (h),8\n{}", list("time (min)")), &[]),
        ("u,v,w [min]\na,b,4\nb,c,5".into(), &["headings are unknown"]),
    ] {
        assert_costs(trip("s", "", &csv), 540.0, warnings, &csv);
    }
    assert_costs(
        trip("s", "", &format!("Shift (h),8\nHall M\nGate,H\n{MATRIX}")),
        9.0,
        &[],
        "titles about other things",
    );
}

#[test]
fn a_cell_may_have_its_own_unit_or_be_a_duration() {
    for (cell, cost) in [
        ("4 s", 4.0),
        ("160s", 160.0),
        ("2 min", 120.0),
        ("1,5 Min.", 90.0),
        ("1h 30m", 5400.0),
        ("1h30", 5400.0),
        ("5m30s", 330.0),
        ("1 hour, 5 mins", 3900.0),
        ("0:05:30", 330.0),
        ("26:00:00", 93600.0),
        ("00:00:04,5", 4.5),
        ("4:30 min", 270.0),
        ("0 days 00:04:00", 240.0),
        ("1 day, 0:00:01", 86401.0),
        ("1.00:00:01", 86401.0),
        ("PT1H30M", 5400.0),
        ("P0Y0M1DT0.5S", 86400.5),
    ] {
        assert_costs(trip("s", "", &format!("from;to;cost\na;c;{cell}")), cost, &[], cell);
    }
    for cell in ["P1M", "PT", "0:75:00", "4 parsecs", "5 s 2 min", "12:04:00 AM", "#REF!", "1h 2km"] {
        trip("s", "", &format!("from;to;cost\na;c;{cell}")).fails(2, &["t.csv:2", "not a number"]);
    }
    assert_costs(trip("€", "", "from,to,cost\na,b,4 €\nb,c,€5"), 9.0, &[], "the plant's own label");
    assert_costs(trip("s", "", "from,to,time\na,b,2 min\nb,c,5"), 125.0, &["1 cost has no unit"], "mixed");
}

#[test]
fn what_is_ambiguous_names_the_key_that_settles_it() {
    let clock = |heading: &str| format!("from,to,{heading}\na,c,4:30");
    let both = "from,to,distance,estimated_time\na,b,3,4\nb,c,3,5\na,c,2,30";
    for (unit, keys, csv, phrases, settled, cost) in [
        ("s", "", clock("time"), ["ambiguous", "unit = \"mm:ss\""], "unit = \"mm:ss\"", 270.0),
        ("min", "", clock("time"), ["ambiguous", "\"h:mm\""], "unit = \"h:mm\"", 270.0),
        ("s", "", clock("time (mm:ss)") + ":00", ["three parts", "h:mm:ss"], "unit = \"h:mm:ss\"", 16200.0),
        (
            "s",
            "",
            "from,to,cost\na,c,5m".into(),
            ["means minutes", "unit = \"min\""],
            "unit = \"min\"",
            300.0,
        ),
        ("s", "", list("dist_km"), ["distances in km", "`scale`"], "scale = 100", 900.0),
        (
            "s",
            "",
            "from,to,length\na,c,1.5 km".into(),
            ["cannot be converted", "`scale`"],
            "unit = \"m\", scale = 2",
            3000.0,
        ),
        (
            "s",
            "scale = 2",
            both.into(),
            ["`distance`, `estimated_time`", "cost = "],
            "scale = 2, cost = \"distance\"",
            4.0,
        ),
        ("", "", both.into(), ["`distance`, `estimated_time`", "cost = "], "cost = \"Estimated_Time\"", 9.0),
        (
            "s",
            "",
            "from,to,cost\na,c,-1\na,b,4\nb,c,5".into(),
            ["negative", "`no_route`"],
            "no_route = -1",
            9.0,
        ),
        (
            "s",
            "",
            MATRIX.replace("30", "2147483647"),
            ["above the limit", "`no_route`"],
            "no_route = [2147483647]",
            9.0,
        ),
        (
            "s",
            "",
            MATRIX.replace("30", "Wall"),
            ["not a number", "`no_route`"],
            "no_route = [0, \"wall\"]",
            9.0,
        ),
    ] {
        trip(unit, keys, &csv).fails(2, &phrases);
        assert_costs(trip(unit, settled, &csv), cost, &[], &csv);
    }
    for (heading, cost) in [("time (mm:ss)", 270.0), ("time [h]:mm", 16200.0), ("minutes", 270.0)] {
        assert_costs(trip("s", "", &clock(heading)), cost, &[], heading);
    }
    trip("", "", "from,to,cost\na,c,0:04:00").fails(2, &["the plant has none", "give `[plant]` a `unit`"]);
    trip("s", "unit = \"fortnight\"", MATRIX).fails(2, &["plant.toml:5", "unknown unit"]);
    trip("s", "cost = \"tiem\"", &list("time")).fails(2, &["plant.toml:5", "did you mean `time`?"]);
    trip("s", "from = \"form\"", &list("time")).fails(2, &["plant.toml:5", "did you mean `from`?"]);
    trip("s", "cost = \"time\"", MATRIX).fails(2, &["no list with headings"]);
}

#[test]
fn numbers_that_cannot_be_converted_stand_with_a_warning() {
    for (unit, heading, warning) in [
        ("", "time (min)", "the plant has no unit"),
        ("EUR", "time (min)", "the plant's unit is `EUR`"),
        ("s", "distance", "these are distances"),
        ("s", "time (ticks)", "`ticks` is no unit"),
        ("s", "time_100ms", "is no unit"),
        ("s", "speed (m/s)", "is no unit"),
    ] {
        assert_costs(trip(unit, "", &list(heading)), 9.0, &[warning], heading);
        assert_costs(trip(unit, "scale = 1", &list(heading)), 9.0, &[], heading);
    }
}

#[test]
fn a_scale_that_converts_is_not_applied_on_top_of_the_conversion() {
    for (keys, cost, warnings) in [
        ("scale = 60", 540.0, &[][..]),
        ("scale = 90", 810.0, &["taken to include the conversion"]),
        ("scale = 1.5", 810.0, &["and then multiplied"]),
        ("scale = 1", 540.0, &[]),
        ("scale = 90, unit = \"s\"", 810.0, &[]),
        ("scale = 10, unit = \"min\"", 5400.0, &[]),
        ("scale = 60, unit = \"min\"", 32400.0, &["a second time"]),
    ] {
        assert_costs(trip("s", keys, &list("time (min)")), cost, warnings, keys);
    }
    assert_costs(trip("min", "scale = 0.0167", &list("time_s")), 0.1503, &[], "a rounded factor");
    assert_costs(
        trip("s", "scale = 60", "from,to,minutes\na,b,4\nb,c,30 s"),
        270.0,
        &[],
        "a cell's own unit",
    );
}

#[test]
fn the_whole_heading_decides_which_column_is_which() {
    for (unit, keys, headings, warnings) in [
        ("s", "", "id,source,target,distance_m,est_time_s", &[][..]),
        ("m", "", "id,source,target,time_s,road_length_m", &[]),
        ("s", "", "Nr,Von,Nach,Strecke,Fahrzeit", &[]),
        ("s", "", "n,Origen,Destino,Distancia,Tiempo", &[]),
        ("s", "", "n,de,à,longueur,durée", &[]),
        ("s", "", "start_time,start_station,end_station,end_time,trip duration", &[]),
        ("s", "", "from_id,from_name,to_name,to_id,duration", &[]),
        ("s", "", "n,Node From,Node To,cost_eur,time", &[]),
        ("kWh", "", "n,from,to,time,energy_kWh", &[]),
        ("s", "", "n,from,to,time (s),cost", &["and not from `time (s)`"]),
        ("", "", "n,from,to,length,time", &["and not from `length`"]),
        ("s", "cost = \"time_min\"", "n,from,to,time_max,time_min", &[]),
        ("s", "from = \"u\", to = \"v\", cost = \"w\"", "n,u,v,time,w (s)", &[]),
    ] {
        let csv = format!("{headings}\n1,a,b,7,4\n2,b,c,7,5\n3,a,c,2,30");
        assert_costs(trip(unit, keys, &csv), 9.0, warnings, headings);
    }
    let routing_service = "origin,destination,distanceMeters,duration,staticDuration,condition\n\
                           a,b,900,4s,3s,ROUTE_EXISTS\nb,c,950,5s,4s,ROUTE_EXISTS\na,c,,null,,";
    assert_costs(trip("s", "", routing_service), 9.0, &["not from `staticDuration`"], routing_service);
}

#[test]
fn the_usual_markers_are_no_route() {
    for marker in
        ["inf", "Infinity", "∞", "NaN", "NULL", "None", "#N/A", "n/a", "NA", "-", "—", "x", "no route"]
    {
        assert_costs(trip("s", "", &MATRIX.replace("30", marker)), 9.0, &[], marker);
    }
    for zero in ["0", "0.0", "0:00:00"] {
        assert_costs(trip("s", "no_route = 0", &MATRIX.replace("30", zero)), 9.0, &[], zero);
    }
    assert_costs(trip("s", "no_route = []", &MATRIX.replace("30", "0")), 0.0, &[], "a free move");
    assert_costs(trip("s", "", &MATRIX.replace("30", "99999")), 9.0, &["2 costs are all nines"], "nines");
}

#[test]
fn tables_of_every_shape_give_the_same_moves_and_places() {
    for csv in [
        list("time") + "Total,,9\n",
        list("time") + ",Summe:,9\n\nSource: the survey of May\n",
        list("time") + ",,9\n",
        list("time").replace(',', ",\t"),
        format!("sep=;\nTimes, by hand\n\n{}", list("time").replace(',', ";")),
        "a,b,4\nb,c,5".into(),
        "from,to,cost,note\na,b,4,\"one, \"\"two\"\",\nthree, four, five\"\nb,c,5,".into(),
        format!("Hall 2\n\nfrom/to{MATRIX}"),
        "Row Labels,a,b,c,Grand Total\na,,4,30,34\nb,4,,5,9\nc,30,5,,35\nGrand Total,34,9,35,78".into(),
        format!("{MATRIX},34,9,35"),
        ",a,b,c,Remarks\n,-,-,-\na,0,4,30,checked\nb,4,0,5\nc,30,5,0,wet".into(),
        "a,b,c\n0,4,30\n4,0,5\n30,5,0".into(),
        "a;b;c\n;4,0;inf\n4;;5\n-;-;-".into(),
        "a,b,c\na,0,4,30\nb,4,0,5\nc,30,5,0".into(),
        "a,0,4,30\nb,4,0,5\nc,30,5,0".into(),
    ] {
        assert_costs(trip("s", "", &csv), 9.0, &[], &csv);
        let run = trip_among("{ places = \"t.csv\" }", "s", "", &csv);
        assert_costs(run, 9.0, &[], &csv);
        let plant = "[agents.cart]\nstates = { places = \"t.csv\" }\nstart = \"elsewhere\"";
        plan(plant, &csv, &[]).fails(2, &["expected one of `a`, `b`, `c`\n"]);
    }
    assert_costs(
        trip("s", "", "0,4,null\n4,0,5\nnull,5,0"),
        9.0,
        &["the agent's states in order"],
        "no names",
    );
    let respelt = trip_among("{ places = \"t.csv\" }", "s", "", "a,b,4\nB,c,5");
    assert_costs(respelt, 9.0, &["1 name differs from an earlier one only in case"], "case");
    trip("s", "", "a,b,c\n0,4,30\n,,\n30,5,0").fails(2, &["2 of them for 3 columns"]);
    trip("s", "", &format!("Nach \\ Von{MATRIX}")).fails(2, &["rows are where moves end"]);
}

#[test]
fn numbers_for_names_and_a_place_called_total_stay_a_list() {
    let plant = "[agents.cart]\nstates = [1, 2, 3, \"total\"]\nstart = 1\nmoves = \"t.csv\"";
    for (csv, goal, cost) in
        [("1,2,3\n2,3,1\n3,1,2\n2,1,3", "cart=3", 4.0), ("1,total,2\ntotal,3,5", "cart=3", 7.0)]
    {
        assert_costs(plan(plant, csv, &["--goal", goal]), cost, &[], csv);
    }
}

#[test]
fn each_doubt_is_one_warning_for_the_file_however_many_agents_share_it() {
    let plant = |keys: &str| {
        format!(
            "[agents.\"cart{{n}}\"]\nfor = {{ n = [1, 2] }}\nstates = [\"a\", \"b\", \"c\"]\nstart = \"a\"\nmoves = {{ file = \"t.csv\"{keys} }}"
        )
    };
    let csv = "from,to,cost,closed,blocked\na,b,4.0000001,yes,no\nb,c,5.0000001,no,no\nb,a,0,TRUE,no\nc,a,,,\nc,b,,,";
    let warnings = [
        "2 costs are rounded",
        "2 rows have no cost",
        "1 move between two places costs 0",
        "may matter in 2 rows: `closed`\n",
    ];
    assert_costs(plan(&plant(""), csv, &["--goal", "cart1=c"]), 9.0, &warnings, csv);
    let settled = plant(", ignore = \"closed\", no_route = []");
    assert_costs(plan(&settled, csv, &["--goal", "cart1=c"]), 9.0, &warnings[..2], csv);
    let stray = "from,to,cost,note\na,c,30,\"wide\na,b,4,\nb,c,5,12\"";
    assert_costs(trip("s", "", stray), 30.0, &["lines that look like rows"], stray);
    trip("s", "", &stray.replace("12\"", "\"x\"")).fails(2, &["t.csv:2", "not closed"]);
}

/// Does each row's job, at the cost in its column `time`.
fn jobs(csv: &str) -> Run {
    let plant = "[plant]\nunit = \"s\"\n[sets]\njobs = { rows = \"t.csv\" }\n[agents.shop]\nstates = [\"open\"]\nstart = \"open\"\n\
                 [agents.\"{j}\"]\nfor = { j = \"jobs\" }\nstates = [0, 1]\nstart = 0\nmarked = [1]\n\
                 moves = { from = 0, to = 1, cost = \"{j.time}\" }";
    plan(plant, csv, &["--goal", "shop=open"])
}

#[test]
fn a_table_of_rows_is_read_as_leniently() {
    let clean = "job,time (min),note\no1,1.5,x\no2,2,\n";
    for csv in [
        clean.into(),
        clean.replace(',', ";").replace('.', ","),
        clean.replace(',', ",\t"),
        clean.replace('\n', "\n\n,,\n"),
        clean.lines().map(|line| format!(",{line},,\n")).collect(),
        format!("sep=|\n{}", clean.replace(',', "|")),
        format!("Jobs\nSite,Leeds\n\n{clean}"),
        format!("Jobs, week 12, by hand\n{clean}"),
        format!("{clean}Total,3.5,\nSource: the planning office"),
        format!("{clean},3.5,"),
        clean.replace(",x", ",\"one,\ntwo, three\""),
        "job,time\n,min\no1,1.5\no2,2".into(),
        "job,time\no1,0:01:30\no2,2 min".into(),
        "job,time\no1,90\nTotal station,120".into(),
        "task,time,action\no1,PT90S,pick\no2,2 min,place".into(),
    ] {
        assert_costs(jobs(&csv), 210.0, &[], &csv);
    }
    assert_costs(jobs("Jobs of today\n\njob,time\n"), 0.0, &[], "headings only");
    jobs("job,time\no1,1,5\no2,2,5").fails(2, &["t.csv:2", "decimal comma"]);
    jobs("job,time\no1,4:30").fails(2, &["t.csv:2", "put `(mm:ss)` in the heading"]);
    jobs("job,time\no1,").fails(2, &["t.csv:2", "`time`"]);
    jobs("\n").fails(2, &["row of headings"]);
    let members = "[agents.cart]\nstates = { rows = \"t.csv\" }\nstart = \"elsewhere\"";
    for csv in ["stop\na\nb", "Stops, as of May\n\nname\na\nb", "The stops of the line\nstop\na\nb"] {
        plan(members, csv, &[]).fails(2, &["expected one of `a`, `b`\n"]);
    }
}
