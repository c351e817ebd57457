//! `phi0 dap`: the debugger for editors.

use std::io;

use crate::failure::{Exit, Failure, Outcome};
use crate::interrupt;
use crate::json::Schemas;
use crate::ui::Ui;

pub(super) fn add_schemas(schemas: &mut Schemas) {
    schemas.add_refusal("dap");
}

pub(super) fn run(ui: &Ui) -> Outcome {
    if ui.json() {
        return Err(Failure::input("dap takes no --json, since its output is the protocol"));
    }
    if io::IsTerminal::is_terminal(&io::stdin()) {
        ui.say("this is for an editor to start; to debug in a terminal, use `phi0 debug`");
    }
    phi0_dap::serve(io::stdin(), io::stdout(), interrupt::cancel_token())?;
    Ok(Exit::Done)
}
