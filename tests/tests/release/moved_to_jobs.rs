//! The `phi0` crate's released items that `phi0-jobs` now holds or carries out, used as a program
//! written against the release would use them.
#![allow(deprecated, reason = "a released name may be deprecated, and must go on working")]

use std::fmt::{Debug, Display};
use std::io::{self, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use phi0::program::ProgramOptions;
use phi0::sink::Sink;
use phi0::verdict::Verdict;
use phi0_check::Checker;
use phi0_parts::Part;
use phi0_rig::Run;
use phi0_tests::{Scratch, repository};

const NO_INPUTS: [&Path; 0] = [];

/// Compiles only for a type that has all the automatic traits.
fn has_auto_traits<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
fn is_comparable<T: Clone + Debug + Eq>() {}
fn is_copy<T: Copy + Debug>() {}
fn is_printable<T: Debug + Display>() {}

#[test]
fn the_exit_status_is_as_released() {
    has_auto_traits::<phi0::Exit>();
    is_comparable::<phi0::failure::Exit>();
    is_copy::<phi0::Exit>();
    // A match with no wildcard compiles only while the enum is exhaustive.
    use phi0::Exit::*;
    let number = |exit| match exit {
        Done => 0,
        Disagrees => 1,
        BadInput => 2,
        Rig => 3,
    };
    for exit in [Done, Disagrees, BadInput, Rig] {
        assert_eq!(exit as u8, number(exit));
        assert_eq!(ExitCode::from(exit), ExitCode::from(number(exit)));
    }
}

#[test]
fn a_failure_is_as_released() {
    has_auto_traits::<phi0::Failure>();
    is_printable::<phi0::failure::Failure>();
    let failure = phi0::Failure::input("no such file").hint("check its name");
    assert_eq!(
        (failure.exit(), failure.to_string().as_str()),
        (phi0::Exit::BadInput, "no such file")
    );
    assert_eq!(phi0::Failure::rig("gone").exit(), phi0::Exit::Rig);

    let closed_pipe = io::Error::from(io::ErrorKind::BrokenPipe);
    assert_eq!(phi0::Failure::from(closed_pipe).exit(), phi0::Exit::Done);
    assert_eq!(phi0::Failure::from(phi0_rig::Error::NoBoard).exit(), phi0::Exit::Rig);
    let _: fn(phi0_memory::Error) -> phi0::Failure = From::from;
    let _: fn(phi0_trace::Error) -> phi0::Failure = From::from;
    let _: fn(phi0_trace::symbols::AddressError) -> phi0::Failure = From::from;
    let _: fn(phi0_debug::Error) -> phi0::Failure = From::from;
    let _: fn(phi0_flash::Error) -> phi0::Failure = From::from;
}

#[test]
fn the_names_of_rigs_are_as_released() {
    has_auto_traits::<phi0::rigs::RigName>();
    is_comparable::<phi0::rigs::RigName>();
    use phi0::rigs::RigName::*;
    let text = |name| match name {
        Usb => "usb".to_owned(),
        Serial(serial) => format!("usb:{serial}"),
        Port(port) => port,
        Pi => "pi".to_owned(),
        Virtual => "virtual".to_owned(),
        Model => "model".to_owned(),
    };
    for name in ["usb", "usb:E660", "/dev/ttyACM0", "pi", "virtual", "model"] {
        let parsed: Result<phi0::rigs::RigName, String> = name.parse();
        assert_eq!(text(parsed.unwrap()), name);
    }
    assert_eq!(phi0::rigs::RigName::default(), Usb);

    has_auto_traits::<phi0::rigs::Socketed>();
    is_copy::<phi0::rigs::Socketed>();
    let parsed: Result<_, phi0_parts::UnknownPart> = "empty".parse();
    let phi0::rigs::Socketed(part) = parsed.unwrap();
    assert_eq!(part, None);
    assert_eq!(phi0::rigs::Socketed(Some(Part::R65C02)).0, Some(Part::R65C02));
}

#[test]
fn output_files_are_as_released() {
    has_auto_traits::<phi0::output::Output>();
    has_auto_traits::<phi0::output::Unnamed>();
    let scratch = Scratch::default();
    let path = scratch.path("out");
    let path = Path::new(&path);
    let contents = || std::fs::read_to_string(path).unwrap();

    phi0::output::write_file(path, NO_INPUTS, b"first").unwrap();
    let mut output = phi0::output::Output::create(path, NO_INPUTS).unwrap();
    output.write_all(b"second").unwrap();
    assert_eq!(contents(), "first");
    output.commit().unwrap();
    assert_eq!(contents(), "second");

    let (mut file, unnamed) = phi0::output::Output::create(path, NO_INPUTS).unwrap().live();
    phi0::output::Unnamed::name(unnamed).unwrap();
    file.write_all(b"third").unwrap();
    file.flush().unwrap();
    assert_eq!(contents(), "third");

    let refusal: phi0::Failure = phi0::output::refuse_inputs(path, [path]).unwrap_err();
    assert!(refusal.to_string().contains("is an input"), "{refusal}");
    let failure = phi0::output::cannot_write(Path::new("x"), &io::Error::other("full"));
    assert_eq!(failure.to_string(), "cannot write x: full");
}

#[derive(Parser)]
struct OwnCommand {
    #[command(flatten)]
    program: ProgramOptions,
}

/// A command of a user's own, which runs the sieve and then has `decide` amend the verdict.
fn own_command(flags: &str, decide: impl FnOnce(&mut Verdict)) -> phi0::Exit {
    let image = repository("examples/sieve.bin");
    let arguments = ["own", &image, "--rig", "model"].into_iter().chain(flags.split_whitespace());
    let ui = phi0::Ui::new(true);
    let program = OwnCommand::parse_from(arguments).program.load(&ui).unwrap();
    let (mut bench, _) = program.bench(&ui).unwrap();
    bench.load(&program.contents).unwrap();
    bench.start(&Run::from_reset(500)).unwrap();
    let checker = Checker::new(program.part, program.strictness());
    let mut sink = Sink::new(checker, None, ui.progress(None, "cycles")).until_divergence();
    while let Some(event) = bench.next().unwrap() {
        sink.take(event).unwrap();
        if sink.report().divergence_count > 0 {
            break;
        }
    }
    let report = sink.finish(true).unwrap();
    let mut verdict = Verdict::new(&report, program.part, &program.symbols);
    program.tell_bench(&ui, &bench, &mut verdict);
    decide(&mut verdict);
    verdict.give(&ui, || phi0::Failure::input("nothing ran")).unwrap()
}

#[test]
fn a_command_that_is_built_from_the_released_pieces_reaches_its_verdict() {
    use phi0::Exit::{BadInput, Disagrees, Done, Rig};
    let broken = "--fault reg:X3=1";
    let in_place_of_match = |verdict: &mut Verdict| verdict.unless_diverged("odd", BadInput, "why");
    assert_eq!(own_command("", |_| ()), Done);
    assert_eq!(own_command(broken, |_| ()), Disagrees);
    assert_eq!(own_command("", in_place_of_match), BadInput);
    assert_eq!(own_command(broken, in_place_of_match), Disagrees);
    assert_eq!(own_command(broken, |verdict| verdict.overrule("unsure", Rig, "why")), Rig);
}
