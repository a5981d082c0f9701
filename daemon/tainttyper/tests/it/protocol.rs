//! The daemon as a plugin sees it.

use crate::support::{BROKEN, DB, Project, Run, flawed, handlers, value_in, wait_until};
use std::io::{BufRead, BufReader};
use tainttyper::protocol::daemon_client::DaemonClient;
use tainttyper::protocol::daemon_server::{Daemon, DaemonServer};
use tainttyper::protocol::event::Event;
use tainttyper::protocol::{self, *};
use tokio_stream::StreamExt;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Channel, Server};
use tonic::{Code, Request, Response};

async fn connect(address: &str) -> DaemonClient<Channel> {
    DaemonClient::connect(format!("http://127.0.0.1:{}", value_in(address, "port"))).await.unwrap()
}

fn signed<T>(message: T, secret: Option<&str>) -> Request<T> {
    let mut request = Request::new(message);
    if let Some(secret) = secret {
        request.metadata_mut().insert(CLIENT_SECRET_HEADER, secret.parse().unwrap());
    }
    request
}

fn check(project: &Project, root: &str) -> RunRequest {
    static JDK: std::sync::LazyLock<String> = std::sync::LazyLock::new(|| {
        let settings = Run::of(
            std::process::Command::new("java").args(["-XshowSettings:properties", "-version"]),
        )
        .stderr;
        settings
            .lines()
            .find_map(|line| line.trim().strip_prefix("java.home = "))
            .unwrap()
            .to_owned()
    });
    RunRequest {
        verb: Verb::Check.into(),
        base: project.root.to_str().unwrap().to_owned(),
        roots: vec![SourceRoot { path: root.to_owned(), ..Default::default() }],
        jdk: JDK.clone(),
        client: Client::Maven.into(),
        ..Default::default()
    }
}

#[derive(Default)]
struct Reply {
    findings: Vec<Finding>,
    problems: Vec<Note>,
    summary: Summary,
    refusal: String,
}

async fn run(address: &str, request: RunRequest) -> Reply {
    let response = connect(address)
        .await
        .run(signed(request, Some(&value_in(address, "client-secret"))))
        .await
        .unwrap();
    assert_eq!(
        response.metadata().get(DAEMON_SECRET_HEADER).unwrap(),
        &value_in(address, "daemon-secret")
    );
    let (mut events, mut reply) = (response.into_inner(), Reply::default());
    while let Some(event) = events.next().await {
        match event.unwrap().event.unwrap() {
            Event::Finding(finding) => reply.findings.push(finding),
            Event::Problem(problem) => reply.problems.push(problem),
            Event::Summary(summary) => reply.summary = summary,
            Event::Refusal(refusal) => reply.refusal = refusal,
            _ => {}
        }
    }
    reply
}

fn start(project: &Project) -> String {
    project.run("daemon start").exits(0).stdout
}

#[tokio::test]
async fn a_plugin_gets_findings_problems_report_files_and_a_summary() {
    let project = Project::flawed();
    project.write("src/Broken.java", BROKEN);
    project.write("generated/Made.java", flawed("Made"));
    let mut request = check(&project, "src");
    request.roots.push(SourceRoot {
        path: "generated".to_owned(),
        encoding: None,
        is_context: true,
    });
    request.reports.push(Report {
        format: "html".to_owned(),
        path: "target/taint.html".to_owned(),
        color: false,
    });
    let address = start(&project);
    let reply = run(&address, request).await;

    let [finding] = &reply.findings[..] else { panic!("{:?}", reply.findings) };
    assert_eq!(
        (finding.path.as_str(), finding.line, finding.column, finding.kind.as_str()),
        ("src/Dao.java", 4, 20, "sql")
    );
    assert!(
        finding.details.starts_with("    db.execute(query);\n               ^^^^^ "),
        "{}",
        finding.details
    );
    assert_eq!(reply.problems[0].path, "src/Broken.java");
    assert_eq!(reply.summary.outcome(), Outcome::Incomplete);
    assert!(reply.summary.details.iter().any(|line| line.contains("`mvn tainttyper:infer`")));
    assert!(project.read("target/taint.html").contains("src/Dao.java:4:20"));

    assert!(run(&address, check(&project, "scr")).await.refusal.contains("did you mean `src`?"));
    assert!(run(&address, RunRequest::default()).await.refusal.contains("not absolute"));
}

