//! The bench's jobs as a library user meets them: options that the command line cannot give,
//! cancelling, and an operator who is not at a terminal.

use std::fmt::Debug;
use std::io;

use phi0_jobs::bench::{
    FaultsOptions, GradeOptions, NextChip, Operator, RecordVectorsOptions, ReplayVectorsOptions,
    Test, TestOptions, TestResult, faults, grade, record_vectors, replay_vectors, test, test_batch,
};
use phi0_jobs::{CancelToken, Context, Exit, RigChoice, RigName, Unfinished, Verdict};

/// Options for one short test on the model rig.
fn short_test() -> TestOptions {
    let mut options = TestOptions::default();
    options.rig = RigChoice::new(RigName::Model);
    options.only = vec![Test::named("registers").unwrap()];
    options
}

fn cancelled() -> Context<'static> {
    let token = CancelToken::new();
    token.cancel();
    Context::new().with_cancel(token)
}

#[track_caller]
fn assert_refused<T: Debug, SoFar>(outcome: Result<T, Unfinished<SoFar>>, flag: &str) {
    let failure = outcome.unwrap_err().failure;
    assert_eq!(failure.exit(), Exit::BadInput);
    assert!(failure.message().contains(flag), "{failure}");
}

/// An operator with a fixed number of chips, who keeps the label of each result.
#[derive(Default)]
struct ScriptedOperator {
    chips: usize,
    shown: Vec<String>,
}

impl Operator for ScriptedOperator {
    fn next_chip(&mut self, number: usize) -> NextChip {
        if number > self.chips {
            return NextChip::NoMore;
        }
        NextChip::Ready { label: Some(format!("chip {number}")) }
    }

    fn show(&mut self, result: &TestResult) {
        self.shown.extend(result.label.clone());
    }
}

#[test]
fn options_that_the_command_line_refuses_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    let model = RigChoice::new(RigName::Model);

    let mut no_rounds = short_test();
    no_rounds.rounds = 0;
    assert_refused(test(&no_rounds, Context::new()), "--loop");

    let mut labelled = short_test();
    labelled.label = Some("one".to_owned());
    let mut operator = ScriptedOperator::default();
    assert_refused(test_batch(&labelled, &path, &mut operator, Context::new()), "--label");

    let mut calibrated_twice = GradeOptions::default();
    calibrated_twice.rig = model.clone();
    calibrated_twice.calibrate = Some(path.clone());
    calibrated_twice.calibration = Some(path.clone());
    assert_refused(grade(&calibrated_twice, Context::new()), "--calibration");

    let mut no_vectors = RecordVectorsOptions::new(&path);
    no_vectors.rig = model.clone();
    no_vectors.count = 0;
    assert_refused(record_vectors(&no_vectors, Context::new()), "--count");

    let mut core_and_rig = ReplayVectorsOptions::new([&path]);
    core_and_rig.rig = model;
    core_and_rig.core = true;
    assert_refused(replay_vectors(&core_and_rig, &mut io::empty(), Context::new()), "--core");

    assert!(!path.exists());
}

#[test]
fn a_cancelled_test_is_inconclusive() {
    assert_eq!(test(&short_test(), cancelled()).unwrap().verdict, Verdict::Inconclusive);
}

#[test]
fn a_cancelled_measure_of_the_faults_has_no_result() {
    let unfinished = faults(&FaultsOptions::default(), cancelled()).unwrap_err();
    assert_eq!(unfinished.failure.message(), "stopped before the end");
}

#[test]
fn a_failure_has_a_command_to_reproduce_it_only_if_the_caller_gave_its_start() {
    let mut options = short_test();
    options.rig.faults = vec!["reg:X3=1".parse().unwrap()];
    assert_eq!(test(&options, Context::new()).unwrap().details.reproduce, None);

    options.command_line = Some("phi0 test".to_owned());
    let reproduce = test(&options, Context::new()).unwrap().details.reproduce;
    assert_eq!(reproduce.as_deref(), Some("phi0 test --only registers --seed 0"));
}

#[test]
fn a_batch_asks_its_operator_for_each_chip_and_shows_each_result() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("chips.csv");
    let mut operator = ScriptedOperator { chips: 2, shown: Vec::new() };
    let result = test_batch(&short_test(), &path, &mut operator, Context::new()).unwrap();
    assert_eq!(result.verdict, Verdict::Pass);
    assert_eq!(result.passed, 2);
    assert_eq!(operator.shown, ["chip 1", "chip 2"]);
}
