//! `ringform serve`, over HTTP. The editor itself is driven in `tests/browser`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Child;

use ringform::Scenario;
use serde_json::{Value, json};

use crate::support::{Folder, HALVES, assert_contains_all, finish, lockstep, read_repository_file};

/// A running `ringform serve`, which is killed when this is dropped.
pub struct Server {
    child: Child,
    /// Its address and port, such as `127.0.0.1:8000`.
    host: String,
}

impl Server {
    /// Starts a server on a free port, and waits until it prints its address.
    pub fn start(folder: &Folder, arguments: &str) -> Server {
        let mut child = folder.spawn(&format!("serve --no-open --port 0 {arguments}"));
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap())
            .read_line(&mut line)
            .unwrap();
        let host = line
            .strip_prefix("http://")
            .unwrap()
            .trim_end()
            .trim_end_matches('/')
            .to_owned();
        Server { child, host }
    }

    /// Sends a request, and does not wait for the response. `line` is its method and its path.
    fn send(&self, line: &str, headers: &str, body: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        let request = format!(
            "{line} HTTP/1.1\r\n{headers}connection: close\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        );
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    /// Sends a job as the server's own page does, and does not wait for the response.
    fn post(&self, job: &str, body: &Value) -> TcpStream {
        let headers = format!("host: {}\r\ncontent-type: application/json\r\n", self.host);
        self.send(&format!("POST /do/{job}"), &headers, &body.to_string())
    }

    /// Sends a job that needs only a scenario, and waits for the response.
    pub fn ask(&self, job: &str, scenario: &str) -> Response {
        Response::read(self.post(job, &json!({ "scenario": scenario })))
    }

    /// Has the server make an edit, which must succeed, and returns the scenario's new text.
    #[track_caller]
    fn edit(&self, scenario: &str, edit: Value) -> String {
        let request = json!({ "scenario": scenario, "edit": edit });
        let response = Response::read(self.post("edit", &request));
        assert_eq!(
            response.status, 200,
            "{edit} on {scenario}: {}",
            response.body
        );
        response.scenario()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

pub struct Response {
    pub status: u16,
    pub body: String,
}

impl Response {
    /// Reads until the server closes the connection.
    fn read(mut stream: TcpStream) -> Response {
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes).ok();
        let text = String::from_utf8_lossy(&bytes);
        let (head, body) = text.split_once("\r\n\r\n").unwrap();
        // The head begins like `HTTP/1.1 200 OK`.
        let status = head[9..12].parse().unwrap();
        Response {
            status,
            body: body.to_owned(),
        }
    }

    fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }

    /// The text of the scenario that the body holds.
    fn scenario(&self) -> String {
        self.json()["scenario"].as_str().unwrap().to_owned()
    }
}

#[test]
fn it_answers_only_its_own_page_under_its_own_name() {
    let folder = Folder::new();
    assert!(folder.path("halves.toml").exists());
    let server = Server::start(&folder, "");
    assert!(server.host.starts_with("127.0.0.1:"));
    let own = &server.host;
    let body = json!({ "scenario": HALVES }).to_string();
    for (headers, status) in [
        (
            format!("host: {own}\r\norigin: http://{own}\r\nsec-fetch-site: same-origin"),
            200,
        ),
        ("host: localhost:8000".to_owned(), 200),
        ("host: example.test".to_owned(), 403),
        ("host: localhost.example.test:80".to_owned(), 403),
        (format!("host: {own}\r\norigin: http://example.test"), 403),
        (format!("host: {own}\r\norigin: http://127.0.0.1:1"), 403),
        (format!("host: {own}\r\norigin: null"), 403),
        (format!("host: {own}\r\nsec-fetch-site: same-site"), 403),
    ] {
        let headers = format!("{headers}\r\ncontent-type: application/json\r\n");
        for line in ["GET /", "GET /opening", "POST /do/run"] {
            let response = Response::read(server.send(line, &headers, &body));
            assert_eq!(response.status, status, "{line} {headers}");
        }
    }
    let form = format!("host: {own}\r\ncontent-type: text/plain\r\n");
    let not_json = Response::read(server.send("POST /do/run", &form, &body));
    assert_eq!(not_json.status, 415);
    let file_by_name = Response::read(server.send("GET /halves.toml", &form, ""));
    assert_eq!(file_by_name.status, 404);
    let wrong_type = Response::read(server.post("run", &json!({ "scenario": 3 })));
    assert_eq!(wrong_type.status, 400);
}

#[test]
fn its_text_runs_no_program_and_reads_no_file() {
    let folder = Folder::new();
    folder.write("ring.txt", "RRBB");
    let server = Server::start(&folder, "--allow-command");
    for (text, why) in [
        (
            "start = 'RRBB'\ngoal.pattern = 'RB'\nAlgorithm.Command = ['touch', 'made']",
            "runs no program",
        ),
        (
            "start.file = 'ring.txt'\ngoal.pattern = 'RB'",
            "reads no file",
        ),
        (
            r#"{"START": {"file": "missing.txt"}, "goal": {"pattern": "RB"}}"#,
            "reads no file",
        ),
    ] {
        let questions = [
            ("run", json!({ "scenario": text })),
            ("controls", json!({ "scenario": text })),
            ("verify", json!({ "scenario": text })),
            (
                "edit",
                json!({ "scenario": text, "edit": { "swap": [0, 2] } }),
            ),
            (
                "figure",
                json!({ "scenario": text, "view": "ring", "format": "svg", "round": 0 }),
            ),
        ];
        for (job, question) in questions {
            let response = Response::read(server.post(job, &question));
            assert_contains_all(&response.body, &[why]);
        }
    }
    let edit = json!({ "scenario": HALVES, "edit": { "set": ["start.file", "ring.txt"] } });
    let response = Response::read(server.post("edit", &edit));
    assert_contains_all(&response.body, &["reads no file"]);
    assert!(!folder.path("made").exists());
}

#[test]
fn its_verify_looks_for_one_bad_schedule_where_it_cannot_list_them_all() {
    let folder = Folder::new();
    let server = Server::start(&folder, "");
    let sleep = "goal.pattern = 'RB'\nfaults = [{ kind = 'sleep', probability = 0.1 }]";
    for (ring, headline) in [
        ("start = 'RRBB'", "almost-surely"),
        ("start.generate = 'random'\nblocks = 512", "refuted"),
        (
            "start = 'RRBB'\nalgorithm = 'resilient'\nmax_rounds = 50",
            "unknown",
        ),
    ] {
        let question = json!({ "scenario": format!("{ring}\n{sleep}") });
        let answer = Response::read(server.post("verify", &question)).json();
        let said = answer["headline"].as_str().unwrap_or_default();
        assert!(said.starts_with(headline), "{answer}");
        assert!(answer["witness"].is_string());
    }
}

#[test]
fn its_verify_does_not_say_that_it_left_schedules_out_when_there_is_one() {
    let server = Server::start(&Folder::new(), "");
    let scenario = "start.generate = 'random'\nblocks = 64\ngoal.pattern = 'RB'";
    let response = server.ask("verify", scenario);
    assert_contains_all(&response.body, &["the only schedule forms in"]);
    assert!(!response.body.contains("cannot try"), "{}", response.body);
}

#[test]
#[ignore = "slow"]
fn its_verify_answers_the_largest_example_though_its_time_may_be_up() {
    let server = Server::start(&Folder::new(), "");
    let response = server.ask("verify", &read_repository_file("examples/large.toml"));
    assert_eq!(response.status, 200, "{}", response.body);
    assert_contains_all(&response.body, &["unknown: "]);
}

#[test]
fn it_opens_on_the_files_own_text_with_its_ring_written_out() {
    let folder = Folder::new();
    folder.write("ring.txt", "RRBB");
    folder.write(
        "s.toml",
        "# Mine.\nstart.file = 'ring.txt'\n\n[goal]\npattern = 'RB' # so\n",
    );
    let server = Server::start(&folder, "s.toml --seed 4");
    let opening = Response::read(server.send("GET /opening", "host: localhost\r\n", ""));
    assert_contains_all(
        &opening.scenario(),
        &["# Mine.\nstart = \"RR BB\"\nseed = 4\n", "'RB' # so"],
    );
    let (_, port_in_use) = server.host.split_once(':').unwrap();
    folder
        .run(&format!("serve --no-open --port {port_in_use}"))
        .refuses(&["cannot listen", "--port"]);
    folder
        .run("serve halves.toml --no-open --block-size 5")
        .refuses(&["multiple"]);
    folder
        .run("serve halves.toml --no-open --set algorithm.command=[true]")
        .refuses(&["runs no program"]);
}

#[test]
fn a_job_ends_when_its_client_leaves_and_not_when_another_comes() {
    let server = Server::start(&Folder::new(), "");
    let real = HALVES.replace("virtual", "real");
    let slow = server.post("run", &json!({ "scenario": real }));
    assert_contains_all(&server.ask("run", HALVES).body, &["formed in 5 rounds"]);
    assert_eq!(Response::read(slow).status, 200);

    drop(server.post("run", &json!({ "scenario": real.replace("100ms", "1h") })));
    assert_contains_all(&server.ask("run", HALVES).body, &["formed in 5 rounds"]);
}

#[test]
fn a_figure_of_the_real_clock_shows_the_run_that_the_page_does() {
    let server = Server::start(&Folder::new(), "");
    let scenario = read_repository_file("examples/own-pace.toml");
    let page = Response::read(server.post("run", &json!({ "scenario": scenario, "name": "a" })));
    let figure = |name: &str| {
        let question = json!({ "scenario": scenario, "name": name, "view": "shortfall", "format": "svg", "round": 0 });
        Response::read(server.post("figure", &question)).body
    };
    let svg = figure("a");
    assert_eq!(svg, figure("a"));
    let (_, rest) = svg.split_once("<title>").unwrap();
    let (headline, _) = rest.split_once("</title>").unwrap();
    assert_contains_all(&page.body, &[headline]);
    assert_contains_all(&figure("b"), &["no longer has its recording"]);
}

#[test]
fn edits_keep_the_users_comments_and_layout() {
    let server = Server::start(&Folder::new(), "");
    let text = "# Head.\nstart = 'RR BB' # ring\ngoal.pattern = 'RB'\n\n# Lossy.\n[[faults]]\nkind = 'drop'\nprobability = 0.1 # low\n";
    let edited = |edit| server.edit(text, edit);
    assert_eq!(
        edited(json!({ "set": ["faults.0.probability", "0.5"] })),
        text.replace("0.1", "0.5")
    );
    assert_eq!(
        edited(json!({ "swap": [1, 2] })),
        text.replace("'RR BB'", "\"RB RB\"")
    );
    let added = edited(json!({ "addFault": "{kind=crash,agents=[1]}" }));
    assert_eq!(
        added,
        format!("{text}\n[[faults]]\nkind = \"crash\"\nagents = [1]\n")
    );
    assert_eq!(server.edit(&added, json!({ "removeFault": 1 })), text);
    assert!(!edited(json!({ "removeFault": 0 })).contains("faults"));

    let odd = server.edit(
        "# Kept.\nSEED = 1\nstart = 'RRBB'\ngoal.pattern = 'RB'",
        json!({ "set": ["seed", "2"] }),
    );
    assert_contains_all(&odd, &["# Kept.\nseed = 2\n"]);
}

#[test]
fn every_example_can_be_resized_and_still_runs() {
    let server = Server::start(&Folder::new(), "");
    let generated = "block_size = 4\nblocks = 2\nstart = { generate = 'random', counts = { B = 5, R = 3 } }\ngoal.at_least.B = [1, 2]";
    let names = [
        "halves",
        "pattern",
        "large",
        "short-reach",
        "short-sight",
        "out-of-sight",
    ];
    let texts = names.map(|name| read_repository_file(&format!("examples/{name}.toml")));
    for text in texts.iter().map(String::as_str).chain([generated]) {
        for (blocks, size) in [(2, 4), (7, 6), (5, 9)] {
            let resized = server.edit(text, json!({ "resize": [blocks, size] }));
            let scenario = Scenario::parse(&resized).unwrap();
            let summary = finish(&scenario, &lockstep());
            assert_eq!((summary.blocks, summary.block_size), (blocks, size));
        }
    }
    assert_contains_all(
        &server.edit(HALVES, json!({ "resize": [4, 2] })),
        &["\"RR RR BB BB\"", "{ B = 1, R = 1 }"],
    );
}

#[test]
fn resizing_says_what_becomes_of_a_goal_that_differs_by_block() {
    let server = Server::start(&Folder::new(), "");
    let scenario = read_repository_file("examples/out-of-sight.toml");
    for (blocks, said) in [
        (5, "From block 5 on, the blocks' goals are gone."),
        (12, "From block 10 on, the blocks repeat the goals"),
    ] {
        let request = json!({ "scenario": scenario, "edit": { "resize": [blocks, 2] } });
        let response = Response::read(server.post("edit", &request));
        assert_contains_all(&response.body, &[said]);
    }
}

#[test]
fn an_error_comes_with_its_place() {
    let scenario = HALVES.replace("seed = 0", "seed = -1");
    let response = Server::start(&Folder::new(), "").ask("run", &scenario);
    assert_eq!(response.status, 422);
    assert_eq!(response.json()["place"], json!([5, 8]));
}

#[test]
fn a_link_on_another_site_opens_the_page_and_nothing_else() {
    let server = Server::start(&Folder::new(), "");
    for (line, mode, destination, status) in [
        ("GET /", "navigate", "document", 200),
        ("GET /", "navigate", "iframe", 403),
        ("GET /", "no-cors", "script", 403),
        ("GET /opening", "navigate", "document", 403),
        ("POST /", "navigate", "document", 403),
        ("POST /do/run", "navigate", "document", 403),
    ] {
        let headers = format!(
            "host: localhost\r\nsec-fetch-site: cross-site\r\nsec-fetch-mode: {mode}\r\nsec-fetch-dest: {destination}\r\n"
        );
        let response = Response::read(server.send(line, &headers, ""));
        assert_eq!(response.status, status, "{line} {mode} {destination}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn ctrl_c_does_not_reach_the_browser_that_was_opened() {
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::process::CommandExt;
    use std::process::Stdio;

    use crate::support::eventually;

    // The stand-in for a browser says that it has outlived the server, once it is told to.
    let folder = Folder::new();
    folder.write(
        "bin/xdg-open",
        "#!/bin/sh\ntouch opened; read -r _ < told; touch survived",
    );
    std::fs::set_permissions(
        folder.path("bin/xdg-open"),
        PermissionsExt::from_mode(0o755),
    )
    .unwrap();
    folder.shell("mkfifo told").exits(0);
    let path = format!(
        "{}:{}",
        folder.path("bin").display(),
        std::env::var("PATH").unwrap()
    );
    let mut command = folder.command("serve --port 0");
    command
        .env("PATH", path)
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let mut server = command.process_group(0).spawn().unwrap();
    assert!(eventually(|| folder.path("opened").exists()));

    // A terminal sends Ctrl-C to the whole process group.
    folder
        .shell(&format!("kill -INT -- -{}", server.id()))
        .exits(0);
    server.wait().unwrap();
    folder.shell("timeout 30 sh -c 'echo > told'").exits(0);
    assert!(eventually(|| folder.path("survived").exists()));
}
