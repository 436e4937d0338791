mod agent;
mod api;
mod broker;
mod cluster;
mod core;
mod operator;
mod report;
mod shaper;
