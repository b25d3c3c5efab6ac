//! The C interface. `include/specter.h` is its documentation, and states what callers must ensure.
//!
//! Build it with `--profile embed`: there a panic unwinds to `guarded` and becomes a result code.
#![allow(unsafe_code)]

use std::{
    ffi::{CStr, CString, c_char, c_int, c_uint},
    panic::{AssertUnwindSafe, catch_unwind},
    ptr,
    sync::Mutex,
};

use specter_run::{Artifact, Canceller, Session};

const OK: c_int = 0;
const BAD_INPUT: c_int = 2;
const INTERNAL: c_int = 5;
const PRELOAD: c_uint = 1;

/// `specter_planner`. It loses its session in a panic, which may have left that half changed.
pub struct Planner {
    /// Behind a lock, since the thread that cancels shares the planner with the one that asks.
    session: Mutex<Option<Session>>,
    canceller: Canceller,
}

impl Planner {
    fn new(model: &Artifact) -> Self {
        let session = Session::new(model);
        Self { canceller: session.canceller(), session: Mutex::new(Some(session)) }
    }
}

/// `None` if `work` panicked.
fn guarded<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

/// # Safety
/// `text` is null, or points to a string that ends in a zero byte and outlives `'a`.
unsafe fn bytes<'a>(text: *const c_char) -> Option<&'a [u8]> {
    // SAFETY: not null, so the caller vouches for it.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_bytes())
}

/// # Safety
/// `slot` is null or valid for a write; it need not hold a value yet.
unsafe fn give<T>(slot: *mut *mut T, value: impl FnOnce() -> *mut T) {
    if !slot.is_null() {
        // SAFETY: not null, so the caller vouches for it.
        unsafe { slot.write(value()) };
    }
}

/// # Safety
/// `pointer` is null, or came from `Box::into_raw` and is not used again.
unsafe fn free<T>(pointer: *mut T) {
    if !pointer.is_null() {
        // SAFETY: not null, so the caller vouches for it.
        guarded(|| drop(unsafe { Box::from_raw(pointer) }));
    }
}

fn c_string(text: &str) -> *mut c_char {
    CString::new(text.replace('\0', " ")).unwrap_or_default().into_raw()
}

fn refusal(code: c_int, message: &str) -> (c_int, String) {
    (code, format!(r#"{{"id":null,"status":"error","error":"{message}","exit_code":{code}}}"#))
}

fn open(path: Option<&[u8]>, flags: c_uint) -> Result<Artifact, (c_int, String)> {
    let path = path.and_then(|path| str::from_utf8(path).ok());
    let path = path.ok_or_else(|| (BAD_INPUT, "the path is null or not UTF-8".to_owned()))?;
    let opened = match flags {
        0 => Artifact::open(path),
        PRELOAD => Artifact::preload(path),
        _ => return Err((BAD_INPUT, format!("unknown flags {flags}"))),
    };
    opened.map_err(|error| (error.exit_code().into(), error.to_string()))
}

fn ask(planner: &Planner, work: impl FnOnce(&mut Session) -> (c_int, String)) -> (c_int, String) {
    let Ok(mut session) = planner.session.try_lock() else {
        return refusal(BAD_INPUT, "another thread is using this planner");
    };
    let reply = session.as_mut().and_then(|session| guarded(|| work(session)));
    reply.unwrap_or_else(|| {
        guarded(|| *session = None);
        refusal(INTERNAL, "internal error; this planner answers no more")
    })
}

/// See the header.
#[unsafe(no_mangle)]
pub extern "C" fn specter_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// See the header.
///
/// # Safety
/// Each pointer is null or valid: `path` as a C string, `model` and `error` for a write.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn specter_model_open(
    path: *const c_char,
    flags: c_uint,
    model: *mut *mut Artifact,
    error: *mut *mut c_char,
) -> c_int {
    // SAFETY: the caller vouches for `path`.
    let path = unsafe { bytes(path) };
    let opened = match model.is_null() {
        true => Err((BAD_INPUT, "the place for the model is null".into())),
        false => guarded(|| open(path, flags)).unwrap_or_else(|| Err((INTERNAL, "internal error".into()))),
    };
    let code = opened.as_ref().map_or_else(|(code, _)| *code, |_| OK);
    // SAFETY: the caller vouches for both places.
    unsafe {
        give(error, || opened.as_ref().map_or_else(|(_, message)| c_string(message), |_| ptr::null_mut()));
        give(model, || opened.map_or(ptr::null_mut(), |artifact| Box::into_raw(Box::new(artifact))));
    }
    code
}

/// See the header.
///
/// # Safety
/// `model` is null, or is from [`specter_model_open`] and is not used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn specter_model_free(model: *mut Artifact) {
    // SAFETY: the caller vouches for it.
    unsafe { free(model) }
}

