use std::{
    io::{self, IsTerminal, Write},
    time::{Duration, Instant},
};

/// In a pipe, a line is added at each stage, and then at most this often.
const BETWEEN_LINES: Duration = Duration::from_secs(5);
/// A line that wraps cannot be written over.
const WIDTH: usize = 79;

/// One line that is rewritten on a terminal, and plain lines in a pipe.
#[derive(Default)]
pub struct StatusLine {
    last: Option<(String, String, Instant)>,
}

fn is_terminal() -> bool {
    io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

impl StatusLine {
    pub fn show(&mut self, stage: &str, detail: &str) {
        let line = format!("{stage:<12} {}", detail.replace('\n', " "));
        if is_terminal() {
            let _ = write!(io::stderr(), "\r{:.WIDTH$}\x1b[K", super::harmless(&line));
        } else if self.last.as_ref().is_none_or(|(last_stage, last_line, at)| {
            last_stage != stage || *last_line != line && at.elapsed() >= BETWEEN_LINES
        }) {
            super::note(line.trim_end());
            self.last = Some((stage.to_owned(), line, Instant::now()));
        }
    }
}

impl Drop for StatusLine {
    fn drop(&mut self) {
        if is_terminal() {
            let _ = write!(io::stderr(), "\r\x1b[K");
        }
    }
}
