//! What Rust and tokio users expect of the library.

use std::time::Duration;

use futures_util::{FutureExt, TryStreamExt};
use ringform::{
    AgentId, AsyncRun, Block, Clock, Error, ErrorKind, Fault, FaultId, Late, Node, OnCollision,
    Options, Round, Run, Scenario, Scene, Sweep, Together,
};
use serde_json::json;
use tokio::runtime::Handle;

use crate::support::{DROP_8, Folder, assert_contains_all, decided_by, halves, lockstep, play};

/// Waits until the current runtime has no task left, and returns whether that happened.
async fn all_tasks_end() -> bool {
    for _ in 0..10_000 {
        if Handle::current().metrics().num_alive_tasks() == 0 {
            return true;
        }
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
    false
}

/// Plays one run to its end and drops another in mid-round, both on the caller's runtime. Neither
/// may leave a task behind.
async fn play_on_the_current_runtime() {
    let scenario = halves(
        &[],
        &["drop:0.2", "{kind=crash,probability=0.05,recover_after=2}"],
    );
    let mut run = AsyncRun::start(&scenario, &Options::default())
        .await
        .unwrap();
    assert!(Handle::current().metrics().num_alive_tasks() >= 16);
    let records: Vec<_> = run.records().try_collect().await.unwrap();
    assert_eq!(records, play(&scenario, &lockstep()).records);
    let summary = tokio::spawn(run.finish()).await.unwrap().unwrap();
    assert!(summary.rounds.is_some());
    assert!(all_tasks_end().await);

    let mut run = AsyncRun::start(&scenario, &Options::default())
        .await
        .unwrap();
    run.step().await.unwrap();
    run.step().now_or_never();
    drop(run);
    assert!(all_tasks_end().await);
}

#[tokio::test]
async fn it_is_awaited_on_one_thread() {
    play_on_the_current_runtime().await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 3)]
async fn it_is_awaited_on_many_threads() {
    play_on_the_current_runtime().await;
}

#[tokio::test(start_paused = true)]
async fn paused_time_makes_the_real_clock_go_as_the_virtual_one() {
    let scenario = |clock| {
        let keys = [
            ("timing.clock", clock),
            ("timing.round", "10s"),
            ("timing.late", "apply"),
        ];
        halves(&keys, &["{kind=delay,by=25s,agents=[8],to_round=6}"])
    };
    let began = tokio::time::Instant::now();
    let expected = play(&scenario("virtual"), &lockstep()).summary;
    let run = AsyncRun::start(&scenario("real"), &Options::default())
        .await
        .unwrap();
    let real = run.finish().await.unwrap();
    assert_eq!(real.rounds, expected.rounds);
    assert_eq!(real.late, expected.late);
    assert_eq!(real.moves, expected.moves);
    assert_eq!(began.elapsed().as_secs(), 10 * real.rounds_run);
}

#[tokio::test(start_paused = true)]
async fn a_dropped_step_is_finished_by_the_next() {
    let scenario = halves(&[("timing.clock", "real")], &[]);
    let mut run = AsyncRun::start(&scenario, &Options::default())
        .await
        .unwrap();
    let cut_short = tokio::time::timeout(Duration::from_millis(30), run.step()).await;
    assert!(cut_short.is_err());
    let error = run.inject(&Fault::drop()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::WrongState);
    assert_eq!(run.step().await.unwrap().round, Round(1));
    assert_eq!(run.finish().await.unwrap().rounds, Some(5));
}

#[tokio::test]
async fn an_awaited_run_names_a_panic() {
    let scenario = decided_by(halves(&[], &[]), |_| panic!("no way"));
    let run = AsyncRun::start(&scenario, &Options::default())
        .await
        .unwrap();
    let error = run.finish().await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Algorithm);
}

#[test]
fn rounds_are_an_iterator_of_records_that_serialise() {
    let mut run = Run::start(&halves(&[], &[DROP_8]), &lockstep()).unwrap();
    run.follow([AgentId(4)]);
    let records: Vec<_> = run.records().map(|record| json!(record.unwrap())).collect();
    assert_eq!(records.len() as u64, run.round().0);
    assert_eq!(
        records[1]["hits"],
        json!([{"agent": 8, "fault": 0, "effect": {"kind": "drop"}}])
    );
    assert_eq!(
        records[1]["rejections"][0],
        json!({"agent": 4, "from": 4, "to": 8, "why": "occupied", "by": 8, "root": 8})
    );
    assert_eq!(
        records[1]["turns"][0]["act"]["decision"]["reason"]["swap"]["rank"],
        0
    );
}

#[test]
fn a_scene_shows_three_blocks_and_refuses_what_is_no_view() {
    let problem = halves(&[], &[]).problem().unwrap();
    let scene = Scene::new(&problem, Block(0), ["BBBR", "RRBR", "BRRR"]).unwrap();
    let seen = scene.snapshot(2, Round(2));
    let blue = problem.palette().find("B").unwrap();
    let (left, right) = seen.window().unwrap();
    assert_eq!(left.block(), Block(3));
    assert_eq!(left.count(blue), 3);
    assert_eq!(right.nth(blue, 0), Some(Node(2)));
    assert_eq!(seen.colour(), blue);
    for (block, own, cause) in [
        (4, "RRRR", "no block 4"),
        (0, "RRR", "3 agents"),
        (0, "RRRG", "no colour `G`"),
    ] {
        let error = Scene::new(&problem, Block(block), ["RRRR", own, "RRRR"]).unwrap_err();
        assert_contains_all(error.message(), &[cause]);
    }
}

