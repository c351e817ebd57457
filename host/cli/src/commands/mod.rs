//! The subcommands, in groups. `phi0 --help` lists them in this order.

mod analyse;
mod bench;
mod dap;
mod debug;
mod firmware;
mod hardware;
mod live;
mod schema;
mod verify;

pub(crate) use self::debug::is_trace;
use crate::failure::Outcome;
use crate::json::Schemas;
use crate::ui::Ui;

#[derive(clap::Subcommand)]
#[allow(clippy::large_enum_variant, reason = "a process makes only one")]
pub(crate) enum Command {
    #[command(flatten)]
    Bench(bench::Command),
    #[command(flatten)]
    Live(live::Command),
    #[command(flatten)]
    Debug(debug::Command),
    /// Debug in an editor, by the Debug Adapter Protocol on standard input and output
    Dap,
    #[command(flatten)]
    Verify(verify::Command),
    #[command(flatten)]
    Analyse(analyse::Command),
    #[command(flatten)]
    Hardware(hardware::Command),
    #[command(flatten)]
    Firmware(firmware::Command),
    /// Print the JSON Schema of what every command prints with --json
    Schema(schema::Args),
}

impl Command {
    /// Runs the command. `grammar` gives the whole command line, for man pages and completions.
    pub(crate) fn run(self, ui: &Ui, grammar: fn() -> clap::Command) -> Outcome {
        match self {
            Self::Bench(command) => command.run(ui),
            Self::Live(command) => command.run(ui),
            Self::Debug(command) => command.run(ui),
            Self::Dap => dap::run(ui),
            Self::Verify(command) => command.run(ui),
            Self::Analyse(command) => command.run(ui),
            Self::Hardware(command) => command.run(ui),
            Self::Firmware(command) => command.run(ui, grammar),
            Self::Schema(args) => args.run(ui, add_schemas),
        }
    }
}

fn add_schemas(schemas: &mut Schemas) {
    bench::add_schemas(schemas);
    live::add_schemas(schemas);
    debug::add_schemas(schemas);
    dap::add_schemas(schemas);
    verify::add_schemas(schemas);
    analyse::add_schemas(schemas);
    hardware::add_schemas(schemas);
    firmware::add_schemas(schemas);
}