/// See the header.
///
/// # Safety
/// `model` is null or an open model.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn specter_planner_new(model: *const Artifact) -> *mut Planner {
    // SAFETY: the caller vouches for it, and a model is never changed, so threads may share it.
    let model = unsafe { model.as_ref() };
    let planner = model.and_then(|model| guarded(|| Box::new(Planner::new(model))));
    planner.map_or(ptr::null_mut(), Box::into_raw)
}

/// See the header.
///
/// # Safety
/// Each pointer is null or valid: `planner` as one that has not been freed, `request` as a C string,
/// and `reply` for a write.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn specter_planner_request(
    planner: *mut Planner,
    request: *const c_char,
    reply: *mut *mut c_char,
) -> c_int {
    // SAFETY: the caller vouches for both.
    let (code, json) = match unsafe { (planner.as_ref(), bytes(request)) } {
        (Some(planner), Some(request)) => ask(planner, |session| {
            let reply = session.handle(request);
            (reply.exit_code.into(), reply.json)
        }),
        _ => refusal(BAD_INPUT, "the planner or the request is null"),
    };
    // SAFETY: the caller vouches for it.
    unsafe { give(reply, || c_string(&json)) };
    code
}

/// See the header.
///
/// # Safety
/// `planner` is null, or is one that is not freed before this returns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn specter_planner_cancel(planner: *const Planner) {
    // SAFETY: the caller vouches for it, and every thread holds a planner by shared reference only.
    if let Some(planner) = unsafe { planner.as_ref() } {
        planner.canceller.cancel();
    }
}

/// See the header.
///
/// # Safety
/// `planner` is null, or is from [`specter_planner_new`] and is not used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn specter_planner_free(planner: *mut Planner) {
    // SAFETY: the caller vouches for it.
    unsafe { free(planner) }
}

/// See the header.
///
/// # Safety
/// `text` is null, or is a string from this library, unchanged, that is not used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn specter_string_free(text: *mut c_char) {
    if !text.is_null() {
        // SAFETY: it came from `c_string`.
        drop(unsafe { CString::from_raw(text) });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cancelling_an_idle_planner_spares_its_next_request() {
        let artifact =
            Artifact::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/format-1/full.sgraph"));
        let mut planner = Planner::new(&artifact.unwrap());
        let mut reply = ptr::null_mut();
        // SAFETY: each pointer is null or valid, and the reply is freed once.
        let json = unsafe {
            specter_planner_cancel(ptr::null());
            specter_planner_cancel(&planner);
            specter_planner_request(
                &mut planner,
                cr#"{"op": "query", "task": "stamp"}"#.as_ptr(),
                &mut reply,
            );
            CString::from_raw(reply).into_string().unwrap()
        };
        assert!(json.contains(r#""optimal":true"#), "{json}");
    }

    #[test]
    fn a_panic_becomes_a_code_and_retires_the_planner() {
        let artifact =
            Artifact::open(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/format-1/full.sgraph"))
                .unwrap();
        let planner = Planner::new(&artifact);
        assert_eq!(ask(&planner, |_| (OK, String::new())).0, OK);
        assert_eq!(ask(&planner, |_| panic!("a bug")).0, INTERNAL);
        assert_eq!(ask(&planner, |_| (OK, String::new())).0, INTERNAL);
    }
}
