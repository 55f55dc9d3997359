//! The foreign-function boundary: the library that is built from `entry.cpp`.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::path::Path;
use std::ptr::NonNull;

use crate::error::RunError;

/// A library's entry points. It stays loaded until the process ends.
#[derive(Clone, Copy)]
pub(super) struct Library {
    new: unsafe extern "C" fn(usize, usize) -> *mut c_void,
    cycle: unsafe extern "C" fn(*mut c_void, *const u64, *mut u64),
    delete: unsafe extern "C" fn(*mut c_void),
}

impl Library {
    /// `path` must have been built from `entry.cpp`.
    pub fn load(path: &Path) -> Result<Self, libloading::Error> {
        // SAFETY: the types are those of `entry.cpp`, and the library is never unloaded.
        unsafe {
            let library = Box::leak(Box::new(libloading::Library::new(path)?));
            Ok(Self {
                new: *library.get(b"sharebuf_new")?,
                cycle: *library.get(b"sharebuf_cycle")?,
                delete: *library.get(b"sharebuf_delete")?,
            })
        }
    }
}

/// One copy of the Verilated wrapper.
pub(super) struct Model {
    library: Library,
    state: NonNull<c_void>,
    lanes: [usize; 2],
}

// SAFETY: a model has a context of its own, and nothing else refers to it.
unsafe impl Send for Model {}

impl Model {
    /// `lanes` says how many go in, and how many come out.
    pub fn new(library: Library, lanes: [usize; 2]) -> Result<Self, RunError> {
        // SAFETY: it takes any numbers, and gives null for wrong ones.
        let state = NonNull::new(unsafe { (library.new)(lanes[0], lanes[1]) });
        let stale = || RunError::Verilator("a cached build is of another core; delete the cache folder".to_owned());
        Ok(Self { library, state: state.ok_or_else(stale)?, lanes })
    }

    #[inline]
    pub fn cycle(&mut self, driven: &[u64], seen: &mut [u64]) {
        assert_eq!([driven.len(), seen.len()], self.lanes);
        // SAFETY: the state is alive, and the arrays have the lengths that `sharebuf_new` accepted.
        unsafe { (self.library.cycle)(self.state.as_ptr(), driven.as_ptr(), seen.as_mut_ptr()) }
    }
}

impl Drop for Model {
    fn drop(&mut self) {
        // SAFETY: the state came from this library, and is not used again.
        unsafe { (self.library.delete)(self.state.as_ptr()) }
    }
}
