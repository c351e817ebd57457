//! What the adapter tells an editor that it can do.

use emmy_dap_types::types::Capabilities;
use phi0_debug::{Ability, TargetKind};

use crate::outbox::{Answer, body};

/// The answer to `initialize`. The target is not known yet, and not every editor heeds a later
/// change, so this has all that any target can do.
pub fn of_adapter() -> Answer {
    let yes = Some(true);
    let mut capabilities = body(Capabilities {
        supports_configuration_done_request: yes,
        supports_function_breakpoints: yes,
        supports_instruction_breakpoints: yes,
        supports_data_breakpoints: yes,
        supports_conditional_breakpoints: yes,
        supports_hit_conditional_breakpoints: yes,
        supports_log_points: yes,
        supports_stepping_granularity: yes,
        supports_step_back: yes,
        supports_evaluate_for_hovers: yes,
        supports_set_variable: yes,
        supports_set_expression: yes,
        supports_read_memory_request: yes,
        supports_write_memory_request: yes,
        supports_disassemble_request: yes,
        supports_loaded_sources_request: yes,
        supports_restart_request: yes,
        supports_terminate_request: yes,
        ..Default::default()
    })?;
    // This is newer than the crate's types.
    capabilities["supportsDataBreakpointBytes"] = true.into();
    Ok(capabilities)
}

/// Those that depend on what has been launched.
pub fn of_target(target: TargetKind) -> Capabilities {
    let can_write = Some(target.can(Ability::WriteMemory));
    Capabilities {
        supports_step_back: Some(target.can(Ability::GoBack)),
        supports_set_variable: can_write,
        supports_set_expression: can_write,
        supports_write_memory_request: can_write,
        ..Default::default()
    }
}
