//! A real fleet: its recording, its bytes, its settings and its back end.

mod back_ends;
mod messages;
mod recordings;
mod settings;

const BRIEF: &str = "warmup: 0s, drain: 1m";
