//! The history of a run's or a suite's attempts. It holds one result at a time, and reads each on a thread of its own.

use std::io;

use axum::{
    body::Bytes,
    extract::{Path, State},
    response::Html,
};
use fleetmark_cluster::{
    Benchmark, has_code,
    results::{self, ResultError},
    shelf::Packed,
};
use fleetmark_core::stored::Stored;
use fleetmark_report::history::{Entry, Found, TOLERANCE};
use tokio::task::spawn_blocking;

use super::{
    Notice, Site,
    report::{Drawn, LARGEST_RESULT_BYTES, broken, take_turn},
};

/// Of what is kept of all results together. Only huge specs and suites come near it.
const MOST_KEPT_BYTES: usize = 8 << 20;
const ELSEWHERE: &str = "`fleetmark history --cluster` reads it";

pub(super) async fn page<B: Benchmark>(
    State(site): State<Site>,
    Path((namespace, name)): Path<(String, String)>,
) -> Result<Html<Bytes>, Notice> {
    let mut turn = take_turn(&site, &namespace, &name).await?;
    let resource = site.context.api::<B>(&namespace).get(&name).await?;
    let (mut found, is_suite) = (Found::default(), B::kind(&()).contains("Suite"));
    let prefix = resource.meta().generate_name.as_deref();
    for (attempt, time) in results::kept_attempts(&resource) {
        let source = format!("attempt {attempt}");
        let read = match results::find(&resource, Some(attempt)) {
            Err(ResultError::NotMeasured(why)) => Ok(Entry::unmeasured(&name, is_suite, source.clone(), time, &why)),
            Err(ResultError::NotFinished(phase)) => Err(format!("it is still {phase}")),
            Err(other) => Err(other.to_string()),
            Ok(_) if found.bytes() > MOST_KEPT_BYTES => Err(format!("this page has no room for it; {ELSEWHERE}")),
            Ok(shelf) => match shelf.get(&site.context.client, LARGEST_RESULT_BYTES).await {
                Err(error) if has_code(&error, 404) => Err("its result has been deleted".to_owned()),
                packed => {
                    let (packed, source) = (packed?, source.clone());
                    // The turn goes along, since the thread works on even if the reader leaves.
                    let reading = move || (open(packed).map(|result| Entry::of(&result, source, time)), turn);
                    let (read, returned) = spawn_blocking(reading).await.map_err(broken)?;
                    turn = returned;
                    read
                }
            },
        };
        match read {
            Ok(entry) => found.keep(entry.generated_from(prefix), time),
            Err(why) => found.skip(source, why, time),
        }
    }
    let drawing = spawn_blocking(move || found.into_history(TOLERANCE).page().map(|page| Drawn { page, _turn: turn }));
    Ok(Html(Bytes::from_owner(drawing.await.map_err(broken)?.map_err(broken)?)))
}

/// Or why it cannot be.
fn open(packed: Packed) -> Result<Stored, String> {
    let json = packed.unpack(LARGEST_RESULT_BYTES).map_err(|error| match error.kind() {
        io::ErrorKind::FileTooLarge => format!("it is over {} MiB; {ELSEWHERE}", LARGEST_RESULT_BYTES >> 20),
        _ => ResultError::Damaged(error).to_string(),
    })?;
    Stored::open(&json).map_err(|error| error.to_string())
}