#[tokio::test]
async fn a_plugin_gets_severities_origins_and_the_order_to_print_in() {
    const HANDLERS: usize = 1500;
    let project = Project::flawed();
    project.write("src/Db.java", DB);
    let deep = ["folder".repeat(30).as_str(); 4].join("/");
    project.write(&format!("src/{deep}/Web.java"), handlers(HANDLERS));
    let scan = |min_severity: Option<&str>| RunRequest {
        verb: Verb::Scan.into(),
        settings: Some(Settings {
            min_severity: min_severity.map(Into::into),
            ..Default::default()
        }),
        ..check(&project, "src")
    };
    let address = start(&project);

    let findings = run(&address, scan(None)).await.findings;
    let [low, high] = &findings[..] else { panic!("{} findings", findings.len()) };
    assert_eq!((low.path.as_str(), low.severity.as_str(), low.rank), ("src/Dao.java", "low", 2));
    assert_eq!(low.heading, "1 finding of low severity");
    assert!(low.folded.ends_with("(console input in `Dao.find`)"), "{}", low.folded);
    let origin = &low.origins[0];
    assert_eq!((origin.line, origin.source.as_str(), origin.trace[0].line), (3, "console", 3));
    assert_eq!((high.severity.as_str(), high.rank, high.folded.as_str()), ("high", 1, ""));
    assert!(high.more_origins > 0 && high.details.lines().count() < 20);
    assert_eq!(high.origins.len() + high.more_origins as usize, HANDLERS + 1);

    let reply = run(&address, scan(Some("high"))).await;
    assert_eq!(reply.findings.len(), 1);
    assert!(reply.summary.details.iter().any(|line| line.contains("1 finding below high")));
    assert!(run(&address, scan(Some("grave"))).await.refusal.contains("level `grave`"));
}

#[tokio::test]
async fn saved_results_are_relocatable_and_merge_into_one_report() {
    let (project, elsewhere) = (Project::flawed(), Project::flawed());
    project.write("api/Api.java", flawed("Api"));
    let address = start(&project);
    for (project, root) in
        [(&project, "src"), (&project, "src"), (&project, "api"), (&elsewhere, "src")]
    {
        let reply = run(
            &address,
            RunRequest { save_result: format!("out/{root}"), ..check(project, root) },
        )
        .await;
        assert!(reply.findings.is_empty() && reply.summary.outcome() == Outcome::Clean);
    }
    assert_eq!(project.read("out/src"), elsewhere.read("out/src"));

    let saved_results = ["out/src", "out/api", "out/src"].map(str::to_owned).into();
    let merge =
        RunRequest { saved_results, roots: Vec::new(), jdk: String::new(), ..check(&project, "") };
    let reply = run(&address, merge.clone()).await;
    assert_eq!(
        reply.findings.iter().map(|it| it.path.as_str()).collect::<Vec<_>>(),
        ["api/Api.java", "src/Dao.java"]
    );
    assert_eq!(reply.summary.outcome(), Outcome::Findings);
    project.run_alone("check --write-baseline").exits(0);
    assert_eq!(run(&address, merge).await.summary.outcome(), Outcome::Clean);
}

#[tokio::test]
async fn a_module_may_have_nothing_to_check_but_a_build_may_not() {
    let project = Project::flawed();
    project.write("empty/notes.txt", "");
    let address = start(&project);
    for root in ["src", "empty"] {
        let reply = run(
            &address,
            RunRequest { save_result: format!("out/{root}"), ..check(&project, root) },
        )
        .await;
        assert_eq!(reply.refusal, "");
    }
    let merge = |files: &[&str]| RunRequest {
        saved_results: files.iter().map(|it| format!("out/{it}")).collect(),
        ..check(&project, "")
    };
    assert_eq!(run(&address, merge(&["empty", "src"])).await.findings.len(), 1);
    assert!(
        run(&address, merge(&["empty"]))
            .await
            .refusal
            .starts_with("no module has anything to check")
    );
}

#[tokio::test]
async fn a_missing_or_wrong_secret_gets_nothing() {
    let project = Project::flawed();
    let address = start(&project);
    let (right, daemons) =
        (value_in(&address, "client-secret"), value_in(&address, "daemon-secret"));
    let mut daemon = connect(&address).await;
    for secret in [None, Some(""), Some(&right[1..]), Some(&daemons)] {
        let refusals = [
            daemon.run(signed(check(&project, "src"), secret)).await.unwrap_err(),
            daemon.status(signed(StatusRequest::default(), secret)).await.unwrap_err(),
            daemon.stop(signed(StopRequest {}, secret)).await.unwrap_err(),
        ];
        for refusal in refusals {
            assert_eq!(refusal.code(), Code::Unauthenticated);
            assert!(!refusal.metadata().contains_key(DAEMON_SECRET_HEADER));
        }
    }
    let status = daemon
        .status(signed(StatusRequest::default(), Some(&right)))
        .await
        .unwrap()
        .into_inner()
        .text;
    assert!(status.contains("0 served"), "{status}");
    assert!(
        [status, project.log()]
            .iter()
            .all(|text| !text.contains(&right) && !text.contains(&daemons))
    );
}

