//! Packing and installing.

use std::{
    fs::{self, File},
    io::Write,
    os::unix::fs::{MetadataExt, PermissionsExt, chown},
    process::Stdio,
    thread,
    time::Duration,
};

use specter_tests::tools::{Desk, Run, binaries, fixture};

/// A desk with the cell installed as `live`, and the injection plant packed as `new.zst`.
fn controller() -> (Desk, Vec<u8>) {
    let desk = Desk::default();
    desk.build(&fixture("cell.toml"), "live", &[]);
    desk.build(&fixture("injection.toml"), "new.zst", &["--layout", "factored"]);
    let old = desk.read("live");
    (desk, old)
}

#[test]
fn a_packed_file_is_standard_checksummed_zstd_and_installs() {
    let (desk, _) = controller();
    desk.build(&fixture("injection.toml"), "plain", &["--layout", "factored"]);
    desk.specterc(&["pack", "plain"]).ok();
    let packed = desk.read("plain.zst");
    assert!(packed == desk.read("new.zst") && zstd::decode_all(&packed[..]).unwrap() == desk.read("plain"));
    assert_eq!(packed[4] & 0b100, 0b100, "the frame's checksum flag");
    desk.run(&["query", "new.zst"]).fails(4, &["install it first"]);
    desk.specterc(&["pack", "new.zst"]).fails(4, &["packed"]);

    desk.run(&["install", "new.zst", "-o", "live"]).ok();
    assert_eq!(desk.query("live", &[])["cost"], 366.5);
    Run::of(
        desk.command("specter-run", &["install", "-", "-o", "piped"])
            .stdin(File::open(desk.path("new.zst")).unwrap()),
    )
    .ok();
    desk.run(&["install", "plain", "-o", "copied"]).ok();
    assert!(desk.read("piped") == desk.read("plain") && desk.read("copied") == desk.read("plain"));
    desk.run(&["verify", "piped"]).ok().says(&["ok"]);
}

#[test]
fn a_bad_download_leaves_the_old_model() {
    let (desk, old) = controller();
    let packed = desk.read("new.zst");
    let mut flipped = packed.clone();
    flipped[packed.len() / 2] ^= 4;
    let mut inner = old.clone();
    inner[100] ^= 1;
    let repacked = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
    let cut = |len: usize| packed[..len].to_vec();
    let downloads = [
        cut(0),
        cut(3),
        cut(40),
        cut(packed.len() / 2),
        cut(packed.len() - 1),
        flipped,
        [&packed[..], b"junk"].concat(),
        repacked(&inner),
        repacked(b"text"),
        repacked(&[&old[..], &[0; 1 << 20]].concat()),
    ];
    for (number, download) in downloads.iter().enumerate() {
        desk.write("new.zst", download);
        let run = desk.run(&["install", "new.zst", "-o", "live"]).fails(4, &["nothing installed"]);
        assert!(!run.stderr.contains("stripped"), "{}", run.stderr);
        assert!(desk.read("live") == old && desk.files() == ["live", "new.zst"], "download {number}");
    }
}

#[test]
fn a_full_disk_leaves_the_old_model() {
    let (desk, old) = controller();
    // A limit on file size makes writes fail as a full disk does.
    for (tool, arguments) in [
        ("specter-run", "install new.zst".into()),
        ("specterc", format!("build '{}'", fixture("injection.toml"))),
    ] {
        let script = format!(
            "trap '' XFSZ; ulimit -f 8; exec '{}' {arguments} -o live",
            binaries().join(tool).display()
        );
        Run::of(&mut desk.command("/bin/sh", &["-c", &script])).fails(2, &["cannot write live"]);
        assert!(desk.read("live") == old && desk.files() == ["live", "new.zst"]);
    }
}

#[test]
fn a_kill_at_any_point_leaves_the_old_model_and_the_next_install_clears_up() {
    let (desk, old) = controller();
    let packed = desk.read("new.zst");
    for sent in [0, 100, packed.len() / 2, packed.len() - 1, packed.len()] {
        let before = desk.files();
        let mut install = desk
            .command("specter-run", &["install", "-", "-o", "live"])
            .stdin(Stdio::piped())
            .spawn()
            .unwrap();
        install.stdin.as_mut().unwrap().write_all(&packed[..sent]).unwrap();
        while desk.files().iter().all(|name| before.contains(name)) {
            thread::sleep(Duration::from_millis(1));
        }
        install.kill().and_then(|()| install.wait()).unwrap();
        assert!(desk.read("live") == old && desk.files().len() == 3);
    }
    desk.run(&["install", "new.zst", "-o", "live"]).ok();
    assert_eq!(desk.files(), ["live", "new.zst"]);
}

