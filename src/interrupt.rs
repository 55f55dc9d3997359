//! Ctrl-C, and its kin: the command removes its drafts, clears its progress bar, and dies of the signal.
//!
//! Dying of it, rather than exiting with 130, is what lets a shell stop the loop or script around the command.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempDir;

/// The files that an interruption must remove. While this is held, one waits.
pub fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Does `work` in such a way that an interruption leaves nothing behind.
pub fn guarded<T>(work: impl FnOnce() -> T) -> T {
    // Holding the lock keeps a signal from falling between the folder's making and its being known.
    static SCRATCH: Mutex<Option<TempDir>> = Mutex::new(None);
    let scratch = || SCRATCH.lock().unwrap_or_else(PoisonError::into_inner);
    let is_interrupted = {
        let mut folder = scratch();
        let is_interrupted = watch(move || {
            let (drafts, mut folder) = (drafts(), scratch());
            crate::output::clear_progress();
            drafts.iter().for_each(|draft| drop(std::fs::remove_file(draft)));
            folder.take();
            // No new draft may start in the moment that is left.
            std::mem::forget((drafts, folder));
        });
        // The folders in which the other crates run tools go inside one that is known here.
        *folder = tempfile::Builder::new().prefix("sharebuf").tempdir().ok();
        if let Some(folder) = folder.as_ref() {
            let _ = tempfile::env::override_temp_dir(folder.path());
        }
        is_interrupted
    };
    let result = work();
    // Ctrl-C reaches a running tool too, and its failure is then no news.
    while is_interrupted() {
        std::thread::park();
    }
    scratch().take();
    result
}

/// Has a signal call `clean_up` and end the process. The result says whether one has come.
#[cfg(unix)]
fn watch(clean_up: impl FnOnce() + Send + 'static) -> impl Fn() -> bool {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    // What the caller ignores, as `nohup` does, stays ignored. Only Linux tells; elsewhere a hang-up is left alone.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    let ignored = mask.unwrap_or(1 << (SIGHUP - 1));
    let wanted: Vec<_> =
        [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0).collect();

    let has_come = Arc::new(AtomicBool::new(false));
    if let Ok(mut signals) = signal_hook::iterator::Signals::new(&wanted) {
        wanted.iter().for_each(|&signal| drop(signal_hook::flag::register(signal, has_come.clone())));
        std::thread::spawn(move || {
            if let Some(signal) = signals.forever().next() {
                clean_up();
                let _ = signal_hook::low_level::emulate_default_handler(signal);
                std::process::exit(128 + signal);
            }
        });
    }
    move || has_come.load(Ordering::SeqCst)
}

#[cfg(not(unix))]
fn watch(_clean_up: impl FnOnce() + Send + 'static) -> impl Fn() -> bool {
    || false
}
