//! Makes each message's bytes, in a buffer that is used again.

use fleetmark_api::{
    template::Values,
    workload::{Payload, Publishing, Will},
};

use crate::{
    header::{self, Header},
    rng::Rng,
};

/// A field's value follows from the seed and the message's place, so anyone with the plan can tell it.
fn draws(seed: u64, stream: u32, measured: bool, sequence: u64) -> impl Fn(u64) -> u64 {
    move |field| Rng::new(seed, &[stream.into(), measured.into(), sequence, field]).roll()
}

/// The seeded fields of one message, by name.
pub fn fields(seed: u64, publishing: &Publishing, stream: u32, measured: bool, sequence: u64) -> Vec<(&str, f64)> {
    publishing.json.as_ref().map(|json| json.values(draws(seed, stream, measured, sequence))).unwrap_or_default()
}

/// Internal: a client's will. `header` and `unix_micros` show only where the will has a place for them.
#[doc(hidden)]
pub fn of_will(will: &Will, client: u32, header: [u8; header::LENGTH], unix_micros: i64) -> Vec<u8> {
    let (mut bytes, header_at) = match &will.payload {
        None | Some(Payload::Unread { .. }) => (vec![0; will.payload_bytes], 0),
        Some(Payload::Marked { bytes, header_at }) => (bytes.clone(), *header_at),
        Some(Payload::Bytes(bytes)) => return bytes.clone(),
        Some(Payload::Text(text)) => {
            let (values, mut bytes) =
                (Values { client, header: u128::from_be_bytes(header), unix_micros, ..Values::default() }, Vec::new());
            text.write(&values, |_, _| (), &mut bytes);
            return bytes;
        }
    };
    bytes[header_at..][..header::LENGTH].copy_from_slice(&header);
    bytes
}

pub struct PayloadWriter {
    seed: u64,
    publishing: Publishing,
    bytes: Vec<u8>,
}

impl PayloadWriter {
    pub fn new(seed: u64, publishing: &Publishing) -> Self {
        let bytes = match &publishing.payload {
            Some(Payload::Bytes(bytes) | Payload::Marked { bytes, .. }) => bytes.clone(),
            _ => vec![0; publishing.payload_bytes],
        };
        Self { seed, publishing: publishing.clone(), bytes }
    }

    #[inline]
    pub fn write(&mut self, header: &Header, client: u32) -> &[u8] {
        self.write_with(header, Values { client, sequence: header.sequence, ..Values::default() })
    }

    /// It fills in the header of `values` itself.
    #[inline]
    pub fn write_with(&mut self, header: &Header, values: Values) -> &[u8] {
        match (&self.publishing.payload, &self.publishing.json) {
            (None, None) => {
                self.bytes[..header::LENGTH].copy_from_slice(&header.encode());
                return &self.bytes[..self.length(header)];
            }
            (Some(Payload::Bytes(_)), _) => {}
            (Some(Payload::Marked { header_at, .. }), _) => {
                self.bytes[*header_at..][..header::LENGTH].copy_from_slice(&header.encode())
            }
            _ => self.render(header, &Values { header: u128::from_be_bytes(header.encode()), ..values }),
        }
        &self.bytes
    }

    #[inline]
    fn length(&self, header: &Header) -> usize {
        let least = self.publishing.least_payload_bytes;
        let draw = draws(self.seed, header.stream, header.measured, header.sequence);
        match (self.publishing.payload_bytes - least) as u64 {
            0 => least,
            more => least + (draw(u64::MAX) % (more + 1)) as usize,
        }
    }

    fn render(&mut self, header: &Header, values: &Values) {
        self.bytes.clear();
        if let Some(Payload::Text(text)) = &self.publishing.payload {
            text.write(values, |_, _| (), &mut self.bytes);
        } else if let Some(json) = &self.publishing.json {
            json.write(values, draws(self.seed, header.stream, header.measured, header.sequence), &mut self.bytes);
        }
        if self.publishing.is_padded {
            self.bytes.resize(self.length(header), b' ');
        }
    }
}