#[test]
fn no_output_replaces_a_plant() {
    let ((desk, _), cell) = (controller(), fixture("cell.toml"));
    desk.write("mine.toml", "mine");
    for arguments in [
        &["build", &cell, "-o"][..],
        &["pack", "live", "-o"],
        &["export", &cell, "--to", "dot", "-o"],
        &["plan", &cell, "--html"],
    ] {
        desk.specterc(&[arguments, &["mine.toml"]].concat()).fails(2, &["would replace a .toml file"]);
    }
    desk.run(&["install", "new.zst", "-o", "mine.toml"]).fails(2, &["would replace a .toml file"]);
    assert_eq!(desk.read("mine.toml"), b"mine");
}

/// One frame, streamed, so that it declares its whole window.
fn frame(bytes: &[u8], window_log: u8) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.include_checksum(true).unwrap();
    encoder.write_all(bytes).unwrap();
    let mut frame = encoder.finish().unwrap();
    // Written in place, because an encoder would allocate the window.
    assert_eq!(frame[4] & 0b10_0000, 0, "the frame has a window descriptor");
    frame[5] = (window_log - 10) << 3;
    frame
}

#[test]
fn other_packers_files_install() {
    let (desk, plain) = controller();
    let skippable = |kind: u8, len: u8| {
        [&[0x50 + kind, 0x2a, 0x4d, 0x18, len, 0, 0, 0][..], &vec![7; len.into()]].concat()
    };
    let (front, back) = plain.split_at(30);
    let in_pieces = [skippable(0, 4), frame(front, 20), skippable(0, 4), frame(back, 20)].concat();
    let with_notes = [skippable(15, 200), frame(&plain, 20), skippable(3, 0)].concat();
    for (number, download) in [in_pieces, with_notes, frame(&plain, 28), frame(&plain, 31)].iter().enumerate()
    {
        let target = format!("copy{number}");
        desk.write("new.zst", download).run(&["install", "new.zst", "-o", &target]).ok();
        assert!(desk.read(&target) == plain, "download {number}");
        desk.run(&["query", "new.zst"]).fails(4, &["install it first"]);
    }
}

#[test]
fn what_does_not_unpack_says_why() {
    let (desk, plain) = controller();
    let whole = frame(&plain, 20);
    let mut wrong_sum = whole.clone();
    *wrong_sum.last_mut().unwrap() ^= 1;
    let with_dictionary = [&whole[..4], &[whole[4] | 1, whole[5], 9], &whole[6..]].concat();
    for (download, code, phrase) in [
        (wrong_sum, 4, "checksum"),
        (whole[..whole.len() - 9].to_vec(), 4, "cut off"),
        ([&whole[..], b"and more"].concat(), 4, "not zstd"),
        (frame(&plain, 35), 2, "window"),
        (with_dictionary, 2, "dictionary"),
    ] {
        let run = desk.write("new.zst", download).run(&["install", "new.zst", "-o", "live"]);
        assert_eq!(run.fails(code, &["nothing installed", phrase]).stderr.contains("damaged"), code == 4);
    }
}

#[test]
fn the_new_file_keeps_the_old_ones_mode_owner_and_group() {
    let (desk, old) = controller();
    let live = desk.path("live");
    if chown(&live, Some(4321), Some(8765)).is_err() {
        std::io::stderr().write_all(b"skipped: installing over another user's file (run as root)\n").unwrap();
    }
    fs::set_permissions(&live, fs::Permissions::from_mode(0o640)).unwrap();
    let access = || fs::metadata(&live).map(|it| (it.uid(), it.gid(), it.mode())).unwrap();
    let before = access();
    let run = desk.run(&["install", "new.zst", "-o", "live"]).ok();
    assert!(desk.read("live") != old && !run.stderr.contains("warning"));
    assert_eq!(access(), before);
    desk.build(&fixture("cell.toml"), "live", &[]);
    assert_eq!(access(), before);
}

#[test]
fn summaries_round_a_huge_count_of_states_and_json_does_not() {
    let desk = Desk::default();
    desk.write(
        "plant.toml",
        "[agents.\"a{n}\"]\nfor = { n = \"1..210\" }\nstates = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]",
    );
    let summaries = [
        desk.build("plant.toml", "plant", &[]),
        desk.specterc(&["check", "plant.toml"]),
        desk.specterc(&["build", "plant.toml", "-o", "full", "--layout", "full"]),
        desk.run(&["info", "plant"]),
    ];
    for run in summaries {
        let run = run.says(&["about 1.0e210"]);
        assert!(!(run.stdout + &run.stderr).contains("000,000,000,000"));
    }
    assert_eq!(
        desk.run(&["info", "plant", "--format", "json"]).json()["states"],
        format!("1{}", "0".repeat(210))
    );
}
