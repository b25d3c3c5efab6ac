//! Packing and installing.

use std::{fs::File, io::Write, process::Stdio, thread, time::Duration};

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
        desk.run(&["install", "new.zst", "-o", "live"]).fails(4, &["nothing installed"]);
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
