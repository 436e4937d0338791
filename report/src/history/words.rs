//! A history in words, for the terminal and the page alike.

use fleetmark_api::{figure::short_name, status::Verdict};
use serde_json::Value;

use super::{
    Change, Facet, History, Judgement, Outcome, Point, Series, Skipped, Trend, gate::LEAST_RESULTS, series::Ground,
};
use crate::wording::{counted, shortened, show, shown};

pub const GATE_HEADINGS: [&str; 5] = ["Figure", "Usual", "Limit", "Latest", "Judgement"];
/// Of the things that one sentence lists.
const MOST_NAMED: usize = 3;
const LONGEST_TEXT: usize = 200;
const LONGEST_VALUE: usize = 80;

fn listed(items: impl IntoIterator<Item = String>) -> String {
    let items = Vec::from_iter(items);
    let rest = items.len().checked_sub(MOST_NAMED + 1).map(|rest| format!("; and {} more", rest + 1));
    items[..items.len().min(MOST_NAMED)].join("; ") + &rest.unwrap_or_default()
}

pub(super) fn of_history(series: &[Series], skipped: &[Skipped], outcome: Outcome) -> String {
    let current: Vec<&Series> = series.iter().filter(|each| each.is_current).collect();
    let unread = skipped.iter().find(|each| each.may_be_latest).filter(|_| outcome != Outcome::Regression);
    match (unread, &current[..]) {
        (Some(unread), _) => format!("{} may be the latest result, and {}", unread.source, unread.why),
        (None, []) => "there is no result yet".to_owned(),
        (None, [only]) => only.reason.clone(),
        (None, all) if outcome == Outcome::NothingWorse => {
            format!("in each of {} series, no figure that could be judged is beyond its limit", all.len())
        }
        (None, [worst, ..]) => {
            let alike = current.iter().filter(|each| each.outcome == outcome).count();
            format!("in {alike} of {} series. In {}, {}", current.len(), worst.name, worst.reason)
        }
    }
}

pub(super) fn of_series(series: &Series, ground: Ground) -> String {
    let Some(latest) = series.points.last() else { return String::new() };
    let judged = |wanted: Judgement| series.figures.iter().filter(move |trend| trend.judgement == wanted);
    let open = || series.figures.iter().filter(|trend| trend.judgement != Judgement::NotWorse);
    let unjudged = || listed(open().map(|trend| format!("{} ({})", trend.title(), trend.judgement.words())));
    let main = match ground {
        Ground::Worse => listed(judged(Judgement::Worse).map(|trend| {
            let usual = shown(trend.baseline.map(|baseline| baseline.median), trend.measure);
            format!("{} is {}, and is usually {usual}", trend.title(), shown(trend.latest(), trend.measure))
        })),
        Ground::StoppedPassing(passed) => format!("the latest result failed, and the {passed} before it passed"),
        Ground::LeftOut => {
            let why = shortened(latest.left_out.as_deref().unwrap_or_default(), LONGEST_TEXT);
            format!("the latest result has no figures to rely on, since {}", why.trim_end_matches('.'))
        }
        Ground::TooFew(sound) => {
            let since = if series.spec_changes.is_empty() { "" } else { " since the spec changed" };
            format!(
                "the gate needs {LEAST_RESULTS} earlier results that are whole and conclusive, and has {sound}{since}"
            )
        }
        Ground::Doubted => format!("these figures of the latest result are open: {}", unjudged()),
        Ground::NothingWorse if open().next().is_none() => {
            "every figure of the latest result is within its limit".to_owned()
        }
        Ground::NothingWorse => format!("no figure is beyond its limit, but these are not judged: {}", unjudged()),
    };
    let is_news = !matches!(ground, Ground::StoppedPassing(_) | Ground::LeftOut);
    let verdict = latest.verdict.filter(|verdict| is_news && *verdict != Verdict::Passed);
    let with_it = series.changes.iter().filter(|change| change.point + 1 == series.points.len());
    let remarks = (verdict.map(|verdict| format!("Its own verdict is {verdict}")).into_iter())
        .chain(with_it.map(|change| format!("With this result, {}", change.words())));
    Vec::from_iter([main].into_iter().chain(remarks)).join(". ")
}

impl Outcome {
    pub fn word(self) -> &'static str {
        match self {
            Self::Regression => "Regression",
            Self::CannotJudge => "Cannot judge",
            Self::NothingWorse => "No regression",
        }
    }
}

impl Judgement {
    fn words(self) -> &'static str {
        match self {
            Self::Worse => "WORSE",
            Self::Disturbed => "disturbed",
            Self::Absent => "not measured",
            Self::Inconclusive => "inconclusive",
            Self::TooFew => "too few",
            Self::NotWorse => "not worse",
        }
    }
}

