//! Whole reconciliations against a scripted API server and scripted members.
//!
//! The members listen on the control port of their own loopback addresses, which only Linux has unasked.

mod api_server;
mod members;
mod world;

mod api_errors;
mod attempts;
mod deadlines;
mod deletion;
mod faults;
mod links;
mod pages;
mod phases;
