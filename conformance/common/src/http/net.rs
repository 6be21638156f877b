//! Connections: the machine's own, or ones in memory.
//!
//! A paused clock jumps ahead whenever no task is ready, and so would outrun a real socket. Tests
//! that pause it call [`in_memory`], after which all that their thread listens on and dials is here.

use super::stream::Io;
use crate::machine::note_if_short;
use std::cell::RefCell;
use std::collections::HashMap;
use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::time::Duration;
use tokio::io::DuplexStream;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

const BUFFER_BYTES: usize = 64 * 1024;
const FIRST_FREE_PORT: u16 = 40_000;
const LONGEST_TRIP_MILLIS: u64 = 4;

struct Network {
    ports: HashMap<u16, UnboundedSender<DuplexStream>>,
    dice: fastrand::Rng,
}

thread_local! {
    static IN_MEMORY: RefCell<Option<Network>> = const { RefCell::new(None) };
}

/// Gives this thread a new network in memory. The seed decides how long each message takes.
pub fn in_memory(seed: u64) {
    IN_MEMORY.set(Some(Network { ports: HashMap::new(), dice: fastrand::Rng::with_seed(seed) }));
}

fn with_network<T>(action: impl FnOnce(&mut Network) -> T) -> Option<T> {
    IN_MEMORY.with_borrow_mut(|network| network.as_mut().map(action))
}

/// In memory, a number that the seed decides. Nothing outside the process could guess with it.
pub fn seeded_number() -> Option<u128> {
    with_network(|network| network.dice.u128(..))
}

/// In memory, lets a message take a moment, so that others can overtake it.
pub(crate) async fn travel() {
    if let Some(millis) = with_network(|network| network.dice.u64(..=LONGEST_TRIP_MILLIS)) {
        tokio::time::sleep(Duration::from_millis(millis)).await;
    }
}

pub enum Listener {
    Real(TcpListener),
    InMemory(UnboundedReceiver<DuplexStream>),
}

/// Gives the listener and its address, whose port is a free one if `address` has 0.
pub async fn listen(address: SocketAddr) -> io::Result<(Listener, SocketAddr)> {
    if let Some(listening) = with_network(|network| network.listen(address)) {
        return listening;
    }
    let listener = TcpListener::bind(address).await?;
    let address = listener.local_addr()?;
    Ok((Listener::Real(listener), address))
}

pub async fn dial(host: &str, port: u16) -> io::Result<Box<dyn Io>> {
    if let Some(dialled) = with_network(|network| network.dial(port)) {
        return dialled;
    }
    let stream = TcpStream::connect((host, port)).await.inspect_err(note_if_short)?;
    stream.set_nodelay(true)?;
    Ok(Box::new(stream))
}

impl Listener {
    pub async fn accept(&mut self) -> Box<dyn Io> {
        match self {
            Listener::InMemory(callers) => match callers.recv().await {
                Some(stream) => Box::new(stream),
                None => std::future::pending().await,
            },
            Listener::Real(listener) => loop {
                if let Ok((stream, _)) = listener.accept().await.inspect_err(note_if_short) {
                    _ = stream.set_nodelay(true);
                    return Box::new(stream);
                }
                // Out of file descriptors, most likely. Let some connections end.
                tokio::time::sleep(Duration::from_millis(50)).await;
            },
        }
    }
}

impl Network {
    fn listen(&mut self, mut address: SocketAddr) -> io::Result<(Listener, SocketAddr)> {
        if address.port() == 0 {
            address.set_port(FIRST_FREE_PORT + self.ports.len() as u16);
        }
        if self.ports.get(&address.port()).is_some_and(|port| !port.is_closed()) {
            return Err(ErrorKind::AddrInUse.into());
        }
        let (sender, callers) = unbounded_channel();
        self.ports.insert(address.port(), sender);
        Ok((Listener::InMemory(callers), address))
    }

    fn dial(&self, port: u16) -> io::Result<Box<dyn Io>> {
        let (near, far) = tokio::io::duplex(BUFFER_BYTES);
        match self.ports.get(&port).map(|listener| listener.send(far)) {
            Some(Ok(())) => Ok(Box::new(near)),
            _ => Err(ErrorKind::ConnectionRefused.into()),
        }
    }
}