impl Facet {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Broker => "broker",
            Self::Machine => "machine",
            Self::Hosts => "hosts",
            Self::Fleetmark => "Fleetmark",
            Self::Trace => "trace",
        }
    }
}

impl Change {
    fn words(&self) -> String {
        let [before, after] = [&self.before, &self.after].map(|text| shortened(text, LONGEST_TEXT));
        match self.what {
            Facet::Fleetmark => format!("Fleetmark changed from {before} to {after}"),
            Facet::Trace => format!("a link's trace changed. Before: {before}. Now: {after}"),
            what => format!("the {} changed from {before} to {after}", what.word()),
        }
    }
}

impl Point {
    pub(crate) fn moment(&self) -> String {
        self.time.strftime("%F %H:%M").to_string()
    }

    /// Its labels, or else its seed.
    pub(crate) fn tags(&self) -> String {
        let labels = Vec::from_iter(self.labels.iter().map(|(key, value)| format!("{key}={value}")));
        let seed = self.seed.filter(|_| labels.is_empty()).map(|seed| format!("seed {seed}"));
        shortened(&seed.unwrap_or(labels.join(", ")), LONGEST_TEXT)
    }

    pub fn title(&self) -> String {
        match self.tags() {
            tags if tags.is_empty() => self.moment(),
            tags => format!("{} ({tags})", self.moment()),
        }
    }
}

impl Trend {
    pub fn title(&self) -> String {
        let name = short_name(&self.figure);
        if self.cell.is_empty() { name } else { format!("{name} of {}", self.cell) }
    }

    fn latest(&self) -> Option<f64> {
        *self.values.last()?
    }

    /// Under [`GATE_HEADINGS`].
    pub fn row(&self) -> Vec<String> {
        let figures = [self.baseline.map(|each| each.median), self.baseline.map(|each| each.limit), self.latest()];
        let figures = figures.map(|value| shown(value, self.measure));
        [&[self.title()][..], &figures, &[self.judgement.words().to_owned()]].concat()
    }
}

impl Series {
    /// How many results it has, and from when.
    pub fn span(&self) -> String {
        let moment = |point: Option<&Point>| point.map(Point::moment).unwrap_or_default();
        let count = counted(self.points.len(), "result");
        match (moment(self.points.first()), moment(self.points.last())) {
            (first, last) if first == last => format!("{count} at {first} UTC"),
            (first, last) => format!("{count} from {first} to {last} UTC"),
        }
    }

    /// Each step, each change and each result that is left out, with its point. The oldest comes first.
    pub fn events(&self) -> Vec<(&Point, String)> {
        let field = |(path, values): (&String, &[Value; 2])| {
            let [before, after] = values.each_ref().map(|value| match value {
                Value::Null => "nothing".to_owned(),
                Value::String(text) => shortened(text, LONGEST_VALUE),
                other => shortened(&other.to_string(), LONGEST_VALUE),
            });
            format!("{path} from {before} to {after}")
        };
        let spec = (!self.spec_changes.is_empty()).then(|| {
            (0, format!("the spec changed, which began this series: {}", listed(self.spec_changes.iter().map(field))))
        });
        let steps = self.figures.iter().flat_map(|trend| {
            trend.steps.iter().map(|step| {
                let [before, after] = [step.before, step.after].map(|value| show(value, trend.measure));
                (step.point, format!("{} stepped from {before} to {after}", trend.title()))
            })
        });
        let left_out = self.points.iter().enumerate().filter_map(|(at, point)| {
            Some((at, format!("left out, since {}", shortened(point.left_out.as_ref()?, LONGEST_TEXT))))
        });
        let changes = self.changes.iter().map(|change| (change.point, change.words()));
        let mut events: Vec<_> = spec.into_iter().chain(changes).chain(steps).chain(left_out).collect();
        events.sort_by_key(|(point, _)| *point);
        events.into_iter().filter_map(|(point, text)| Some((self.points.get(point)?, text))).collect()
    }
}

impl History {
    /// What was found and not used, each as a sentence.
    pub fn notes(&self) -> Vec<String> {
        let skipped = self.skipped.iter().map(|each| format!("{} is skipped, since {}.", each.source, each.why));
        let copies = format!(
            "Each result counts once, so {} ignored.",
            counted(self.duplicates, "duplicate") + is(self.duplicates)
        );
        skipped.chain((self.duplicates > 0).then_some(copies)).collect()
    }
}

fn is(count: usize) -> &'static str {
    if count == 1 { " is" } else { " are" }
}
