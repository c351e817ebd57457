//! What only a library's user can ask of these jobs. The tool's own tests cover the rest.

use tempfile::TempDir;

use super::*;
use crate::{CancelToken, Context, ImageFile, TraceSource, Verdict};

/// A trace of 100 NOPs from $8000, and the folder that holds it.
fn nops() -> (TempDir, TraceSource) {
    let mut table = String::from("addr,data,rw,sync\n");
    for addr in 0x8000..0x8000 + 100 {
        table += &format!("{addr:04X},EA,R,1\n{:04X},EA,R,0\n", addr + 1);
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("nops.csv");
    std::fs::write(&path, table).unwrap();
    (folder, TraceSource::new(path))
}

fn cancelled() -> Context<'static> {
    let cancel = CancelToken::new();
    cancel.cancel();
    Context::new().with_cancel(cancel)
}

#[test]
fn a_cancelled_check_gives_no_verdict() {
    let (_folder, trace) = nops();
    let options = CheckOptions::new(trace);
    assert_eq!(check(&options, Context::new()).unwrap().findings.verdict, Verdict::Match);
    let unfinished = check(&options, cancelled()).unwrap_err();
    assert!(unfinished.failure.message().starts_with("interrupted"), "{unfinished}");
}

#[test]
fn a_cancelled_listing_profile_or_search_gives_no_result() {
    let (_folder, trace) = nops();
    let whole = ReadingOptions::new(trace);
    let mut from_a_match = whole.clone();
    from_a_match.range.from = Some("exec 8010".into());
    for reading in [whole, from_a_match] {
        profile(&reading, Context::new()).unwrap();
        let unfinished = profile(&reading, cancelled()).unwrap_err();
        assert!(unfinished.failure.message().starts_with("interrupted"), "{unfinished}");

        let listing = ShowOptions::new(reading);
        show(&listing, Listing::Rows, Context::new()).unwrap();
        let unfinished = show(&listing, Listing::Rows, cancelled()).unwrap_err();
        assert!(unfinished.failure.message().starts_with("interrupted"), "{unfinished}");
    }
}

#[test]
fn a_cancelled_export_writes_no_file() {
    let (folder, trace) = nops();
    let options = ExportOptions::new(trace, folder.path().join("nops.vcd"));
    export(&options, cancelled()).unwrap_err();
    assert!(!options.output.exists());
    assert_eq!(export(&options, Context::new()).unwrap().cycles, 200);
    assert!(options.output.exists());
}

#[test]
fn a_rom_is_refused_if_memory_is_not_checked() {
    let (_folder, trace) = nops();
    let mut options = CheckOptions::new(trace);
    options.rom.push(ImageFile::new("rom.bin"));
    let refusal = check(&options, Context::new()).unwrap_err();
    assert_eq!(refusal.to_string(), "--rom needs --memory or --lint");
}

#[test]
fn options_of_a_listing_that_contradict_each_other_are_refused() {
    let (_folder, trace) = nops();
    let plain = ShowOptions::new(ReadingOptions::new(trace));
    let refusal = |change: fn(&mut ShowOptions)| {
        let mut options = plain.clone();
        change(&mut options);
        show(&options, Listing::Rows, Context::new()).unwrap_err().to_string()
    };
    assert_eq!(refusal(|options| options.context = 1), "--context needs --find");
    assert_eq!(refusal(|options| options.reading.range.before = Some(1)), "--before needs --from");
    let too_much_context = refusal(|options| {
        options.find = Some("exec 8001".into());
        options.context = u32::MAX;
    });
    assert_eq!(too_much_context, "--context is at most 100000");
    let two_lengths = refusal(|options| {
        options.reading.range.last = Some(4);
        options.reading.range.cycles = Some(4);
    });
    assert!(two_lengths.starts_with("--last cannot be used"), "{two_lengths}");
}

#[test]
fn a_view_of_a_text_trace_can_seek_and_begins_at_the_first_match() {
    let (_folder, trace) = nops();
    let mut options = ShowOptions::new(ReadingOptions::new(trace));
    options.find = Some("exec 8010".into());
    let view = open_view(&options, Context::new()).unwrap();
    assert!(view.session().trace().is_seekable());
    assert_eq!(view.cursor, 2 * 0x10);
}
