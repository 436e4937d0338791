//! A failure to connect is quoted by the verdict, by its cause and by the table. A reader needs it once.

use fleetmark_core::result::RunResult;

/// Shorter reasons, such as `timed out`, could be a part of any sentence.
const LEAST_CHARACTERS: usize = 16;

/// `text` without the reasons that `earlier` or its own first words have given.
pub(crate) fn without_repeats(run: &RunResult, earlier: &str, text: &str) -> String {
    // With several, "the same reason" would not say which.
    match Vec::from_iter(run.summary.connect_failures.keys())[..] {
        [reason] if reason.len() >= LEAST_CHARACTERS => {
            let kept = text.find(reason).filter(|_| !earlier.contains(reason)).map_or(0, |at| at + reason.len());
            text[..kept].to_owned() + &text[kept..].replace(reason, "the same reason")
        }
        _ => text.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use fleetmark_core::stored::Stored;

    use super::*;

    #[test]
    fn a_reason_is_given_once_unless_there_are_several() {
        let mut run = Stored::open_run(include_bytes!("../../tests/stored/format-1-run/result.json")).unwrap();
        run.summary.connect_failures = [("connection refused".to_owned(), 1)].into();
        let text = "a: connection refused; b: connection refused";
        assert_eq!(without_repeats(&run, "", text), "a: connection refused; b: the same reason");
        assert_eq!(without_repeats(&run, text, "c: connection refused"), "c: the same reason");
        run.summary.connect_failures.insert("the login was refused".to_owned(), 1);
        assert_eq!(without_repeats(&run, "", text), text);
    }
}