#[test]
fn the_builders_write_the_keys_of_a_file() {
    let ms = Duration::from_millis;
    let built = Scenario::builder()
        .block_size(2)
        .pattern("BR")
        .at_least_by_block([('B', [1, 0, 1])])
        .segregated_start()
        .counts([("B", 2), ("R", 4)])
        .on_collision(OnCollision::Halt)
        .clock(Clock::Real)
        .late(Late::Wait)
        .round(ms(5))
        .fault(
            Fault::delay_between(ms(1), ms(9))
                .colours(['B'])
                .together(Together::Window),
        )
        .fault(
            Fault::misread()
                .node(1)
                .seen_as('R')
                .fraction(0.5)
                .blocks([2]),
        );
    let written = "block_size = 2\nstart.generate = 'segregated'\ncounts = { B = 2, R = 4 }\non_collision = 'halt'\n\
        goal.at_least.B = [1, 0, 1]\ntiming = { clock = 'real', late = 'wait', round = '5ms' }\n\
        faults = [{ kind = 'delay', by.uniform = ['1ms', '9ms'], colours = ['B'], together = 'window' },\n\
        { kind = 'misread', node = 1, as = 'R', fraction = 0.5, blocks = [2] }]";
    assert_eq!(
        built.clone().build().unwrap().to_toml(),
        Scenario::parse(written).unwrap().to_toml()
    );
    let error = built.block_size(5).build().unwrap_err();
    assert_contains_all(error.message(), &["counts add up to 6"]);
}

#[test]
fn errors_can_be_told_apart_and_name_no_flag() {
    let folder = Folder::new();
    let scenario = halves(&[], &[]);
    let start = |scenario: &Scenario| Run::start(scenario, &lockstep());
    let sweep = Sweep::new(scenario.clone());
    let write =
        |existing| sweep.write_csv(folder.path("halves.toml"), existing, &lockstep(), |_| {});
    for (error, kind) in [
        (
            start(&halves(&[("algorithm.command", "[x]")], &[])).unwrap_err(),
            ErrorKind::CommandNotAllowed,
        ),
        (
            start(&scenario).unwrap().lift(FaultId(0)).unwrap_err(),
            ErrorKind::NotFound,
        ),
        (
            sweep.clone().vary("blocks", [4, 4]).unwrap_err(),
            ErrorKind::InvalidArgument,
        ),
        (
            write(ringform::Existing::Refuse).unwrap_err(),
            ErrorKind::FileExists,
        ),
        (
            write(ringform::Existing::Resume).unwrap_err(),
            ErrorKind::DamagedFile,
        ),
        (
            ringform::shrink(start(&scenario).unwrap(), None, &lockstep()).unwrap_err(),
            ErrorKind::NothingToShrink,
        ),
        (Error::Refused("mine".to_owned()), ErrorKind::Other),
    ] {
        assert!(matches!(error, Error::Refused(_)), "{error}");
        assert_eq!(error.kind(), kind, "{error}");
        let message = error.to_string();
        assert!(!message.contains("--"), "{error}");
        assert!(!message.contains("kind:"), "{error}");
    }
    let missing = ringform::Recording::open(folder.path("none")).unwrap_err();
    assert_eq!(missing.kind(), ErrorKind::Io);
    assert!(std::error::Error::source(&missing).is_none());
}

#[test]
fn a_scenario_gives_back_what_it_says() {
    let text = "start = 'RR BB'\nblock_size = 2\ngoal.exactly.B = 1\n\
                faults = [{ kind = 'drop', probability = 0.5 }, { kind = 'sleep', nodes = [0, 1] }]";
    let mut scenario = Scenario::parse(text).unwrap();
    let palette = scenario.problem().unwrap().palette().clone();
    assert_eq!(palette.spell(&scenario.start().unwrap()), "RRBB");
    assert_eq!(
        scenario.get("faults.0.probability").unwrap().unwrap(),
        "0.5"
    );
    assert_eq!(scenario.get("faults.2.kind").unwrap(), None);

    assert!(scenario.remove_fault(2).is_none());
    let removed = scenario.remove_fault(1).unwrap();
    let settings: Vec<(&str, String)> = removed.settings().collect();
    assert_eq!(
        settings,
        [("kind", "sleep".to_owned()), ("nodes", "[0, 1]".to_owned())]
    );
    assert_eq!(scenario.faults().len(), 1);

    scenario.remove_fault(0).unwrap();
    assert_eq!(scenario.get("faults").unwrap(), None);
}

#[test]
fn a_faults_key_that_is_no_list_is_reported_and_not_lost_when_a_fault_is_added() {
    let mut scenario = Scenario::parse("start = 'RRBB'\ngoal.pattern = 'RB'").unwrap();
    scenario.set("faults", "word").unwrap();
    scenario.add_fault(Fault::sleep());
    let error = scenario.validate().unwrap_err().to_string();
    assert!(error.contains("word"), "{error}");
}
