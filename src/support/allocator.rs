//! Keeps the process's memory close to what its jobs hold, where a limit calls for that.
//!
//! For speed, mimalloc keeps freed memory for a second, and gives each thread huge pages. That adds from 100 MB
//! to several hundred, which no job's estimate can know of.

use libmimalloc_sys::{mi_option_set, mi_option_t};

use super::limits::{MEGABYTE, usable_memory_bytes};

/// The bindings do not name it. Its place is the same in versions 2 and 3 of mimalloc.h.
const PURGE_DELAY: mi_option_t = 15;
/// About the most that is added.
const SLACK_BYTES: u64 = 1000 * MEGABYTE;
const SLACK_BYTES_PER_THREAD: u64 = 30 * MEGABYTE;

/// To be called before any other thread starts. The default limit leaves a quarter of the machine's memory
/// spare, which on all but small machines is enough.
pub fn suit_the_limit(is_given: bool) {
    let threads = std::thread::available_parallelism().map_or(1, usize::from) as u64;
    if !is_given && usable_memory_bytes() / 3 >= SLACK_BYTES + threads * SLACK_BYTES_PER_THREAD {
        return;
    }
    #[expect(unsafe_code, reason = "mimalloc's options have no safe binding")]
    // SAFETY: it only stores a number, and no other thread is running to read it.
    unsafe {
        mi_option_set(PURGE_DELAY, 0);
    }
    // A kernel that refuses has no huge pages to give.
    #[cfg(target_os = "linux")]
    let _ = rustix::thread::disable_transparent_huge_pages(true);
}
