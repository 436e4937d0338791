//! Reading a recorded link.

use fleetmark_api::workload::{Direction, LinkTrace, TraceSource};
use fleetmark_core::{
    MILLISECOND, SECOND,
    links::trace::{Trace, TraceMeans},
};

fn read(bytes: impl AsRef<[u8]>) -> Result<Trace, String> {
    read_as(&[], bytes)
}

fn read_as(columns: &[(&str, &str)], bytes: impl AsRef<[u8]>) -> Result<Trace, String> {
    let spec = LinkTrace {
        source: TraceSource::Files(Vec::new()),
        random_offset: false,
        columns: columns.iter().map(|(name, meaning)| (name.to_string(), meaning.to_string())).collect(),
        replays_gaps: false,
    };
    Trace::read(&spec, ("t.csv", bytes.as_ref()), None).map_err(|error| error.to_string())
}

fn means(means: TraceMeans) -> [Option<f64>; 3] {
    [means.bits_per_second, means.delay_micros, means.loss]
}

#[test]
fn every_usual_way_to_write_a_sheet_reads_alike() {
    let plain = read("time,bandwidth,delay,loss\n0,1Mbit,20ms,0%\n1.5,500kbit,40ms,50%\n").unwrap();
    assert_eq!(means(plain.summary(3 * SECOND).uplink), [Some(750e3), Some(30e3), Some(0.25)]);
    for sheet in [
        "\u{feff}A drive\r\n\r\nTime (s);Bandwidth (Mbit/s);RTT (ms);Loss %;Cell\r\n10;1;40;0;a\r\n11,5;0,5;80;50;b\r\n",
        "time,bits_per_second,rtt_stddev_ms,rtt_ms,path_loss_db,loss\n0,1e6,3,40,90,0\n1.5,5e5,3,80,90,50%",
        "loss_share\tdelay_us\tt_ms\tthroughput_kBps\n0\t20000\t0\t125\n0.5\t40000\t1500\t62.5",
        "timestamp,bw_bps,delay_ms,loss_pct\n2030-01-31T23:59:59Z,1e6,20,0\n2030-02-01T00:00:00.5Z,5e5,40,50",
        "time,bandwidth,delay,loss\n0,9Mbit,20ms,0\n0,1Mbit,,n/a\ntime,bandwidth,delay,loss\n1500ms,500 kbit,40 ms,50 %\n",
    ] {
        assert_eq!(read(sheet).as_ref(), Ok(&plain), "{sheet}");
    }
}

#[test]
fn columns_can_be_of_one_direction_and_two_bare_ones_are_seconds_and_megabits() {
    let summary = read("t,up_kbps,down_kbps,down_delay_ms\n0,1,2,5\n1,3,6,5").unwrap().summary(2 * SECOND);
    assert_eq!([summary.uplink, summary.downlink].map(means), [[Some(2e3), None, None], [Some(4e3), Some(5e3), None]]);
    assert_eq!(read("0.0 1.5\n2.0\t0.5\n"), read("time,Mbps\n0,1.5\n2,0.5"));
}

#[test]
fn a_line_of_mahimahis_lets_1500_bytes_pass_and_the_trace_repeats() {
    let trace = read("2\n2\n10\n").unwrap();
    let capacity = trace.track(Direction::Downlink).capacity.as_ref().unwrap();
    let passed = [1, 2, 9, 10, 12].map(|millis| capacity.bits_until(millis * MILLISECOND) / 12e3);
    assert_eq!(passed, [0.0, 2.0, 2.0, 3.0, 5.0]);
    assert_eq!([1.0, 24e3, 24e3 + 1.0, 36e3 + 1.0].map(|bits| capacity.time_of(bits) / MILLISECOND), [2, 2, 10, 12]);
}

#[test]
fn a_refusal_names_the_row_and_no_unit_is_guessed() {
    for (sheet, said) in [
        ("", "it is empty"),
        ("a,b\n1,2", "no row names a time"),
        ("time,bandwidth\n0,100\n1,200", "row 2: 100 has no unit"),
        ("time,loss\n0,0\n1,0.5", "row 3: 0.5 has no unit"),
        ("time;kbps\n0;1,500\n1;2", "row 2: 1,500 cannot be read"),
        ("time,kbps\n0,1\n2,1\n1,1", "row 4: its time is before"),
        ("time,kbps\n0,1\n1,1,5", "row 3: it has an open quote, or more values"),
        ("time,kbps\n0,-1\n1,1", "row 2: -1 is out of range"),
        ("time,kbps\n0,0\n1,0", "lets nothing through"),
        ("time,kbps\n0,1", "lasts no time"),
        ("time,kbps\n0,1\n1700000000,1", "row 3: it is over 7 days"),
        ("time,rtt_ms,delay_ms\n0,1,1\n1,1,1", "give the same value"),
        ("timestamp,kbps\n1700000000000,1\n1700000001000,1", "as in timestamp_ms"),
        ("time,kbps\n45000.00001,1\n45000.00002,1", "lasts no time"),
        ("time,kbps,Latency (ms)\n0,1,5\n1,1,5", "call it delay or rtt"),
        ("5\n4\n", "row 2: its time is before"),
        (&"1\n".repeat(33 << 20), "over the limit"),
    ] {
        let error = read(sheet).unwrap_err();
        assert!(error.starts_with("t.csv: ") && error.contains(said), "{said}: {error}");
    }
}

