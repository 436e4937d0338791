//! Lines that are drawn over on a terminal, and plain lines in a pipe.

use std::{
    io::{self, IsTerminal, Write},
    time::{Duration, Instant},
};

use super::{WIDTH, harmless};

/// In a pipe, a line is added at each stage, and then at most this often.
const BETWEEN_LINES: Duration = Duration::from_secs(5);

pub(crate) struct Screen {
    terminal: Option<Box<dyn Write>>,
    lines_drawn: usize,
    /// In a pipe: the stage, the line and its time.
    last: Option<(String, String, Instant)>,
}

fn can_draw(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

impl Default for Screen {
    fn default() -> Self {
        Self::on(io::stderr())
    }
}

#[cfg(target_os = "linux")]
impl Screen {
    /// A suite reads each run's standard error, so it lends the run its terminal as standard output.
    pub(crate) fn for_a_run() -> std::process::Stdio {
        if can_draw(&io::stderr()) { io::stderr().into() } else { std::process::Stdio::null() }
    }

    pub(crate) fn of_suite() -> Self {
        Self::on(io::stdout())
    }

    pub(super) fn is_terminal(&self) -> bool {
        self.terminal.is_some()
    }
}

impl Screen {
    fn on(stream: impl IsTerminal + Write + 'static) -> Self {
        Self { terminal: can_draw(&stream).then(|| Box::new(stream) as _), lines_drawn: 0, last: None }
    }

    pub(crate) fn status(&mut self, stage: &str, detail: &str) {
        let line = format!("{stage:<12} {}", detail.replace('\n', " "));
        if self.terminal.is_some() {
            self.draw(&[line]);
        } else if self.last.as_ref().is_none_or(|(last_stage, last_line, at)| {
            last_stage != stage || *last_line != line && at.elapsed() >= BETWEEN_LINES
        }) {
            super::note(line.trim_end());
            self.last = Some((stage.to_owned(), line, Instant::now()));
        }
    }

    /// Replaces what was drawn last. A line that wrapped could not be replaced, so wrapping is off meanwhile.
    pub(super) fn draw(&mut self, lines: &[String]) {
        let Some(terminal) = &mut self.terminal else { return };
        let up = if self.lines_drawn > 0 { format!("\x1b[{}F", self.lines_drawn) } else { String::new() };
        let text: String =
            lines.iter().map(|line| format!("{:.WIDTH$}\n", harmless(&line.replace('\n', " ")))).collect();
        let _ = terminal
            .write_all(format!("{up}\r\x1b[J\x1b[?7l{text}\x1b[?7h").as_bytes())
            .and_then(|()| terminal.flush());
        self.lines_drawn = lines.len();
    }

    /// Call it before printing anything else.
    pub(crate) fn clear(&mut self) {
        self.draw(&[]);
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.clear();
    }
}
