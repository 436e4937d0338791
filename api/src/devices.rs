//! A group's table of devices. Only agents hold its values; everyone else plans with the columns' names.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

/// The key of a table, or of a part of one, in a Secret.
pub const SECRET_KEY: &str = "fleetmark.devices.csv";

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableSource {
    /// Relative to the manifest.
    File(String),
    /// Its parts, in order.
    Secrets(Vec<String>),
}

/// Its copies share one table, so loading it fills in all of a group's templates.
#[derive(Debug, Clone)]
pub struct Devices {
    pub source: TableSource,
    table: Arc<OnceLock<Arc<Table>>>,
}

impl PartialEq for Devices {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}

impl Devices {
    pub(crate) fn new(source: TableSource) -> Self {
        Self { source, table: Arc::default() }
    }

    /// Only the first call counts.
    pub fn load(&self, table: Arc<Table>) {
        self.table.get_or_init(|| table);
    }

    pub fn table(&self) -> Option<&Table> {
        self.table.get().map(|table| &**table)
    }
}

/// The columns that a run uses, with a row for each device.
pub struct Table {
    /// In lower case.
    columns: Vec<String>,
    /// All values end to end, so that a million rows take no million allocations.
    text: String,
    starts: Vec<u32>,
    /// As a spreadsheet numbers them.
    row_numbers: Vec<u32>,
}

impl Table {
    pub fn new(columns: Vec<String>) -> Self {
        Self { columns, text: String::new(), starts: vec![0], row_numbers: Vec::new() }
    }

    /// `values` has one for each column.
    pub fn push<'a>(&mut self, row_number: u32, values: impl Iterator<Item = &'a str>) {
        for value in values {
            self.text += value;
            self.starts.push(self.text.len() as u32);
        }
        self.row_numbers.push(row_number);
    }

    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    pub fn rows(&self) -> u32 {
        self.row_numbers.len() as u32
    }

    pub fn row_number(&self, client: u32) -> Option<u32> {
        self.row_numbers.get(client as usize).copied()
    }

    /// `column` is in lower case.
    pub fn value(&self, client: u32, column: &str) -> Option<&str> {
        let index = client as usize * self.columns.len() + self.columns.iter().position(|name| name == column)?;
        self.text.get(*self.starts.get(index)? as usize..*self.starts.get(index + 1)? as usize)
    }

    /// `text` with `{column}` in place of each of this client's values, for a message that a broker may have worded.
    pub fn censor(&self, client: u32, text: &str) -> String {
        // A shorter value is no secret, and would be found inside ordinary words.
        const SHORTEST_SECRET: usize = 4;
        let values = self.columns.iter().filter_map(|name| Some((self.value(client, name)?, name)));
        let mut values: Vec<_> = values.filter(|(value, _)| value.len() >= SHORTEST_SECRET).collect();
        values.sort_by_key(|(value, _)| std::cmp::Reverse(value.len()));
        values.into_iter().fold(text.to_owned(), |text, (value, name)| {
            let (shown, in_routing_key) =
                (format!("{{{name}}}"), crate::topic_text::dotted(value, crate::topic_text::AMQP_SPECIALS));
            text.replace(value, &shown).replace(&in_routing_key, &shown)
        })
    }
}

/// Without the values, which may be passwords.
impl fmt::Debug for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} rows of {:?}", self.rows(), self.columns)
    }
}