#[test]
fn a_row_with_too_many_columns_is_refused_by_its_number() {
    let [commas, cells] = [",", " 1"].map(|each| each.repeat(20_000));
    for (sheet, row) in [
        (format!("time,bandwidth{commas}\n0,1Mbit\n1,1Mbit"), 1),
        (format!("time,bandwidth\n0,1Mbit\n1,1Mbit{commas}"), 3),
        (format!("0 1\n1{cells}"), 2),
    ] {
        let refusal = read(sheet).unwrap_err();
        assert!(refusal.starts_with(&format!("t.csv: row {row}: it is over the limit of 16384 columns")), "{refusal}");
    }
}

#[test]
fn a_column_is_taken_only_where_its_meaning_and_its_unit_are_certain() {
    let seen = |trace: Trace| (trace.period() / SECOND, means(trace.summary(trace.period()).uplink));
    let of = |text: &str| seen(read(text).unwrap());
    assert_eq!(of("time_minutes,rtt_ms,Data (MB)\n0,60,1\n1,80,2\n2,100,3"), (180, [None, Some(40e3), None]));
    assert_eq!(of("Time (hours),rtt_ms,size_kb\n0,60,1\n1,60,2"), (7200, [None, Some(30e3), None]));
    assert_eq!(
        of("time,throughput_mbps,retrans,cwnd_kb\n0,8.5,0,110\n1,12.0,3,90\n2,9.5,0,100"),
        (3, [Some(10e6), None, None])
    );
    for other in
        ["cwnd_kb", "up_bytes", "download_MB", "ping_interval_ms", "queue_delay_ms", "loss_count", "rtt_min_ms"]
    {
        assert_eq!(of(&format!("time,rtt_ms,{other}\n0,40,120\n1,40,120")), (2, [None, Some(20e3), None]), "{other}");
    }
    assert!(read("time_ticks,rtt_ms\n0,1\n1,1").unwrap_err().contains("trace.columns"));

    let starlink = "timestamp,rtt,uplink,downlink\n1700000000000000000,50,30,20\n1700000001000000000,-1,-1,-1\n";
    let named = [("timestamp", "time_ns"), ("rtt", "ignore"), ("uplink", "up_delay_ms"), ("downlink", "down_delay_ms")];
    assert_eq!(seen(read_as(&named, starlink).unwrap()), (2, [None, Some(30e3), None]));
    assert!(read_as(&[("rt", "rtt_ms")], "time,rtt_ms\n0,1\n1,1").unwrap_err().contains(r#"no column "rt""#));
    assert!(read_as(&[("rtt_ms", "fast")], "time,rtt_ms\n0,1\n1,1").unwrap_err().contains("says nothing certain"));
}

#[test]
fn a_gap_in_a_ping_log_is_pointed_out_and_can_be_an_outage() {
    let log: String = (0..=15).chain(35..50).map(|step| format!("{},50\n", f64::from(step) / 5.0)).collect();
    let log = format!("time,rtt_ms\n{log}");
    let held = read(&log).unwrap();
    assert!(
        held.summary(SECOND).describe().contains("a gap of 3.8s, from 3.2s")
            && !held.is_out(Direction::Uplink, 5 * SECOND)
    );
    let spec = LinkTrace {
        source: TraceSource::Files(Vec::new()),
        random_offset: false,
        columns: Default::default(),
        replays_gaps: true,
    };
    let replayed = Trace::read(&spec, ("", log.as_bytes()), None).unwrap();
    let is_out =
        [3100, 3200, 6900, 7000, 15_000].map(|millis| replayed.is_out(Direction::Downlink, millis * MILLISECOND));
    assert_eq!(is_out, [false, true, true, false, true]);
    let short = read("time,rtt_ms\n0,50\n1,50\n2,timeout\n3,timeout\n4,-1\n5,50\n").unwrap();
    assert!(short.summary(SECOND).describe().contains("a gap of 3s, from 2s"));
    let changes: String = [0, 1, 5, 6, 20, 22, 40, 41, 90, 300].map(|second| format!("{second},50\n")).concat();
    assert_eq!(read(format!("time,rtt_ms\n{changes}")).unwrap().summary(SECOND).gaps, None);
}
