//! An event bus for a self-managed cell, and its member. Neither has I/O. docs/smc.md defines the wire format.

mod admission;
mod cell;
mod channel;
mod member;
pub mod message;
pub mod packet;
mod proxy;

pub use cell::{Cell, Constitution};
pub use member::{Ending, Member, News};
