//! Which of the broker's addresses each client uses.

use std::{
    net::SocketAddr,
    sync::atomic::{AtomicU8, Ordering::Relaxed},
};

use fleetmark_core::plan::Clients;

pub(crate) struct Address {
    /// What is dialled, which may be a relay.
    pub socket: SocketAddr,
    /// The host and port that the user knows it by.
    pub name: String,
}

pub(crate) struct Addresses {
    /// Never empty.
    all: Vec<Address>,
    /// With several: the agent's clients, and how far each has moved from its first.
    moves: Option<(Clients, Vec<AtomicU8>)>,
    /// The run has more than one, in this group or another.
    pub are_told_apart: bool,
}

impl Addresses {
    pub(crate) fn one(socket: SocketAddr) -> Self {
        Self { all: vec![Address { socket, name: socket.to_string() }], moves: None, are_told_apart: false }
    }

    pub(crate) fn new(first: Address, others: Vec<Address>, clients: Clients, are_told_apart: bool) -> Self {
        let moves = (!others.is_empty()).then(|| (clients, clients.numbers().map(|_| AtomicU8::new(0)).collect()));
        Self { all: [first].into_iter().chain(others).collect(), moves, are_told_apart }
    }

    pub(crate) fn all(&self) -> &[Address] {
        &self.all
    }

    fn moves_of(&self, client: u32) -> Option<&AtomicU8> {
        let (clients, moves) = self.moves.as_ref()?;
        moves.get(clients.index(client)? as usize)
    }

    /// Clients take the addresses in turn. Those of one that fails spread evenly over the others.
    pub(crate) fn index_of(&self, client: u32) -> usize {
        let Some(moves) = self.moves_of(client) else { return 0 };
        let (client, count) = (client as usize, self.all.len());
        match usize::from(moves.load(Relaxed)) {
            0 => client % count,
            moves => (client + 1 + (client / count + moves - 1) % (count - 1)) % count,
        }
    }

    pub(crate) fn of(&self, client: u32) -> &Address {
        &self.all[self.index_of(client)]
    }

    pub(crate) fn fail_over(&self, client: u32) {
        if let Some(moves) = self.moves_of(client) {
            moves.store((moves.load(Relaxed) + 1) % self.all.len() as u8, Relaxed);
        }
    }
}
