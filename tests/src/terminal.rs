//! The tool in a real terminal of 80 columns and 24 rows.

use std::process::Command;

use crate::{Run, Scratch, executable, wait_until};

/// A tmux server of its own, with one window.
pub struct Terminal {
    /// The folder for the server's socket, and for the file that holds the tool's process id.
    scratch: Scratch,
}

impl Terminal {
    /// Runs the tool. When it ends, the screen shows `exit STATUS, restored` if it left the
    /// terminal's settings as it found them.
    pub fn with_arguments(arguments: &str) -> Self {
        Self::in_folder(".", arguments)
    }

    /// Does the same, with this as the tool's working folder.
    pub fn in_folder(folder: &str, arguments: &str) -> Self {
        let terminal = Self { scratch: Scratch::default() };
        let tool = executable();
        let pid_file = terminal.scratch.path("pid");
        let script = format!(
            "before=$(stty -g); cd '{folder}'\n\
             sh -c 'echo $$ > \"$0\"; exec \"$@\"' '{pid_file}' '{}' {arguments}\n\
             status=$?; [ \"$before\" = \"$(stty -g)\" ] && echo \"exit $status, restored\"; read end",
            tool.display()
        );
        let script = terminal.scratch.file("script", script);
        terminal.tmux(&["new-session", "-d", "-x", "80", "-y", "24", "sh", &script]).exits(0);
        terminal
    }

    /// Gives the server a command.
    pub fn tmux(&self, arguments: &[&str]) -> Run {
        let mut tmux = Command::new("tmux");
        // The server uses UTF-8, reads no configuration, and has a socket of its own.
        tmux.args(["-u", "-f", "/dev/null", "-S", &self.scratch.path("socket")]);
        Run::of(tmux.args(arguments), &[])
    }

    /// Presses keys, which are named as tmux names them.
    pub fn press(&self, keys: &[&str]) -> &Self {
        self.tmux(&[&["send-keys"], keys].concat()).exits(0);
        self
    }

    /// What the screen shows now.
    pub fn screen(&self) -> String {
        self.tmux(&["capture-pane", "-p"]).stdout
    }

    /// Waits until the screen shows all of `texts`.
    #[track_caller]
    pub fn shows(&self, texts: &[&str]) -> &Self {
        let has_all = |screen: String| texts.iter().all(|text| screen.contains(text));
        let account = || format!("the screen lacks one of {texts:?}:\n{}", self.screen());
        wait_until(|| has_all(self.screen()), account);
        self
    }

    /// Sends SIGTERM to the tool.
    pub fn terminate(&self) -> &Self {
        let kill = format!("kill $(cat '{}')", self.scratch.path("pid"));
        Run::of(Command::new("sh").args(["-c", &kill]), &[]).exits(0);
        self
    }

    /// Takes the terminal away, and waits for the tool to end.
    #[track_caller]
    pub fn hang_up(&self) {
        let pid = std::fs::read_to_string(self.scratch.path("pid")).unwrap();
        self.tmux(&["kill-server"]).exits(0);
        // An orphan that has ended stays a zombie where nothing reaps it.
        let state = || Run::of(Command::new("ps").args(["-o", "state=", "-p", pid.trim()]), &[]);
        let has_ended = || matches!(state().stdout.trim(), "" | "Z");
        wait_until(has_ended, || "the tool outlived its terminal".into());
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}
