//! The arguments that `show` and `profile` share: the trace, its part, its labels and the range.

use phi0_jobs::analysis::ReadingOptions;
use phi0_notation::parse_count;

use crate::flags::{ChipOption, MachineOption, SymbolsOption, TraceOptions};

#[derive(clap::Args)]
pub(super) struct ReadingArgs {
    #[command(flatten)]
    trace: TraceOptions,
    #[command(flatten)]
    chip: ChipOption,
    #[command(flatten)]
    machine: MachineOption,
    #[command(flatten)]
    symbols: SymbolsOption,
    #[command(flatten)]
    range: RangeArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Range")]
struct RangeArgs {
    /// Begin at a cycle's number, at `trigger`, `divergence` or `gap`, or where a trigger such as
    /// 'exec main' first matches
    #[arg(long, value_name = "PLACE")]
    from: Option<String>,

    /// Begin this many cycles before --from
    #[arg(long, value_name = "N", value_parser = parse_count, requires = "from")]
    before: Option<u64>,

    /// End with this cycle, or the first match after the start
    #[arg(long, value_name = "PLACE", visible_alias = "until")]
    to: Option<String>,

    /// End after this many cycles
    #[arg(long, value_name = "N", value_parser = parse_count)]
    cycles: Option<u64>,

    /// Only this many cycles, up to --to or the end
    #[arg(long, value_name = "N", value_parser = parse_count, conflicts_with_all = ["from", "cycles"])]
    last: Option<u64>,
}

impl ReadingArgs {
    /// These arguments, as a job takes them.
    pub(super) fn for_job(self) -> ReadingOptions {
        let mut options = ReadingOptions::new(self.trace.source());
        options.chip = self.chip.chip;
        options.machine = self.machine.machine;
        options.symbols = self.symbols.symbols;
        options.range.from = self.range.from;
        options.range.before = self.range.before;
        options.range.to = self.range.to;
        options.range.cycles = self.range.cycles;
        options.range.last = self.range.last;
        options
    }
}
