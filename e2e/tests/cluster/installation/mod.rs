//! Tests that change the operator or the cluster itself, and so take turns.

mod deletion;
mod doctor;
mod how_to;
mod kind;
mod large;
mod lifecycle;
mod monitoring;
mod operator;
mod watch;
