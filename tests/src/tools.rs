//! Finds and runs the two tools, the fixtures and the outside test data.

use std::{
    env,
    ffi::OsStr,
    fs,
    io::{BufRead, BufReader, Write},
    path::{Path, PathBuf},
    process::{Child, ChildStdout, Command, Stdio},
    sync::OnceLock,
};

use serde_json::Value;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub fn fixture(name: &str) -> String {
    root().join("fixtures").join(name).to_str().unwrap().to_owned()
}

/// The questions of `expected.jsonl`: plant, arguments and optimal cost.
pub fn expected_rows() -> Vec<(String, Vec<String>, Option<f64>)> {
    let row = |line: &str| {
        let row: Value = serde_json::from_str(line).unwrap();
        let arguments = serde_json::from_value(row["args"].clone()).unwrap();
        (row["plant"].as_str().unwrap().to_owned(), arguments, row["cost"].as_f64())
    };
    fs::read_to_string(fixture("expected.jsonl")).unwrap().lines().map(row).collect()
}

/// The competition tasks in the outside data: file, optimal cost, and the peer's seconds on it.
pub fn competition_tasks(data: &Path) -> Vec<(PathBuf, f64, f64)> {
    let row = |line: &str| {
        let cells: Vec<&str> = line.split('\t').collect();
        (data.join("ipc").join(cells[0]), cells[2].parse().unwrap(), cells[3].parse().unwrap())
    };
    fs::read_to_string(data.join("ipc/expected.tsv")).unwrap().lines().skip(1).map(row).collect()
}

/// The path in an environment variable. Without one, says that `what` is skipped.
pub fn optional(variable: &str, what: &str) -> Option<PathBuf> {
    let path = env::var_os(variable).filter(|path| !path.is_empty()).map(PathBuf::from);
    if path.is_none() {
        // Past the test harness's capture, so that it is seen.
        std::io::stderr().write_all(format!("skipped: {what} (set {variable})\n").as_bytes()).unwrap();
    }
    path
}

/// The directory of the two tools: `SPECTER_BIN`, or else a build beside the running test.
pub fn binaries() -> &'static Path {
    static DIRECTORY: OnceLock<PathBuf> = OnceLock::new();
    DIRECTORY.get_or_init(|| {
        env::var_os("SPECTER_BIN").map(PathBuf::from).unwrap_or_else(|| {
            let directory = env::current_exe().unwrap().ancestors().nth(2).unwrap().to_owned();
            let profile = directory.file_name().unwrap().to_str().unwrap().replace("debug", "dev");
            let mut cargo = Command::new(env!("CARGO"));
            // With the tests' own targets, so that features resolve alike and nothing is built twice.
            cargo.args([
                "build",
                "--quiet",
                "--workspace",
                "--bins",
                "--tests",
                "--profile",
                &profile,
                "--target-dir",
            ]);
            assert!(cargo.arg(directory.parent().unwrap()).current_dir(root()).status().unwrap().success());
            directory
        })
    })
}

/// How a command ended.
#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code().unwrap_or(-1),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, 0, "{self:?}");
        self
    }

    /// It failed with this code, and said all of these things.
    #[track_caller]
    pub fn fails(self, code: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.code, code, "{self:?}");
        self.says(phrases)
    }

    #[track_caller]
    pub fn says(self, phrases: &[&str]) -> Self {
        for phrase in phrases {
            assert!(
                self.stderr.contains(phrase) || self.stdout.contains(phrase),
                "no `{phrase}` in\n{}{}",
                self.stdout,
                self.stderr
            );
        }
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("{self:?}"))
    }
}

/// A scratch directory in which the tools run.
pub struct Desk(tempfile::TempDir);

impl Default for Desk {
    fn default() -> Self {
        Self(tempfile::tempdir().unwrap())
    }
}

impl Desk {
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// One of the two tools, or any program by its absolute path.
    pub fn command(&self, program: impl AsRef<Path>, arguments: &[impl AsRef<OsStr>]) -> Command {
        let mut command = Command::new(binaries().join(program));
        command.args(arguments).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    pub fn specterc(&self, arguments: &[&str]) -> Run {
        Run::of(&mut self.command("specterc", arguments))
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        Run::of(&mut self.command("specter-run", arguments))
    }

    #[track_caller]
    pub fn build(&self, plant: &str, artifact: &str, options: &[&str]) -> Run {
        self.specterc(&[&["build", plant, "-o", artifact], options].concat()).ok()
    }

    #[track_caller]
    pub fn query(&self, artifact: &str, question: &[&str]) -> Value {
        self.run(&[&["query", artifact, "--format", "json"], question].concat()).json()
    }

    #[track_caller]
    pub fn plan(&self, plant: &str, question: &[&str]) -> Value {
        self.specterc(&[&["plan", plant, "--format", "json"], question].concat()).json()
    }

    pub fn serve(&self, arguments: &[&str]) -> Server {
        let mut command = self.command("specter-run", &[&["serve"], arguments].concat());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Server { replies: BufReader::new(child.stdout.take().unwrap()), child }
    }
}

/// A running `specter-run serve`.
pub struct Server {
    pub child: Child,
    replies: BufReader<ChildStdout>,
}

impl Server {
    pub fn send_line(&mut self, line: &[u8]) -> String {
        self.child.stdin.as_mut().unwrap().write_all(&[line, b"\n"].concat()).unwrap();
        let mut reply = String::new();
        self.replies.read_line(&mut reply).unwrap();
        reply
    }

    pub fn send(&mut self, request: Value) -> Value {
        serde_json::from_str(&self.send_line(request.to_string().as_bytes())).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        drop(self.child.stdin.take());
        self.child.wait().unwrap();
    }
}

pub fn strs(strings: &[String]) -> Vec<&str> {
    strings.iter().map(String::as_str).collect()
}

/// The optimal cost in Fast Downward's output, or `None` if it proved that there is no plan.
#[track_caller]
pub fn downward_cost(output: &str) -> Option<f64> {
    let cost =
        output.split_once("Plan cost: ").map(|(_, rest)| rest.lines().next().unwrap().parse().unwrap());
    assert!(cost.is_some() || output.contains("no solution") || output.contains("unsolvable"), "{output}");
    cost
}
