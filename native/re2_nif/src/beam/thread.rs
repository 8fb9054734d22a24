//! A thread that leaves no trace on the one that starts it.
//!
//! `std::thread` registers a thread-local destructor on its caller. glibc will not unmap a library
//! while one of those is pending, and a scheduler never ends.

#[cfg(windows)]
pub struct Thread(std::thread::JoinHandle<()>);

#[cfg(windows)]
impl Thread {
    pub fn spawn(name: &'static std::ffi::CStr, work: fn()) -> Option<Thread> {
        std::thread::Builder::new().name(name.to_string_lossy().into()).spawn(work).ok().map(Thread)
    }

    pub fn join(self) {
        let _ = self.0.join();
    }
}

#[cfg(not(windows))]
pub use of_the_vm::Thread;

#[cfg(not(windows))]
mod of_the_vm {
    use std::ffi::{c_char, c_int, c_void, CStr};
    use std::ptr;

    // Rustler does not declare these.
    extern "C" {
        fn enif_thread_create(
            name: *const c_char,
            id: *mut *mut c_void,
            start: unsafe extern "C" fn(*mut c_void) -> *mut c_void,
            argument: *mut c_void,
            options: *mut c_void,
        ) -> c_int;
        fn enif_thread_join(id: *mut c_void, result: *mut *mut c_void) -> c_int;
    }

    pub struct Thread(*mut c_void);

    // SAFETY: any thread may join it.
    unsafe impl Send for Thread {}

    impl Thread {
        pub fn spawn(name: &'static CStr, work: fn()) -> Option<Thread> {
            let mut id = ptr::null_mut();
            // SAFETY: `start` takes such an argument.
            let error =
                unsafe { enif_thread_create(name.as_ptr(), &mut id, start, work as _, ptr::null_mut()) };
            (error == 0).then_some(Thread(id))
        }

        pub fn join(self) {
            // SAFETY: the thread is joined once.
            unsafe { enif_thread_join(self.0, ptr::null_mut()) };
        }
    }

    unsafe extern "C" fn start(work: *mut c_void) -> *mut c_void {
        #[cfg(target_os = "linux")]
        unbind();
        // SAFETY: `spawn` passed a function of this type.
        let _ = std::panic::catch_unwind(unsafe { std::mem::transmute::<*mut c_void, fn()>(work) });
        ptr::null_mut()
    }

    /// A thread inherits the processor that its starter is bound to, and would take turns with that
    /// scheduler. The VM's main thread is bound to none.
    #[cfg(target_os = "linux")]
    fn unbind() {
        extern "C" {
            fn sched_getaffinity(thread: c_int, size: usize, mask: *mut u64) -> c_int;
            fn sched_setaffinity(thread: c_int, size: usize, mask: *const u64) -> c_int;
        }
        let mut mask = [0u64; 128];
        // SAFETY: the mask has this size.
        unsafe {
            if sched_getaffinity(std::process::id() as c_int, size_of_val(&mask), mask.as_mut_ptr()) == 0 {
                sched_setaffinity(0, size_of_val(&mask), mask.as_ptr());
            }
        }
    }
}
