//! Finds the board, and tells it of this process and of the ports that it serves.

use crate::board::{Board, VARIABLE};
use crate::system::original;
use core::ffi::{c_char, c_int, c_void};
use core::sync::atomic::{AtomicI32, AtomicPtr, Ordering::SeqCst};

unsafe extern "C" {
    fn getenv(name: *const c_char) -> *const c_char;
    fn open(path: *const c_char, flags: c_int, ...) -> c_int;
    fn mmap(
        at: *mut c_void,
        length: usize,
        access: c_int,
        flags: c_int,
        file: c_int,
        offset: i64,
    ) -> *mut Board;
    fn close(file: c_int) -> c_int;
    fn getsockname(socket: c_int, address: *mut [u16; 64], length: *mut u32) -> c_int;
    safe fn getpid() -> i32;
}

const O_RDWR: c_int = 2;
const READ_AND_WRITE: c_int = 3;
const MAP_SHARED: c_int = 1;
const AF_INET: u16 = 2;
const AF_INET6: u16 = 10;

static BOARD: AtomicPtr<Board> = AtomicPtr::new(core::ptr::null_mut());
/// The id under which this process has joined. After a fork it has another.
static JOINED_AS: AtomicI32 = AtomicI32::new(0);

#[used]
#[unsafe(link_section = ".init_array")]
static AT_START: extern "C" fn() = map_board;

extern "C" fn map_board() {
    // SAFETY: these are the C library's functions, and `modeoff` gives the file a board's size.
    unsafe {
        let path = getenv(VARIABLE.as_ptr());
        let file = if path.is_null() { -1 } else { open(path, O_RDWR) };
        if file >= 0 {
            let board = mmap(
                core::ptr::null_mut(),
                size_of::<Board>(),
                READ_AND_WRITE,
                MAP_SHARED,
                file,
                0,
            );
            close(file);
            if board as isize != -1 {
                BOARD.store(board, SeqCst);
            }
        }
    }
    join();
}

/// `None` until the library has started, and in a process that cannot read the board.
pub(crate) fn board() -> Option<&'static Board> {
    // SAFETY: it is never unmapped.
    unsafe { BOARD.load(SeqCst).as_ref() }
}

/// Gives this process's id, which is then on the board.
pub(crate) fn join() -> i32 {
    let own = getpid();
    if let Some(board) = board().filter(|_| JOINED_AS.swap(own, SeqCst) != own) {
        let take = |place: &AtomicI32| {
            place.compare_exchange(0, own, SeqCst, SeqCst).is_ok() || place.load(SeqCst) == own
        };
        _ = board.processes.iter().any(take);
    }
    own
}

#[unsafe(no_mangle)]
unsafe extern "C" fn listen(socket: c_int, backlog: c_int) -> c_int {
    let (mut address, mut length) = ([0; 64], 128);
    // Noted first, as `modeoff` asks about a port as soon as it can connect to it.
    if let Some(board) = board()
        // SAFETY: the address has room for any family's.
        && unsafe { getsockname(socket, &mut address, &mut length) } == 0
        && matches!(address[0], AF_INET | AF_INET6)
    {
        board.ports[usize::from(u16::from_be(address[1]))].store(true, SeqCst);
    }
    // SAFETY: it is the C library's function, with the caller's arguments.
    unsafe { original!(c"listen" as extern "C" fn(c_int, c_int) -> c_int)(socket, backlog) }
}
