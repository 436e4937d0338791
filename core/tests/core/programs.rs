//! Headers in a program's output.

use fleetmark_core::{
    header::{Header, RunTag},
    program_output::Scanner,
};

#[test]
fn each_header_is_found_once_wherever_a_read_ends() {
    let tag = RunTag::from_entropy(0xABCDEE);
    let header = |sequence| Header { tag, stream: 1, measured: true, sequence, micros: 0x0A0A };
    let [first, second] = [1, 2].map(|sequence| format!("{:032x}", u128::from_be_bytes(header(sequence).encode())));
    let text = format!("hello\n{{\"old\":\"{first}\",\"new\":\"{first}\"}}\n{first} {}\n", second.to_uppercase());
    let output = [text.as_bytes(), &header(3).encode(), &header(3).encode()].concat();
    for size in 1..=output.len() {
        let mut scanner = Scanner::new(tag);
        let found: Vec<u64> =
            output.chunks(size).flat_map(|read| scanner.take(read, None)).map(|each| each.sequence).collect();
        assert_eq!(found, [1, 1, 2, 3, 3], "in reads of {size}");
    }
}
