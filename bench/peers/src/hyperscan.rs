//! Hyperscan's block mode, which says which patterns match, with no captures. The system's library is
//! loaded at run time, so the other peers build without it.

use rustler::{Binary, ResourceArc};
use std::ffi::{c_char, c_int, c_uint, c_void, CStr, CString};
use std::ptr::{null, null_mut};
use std::sync::Mutex;

const CASELESS: c_uint = 1;
const SINGLE_MATCH: c_uint = 8;
const BLOCK_MODE: c_uint = 1;

type Handle = *mut c_void;
type OnMatch = extern "C" fn(c_uint, u64, u64, c_uint, *mut c_void) -> c_int;
type CompileMulti = unsafe extern "C" fn(
    *const *const c_char,
    *const c_uint,
    *const c_uint,
    c_uint,
    c_uint,
    *const c_void,
    *mut Handle,
    *mut Handle,
) -> c_int;
type AllocScratch = unsafe extern "C" fn(Handle, *mut Handle) -> c_int;
type Scan = unsafe extern "C" fn(Handle, *const u8, c_uint, c_uint, Handle, OnMatch, *mut c_void) -> c_int;

/// Neither is ever freed: the benchmark makes only a few.
struct Database {
    patterns: Handle,
    scratch: Handle,
    scan: Scan,
}

// SAFETY: neither allocation is tied to a thread.
unsafe impl Send for Database {}

struct Hyperscan(Mutex<Database>);

#[rustler::resource_impl]
impl rustler::Resource for Hyperscan {}

/// # Safety
///
/// `F` is the type of the function with this name.
unsafe fn function<F>(name: &CStr) -> Option<F> {
    let library = libc::dlopen(c"libhs.so.5".as_ptr(), libc::RTLD_NOW);
    let address = if library.is_null() { null_mut() } else { libc::dlsym(library, name.as_ptr()) };
    (!address.is_null()).then(|| std::mem::transmute_copy(&address))
}

/// `nil` if the library is missing, or refuses a pattern. The patterns are numbered from 1.
#[rustler::nif(schedule = "DirtyCpu")]
fn hyperscan_compile(patterns: Vec<&str>, caseless: bool) -> Option<ResourceArc<Hyperscan>> {
    let patterns =
        patterns.into_iter().map(|pattern| CString::new(pattern).ok()).collect::<Option<Vec<_>>>()?;
    let starts: Vec<_> = patterns.iter().map(|pattern| pattern.as_ptr()).collect();
    let count = starts.len() as c_uint;
    let flags = vec![SINGLE_MATCH | if caseless { CASELESS } else { 0 }; starts.len()];
    let (ids, mut patterns, mut scratch): (Vec<_>, _, _) = ((1..=count).collect(), null_mut(), null_mut());
    // SAFETY: the types are those of Hyperscan's interface, and the three arrays have `count` elements.
    unsafe {
        let compile = function::<CompileMulti>(c"hs_compile_multi")?;
        let (starts, flags, ids) = (starts.as_ptr(), flags.as_ptr(), ids.as_ptr());
        let is_ready = compile(starts, flags, ids, count, BLOCK_MODE, null(), &mut patterns, &mut null_mut())
            == 0
            && function::<AllocScratch>(c"hs_alloc_scratch")?(patterns, &mut scratch) == 0;
        let database = Database { patterns, scratch, scan: function(c"hs_scan")? };
        is_ready.then(|| ResourceArc::new(Hyperscan(Mutex::new(database))))
    }
}

#[rustler::nif]
fn hyperscan_matching(peer: ResourceArc<Hyperscan>, text: Binary) -> Vec<c_uint> {
    extern "C" fn add(id: c_uint, _: u64, _: u64, _: c_uint, ids: *mut c_void) -> c_int {
        // SAFETY: it is the vector below.
        unsafe { (*ids.cast::<Vec<c_uint>>()).push(id) };
        0
    }
    let (Database { patterns, scratch, scan }, mut ids) =
        (&*peer.0.lock().expect("an earlier call panicked"), Vec::new());
    // SAFETY: the lock keeps the scratch space to this call.
    let code = unsafe {
        scan(*patterns, text.as_ptr(), text.len() as c_uint, 0, *scratch, add, (&raw mut ids).cast())
    };
    assert_eq!(code, 0);
    ids.sort_unstable();
    ids
}