/// Calls every project clean, and does not know the daemon's secret.
struct Impostor;

#[tonic::async_trait]
impl Daemon for Impostor {
    type RunStream = tokio_stream::Once<tonic::Result<protocol::Event>>;

    async fn run(&self, _: Request<RunRequest>) -> tonic::Result<Response<Self::RunStream>> {
        let summary = Summary { outcome: Outcome::Clean.into(), ..Default::default() };
        Ok(Response::new(tokio_stream::once(Ok(protocol::Event {
            event: Some(Event::Summary(summary)),
        }))))
    }

    async fn status(&self, _: Request<StatusRequest>) -> tonic::Result<Response<StatusReply>> {
        Ok(Response::new(StatusReply::default()))
    }

    async fn stop(&self, _: Request<StopRequest>) -> tonic::Result<Response<StopReply>> {
        Ok(Response::new(StopReply {}))
    }
}

#[tokio::test]
async fn another_program_on_the_port_is_not_believed() {
    let project = Project::flawed();
    let address = start(&project);
    project.run("daemon stop").exits(0);
    let socket = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let port = format!("port={}", socket.local_addr().unwrap().port());
    std::fs::write(project.address_file(), address.replace(address.lines().next().unwrap(), &port))
        .unwrap();
    tokio::spawn(
        Server::builder()
            .serve_with_incoming(DaemonServer::new(Impostor), TcpIncoming::from(socket)),
    );

    let mut command = project.command("check");
    tokio::task::spawn_blocking(move || Run::of(&mut command).exits(1).says("src/Dao.java:4"))
        .await
        .unwrap();
}

#[tokio::test]
async fn a_reply_over_four_megabytes_arrives_whole() {
    const FLAWS: usize = 12_000;
    let project = Project::new();
    let method = |n| {
        format!(
            "void f{n}(java.sql.Statement db, String q) throws Exception {{ db.execute(q); }} // {:-<99}\n",
            ""
        )
    };
    for file in 0..FLAWS / 100 {
        project.write(
            &format!("src/C{file}.java"),
            format!("class C{file} {{\n{}}}", (0..100).map(method).collect::<String>()),
        );
    }
    let report = project.run("check --format json").exits(1);
    assert!(report.stdout.len() > 4 << 20);
    assert_eq!(report.places().len(), FLAWS);

    let findings = run(&project.address(), check(&project, "src")).await.findings;
    assert!(findings.iter().map(prost::Message::encoded_len).sum::<usize>() > 4 << 20);
    assert_eq!(findings.len(), FLAWS);
}

#[cfg(unix)]
#[tokio::test]
async fn work_is_cancelled_when_its_client_leaves() {
    let project = Project::flawed();
    let address = start(&project);
    let secret = value_in(&address, "client-secret");
    let gate = crate::support::Gate::new(project.root.join("gate.toml"));
    let settings = Some(Settings { config: Some("gate.toml".to_owned()), ..Default::default() });
    let mut daemon = connect(&address).await;
    let events = daemon
        .run(signed(RunRequest { settings, ..check(&project, "src") }, Some(&secret)))
        .await
        .unwrap();
    let held = gate.wait_for_reader();
    drop(events);
    // On the same connection, so the daemon has seen the cancellation when it answers.
    let status = daemon
        .status(signed(StatusRequest::default(), Some(&secret)))
        .await
        .unwrap()
        .into_inner()
        .text;
    assert!(status.contains("1 running"), "{status}");
    drop(held);
    project.wait_for_log("ms: ");
    assert!(project.log().contains("ms: cancelled"), "{}", project.log());
}

#[tokio::test]
async fn a_private_daemon_stores_nothing_and_ends_with_its_parent() {
    let project = Project::flawed();
    let mut child = project
        .command("daemon serve --private")
        .stdin(std::process::Stdio::piped())
        .spawn()
        .unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let address = lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
    assert_eq!(run(&address, check(&project, "src")).await.findings.len(), 1);

    drop(child.stdin.take());
    wait_until("the private daemon's exit", || child.try_wait().unwrap().is_some());
    assert!(child.wait().unwrap().success());
    assert!(!project.home.exists());
}
