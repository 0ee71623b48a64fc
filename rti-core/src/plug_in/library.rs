//! Loads a plug-in, and opens an instance of it.

use std::ffi::{CStr, CString, c_char, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use fed_parser::PlugInSettings;
use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};
use serde::{Deserialize, Serialize};

use crate::cancellation::Uncancellable;
use protocol::model::{Exception, Result, Text, exception};

const VERSION: u32 = 1;

/// A library, and the options for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Source {
    /// Absolute, so that the loader searches nowhere, and the node finds it too.
    pub path: PathBuf,
    pub options: String,
}

impl Source {
    pub fn of(settings: &PlugInSettings) -> Option<Self> {
        let path = settings.path.as_ref()?;
        let path = std::path::absolute(path).unwrap_or_else(|_| std::path::Path::new(".").join(path));
        Some(Self { path, options: settings.options.clone().unwrap_or_default() })
    }

    fn unusable<T: Table>(&self, cause: impl std::fmt::Display) -> Exception {
        let (path, cause) = (Text::from(self.path.as_os_str().as_bytes()), Text::from(cause.to_string()));
        exception!(RTIinternalError, "cannot use the {} {path:?}: {cause}", T::PARAMETER)
    }

    /// The table, and the name in it. A library is never unloaded: it may have left threads or handlers behind.
    pub(super) fn load<T: Table>(&self) -> Result<(T, Text)> {
        if is_privileged() {
            return Err(self.unusable::<T>("a program with more rights than its user loads no plug-in"));
        }
        // For a shorter message than the loader's.
        self.path.metadata().map_err(|error| self.unusable::<T>(error))?;
        // SAFETY: the user has named this code to be run, as with LD_PRELOAD.
        let library = unsafe { Library::open(Some(&self.path), RTLD_NOW | RTLD_LOCAL | libc::RTLD_NODELETE) };
        let library = library.map_err(|error| self.unusable::<T>(error))?;
        // SAFETY: a symbol is an address.
        let table = unsafe { library.get::<*const Header>(T::SYMBOL.as_bytes()) }.ok().filter(|table| !table.is_null());
        let table = *table.ok_or_else(|| self.unusable::<T>(format_args!("it does not define `{}`", T::SYMBOL)))?;

        // SAFETY: in every version, a table begins with its version.
        let version = unsafe { *table.cast::<u32>() };
        if version != VERSION {
            return Err(self.unusable::<T>(format_args!(
                "it was built for version {version} of tactus_plug_in.h, and this Tactus has version {VERSION}"
            )));
        }
        // SAFETY: a table of this version is a header, and then as many function pointers as `T` has.
        let functions = unsafe { std::slice::from_raw_parts(table.add(1).cast::<usize>(), T::FUNCTIONS.len()) };
        if let Some((name, _)) = T::FUNCTIONS.iter().zip(functions).find(|(_, address)| **address == 0) {
            return Err(self.unusable::<T>(format_args!("its function `{name}` is NULL")));
        }
        // SAFETY: as above, and none of them is null. The name is a C string or null.
        let (table, name) = unsafe { (*table.cast::<T>(), text_at((*table).name)) };
        Ok((table, name.filter(|name| !name.is_empty()).ok_or_else(|| self.unusable::<T>("it has no `name`"))?))
    }
}

/// Whether this is a set-user-ID program or the like, whose environment and working directory are not to be trusted.
pub fn is_privileged() -> bool {
    // SAFETY: getauxval only reads the process's auxiliary vector.
    unsafe { libc::getauxval(libc::AT_SECURE) != 0 }
}

/// # Safety
/// `text` is null, or a C string.
pub(super) unsafe fn text_at(text: *const c_char) -> Option<Text> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_bytes().into())
}

/// `struct tactus_plug_in`
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Header {
    version: u32,
    name: *const c_char,
    open: Option<unsafe extern "C" fn(*const c_char, *mut *mut c_void) -> *const c_char>,
    close: Option<unsafe extern "C" fn(*mut c_void)>,
}

/// What a library defines for one kind of plug-in.
///
/// # Safety
/// The type is `repr(C)`: a [`Header`], and then one function pointer for each of `FUNCTIONS`.
pub unsafe trait Table: Copy {
    const PARAMETER: &str;
    const SYMBOL: &str;
    const FUNCTIONS: &[&str];

    fn header(&self) -> &Header {
        // SAFETY: the implementor's promise.
        unsafe { &*(&raw const *self).cast() }
    }
}

/// A plug-in that has been opened.
pub struct Instance<T: Table> {
    pub(super) table: T,
    pub(super) name: Text,
    pub(super) this: *mut c_void,
}

// SAFETY: the interface lets any thread call an instance. It is not `Sync`, so they call it one at a time.
unsafe impl<T: Table> Send for Instance<T> {}

impl<T: Table> Instance<T> {
    pub fn open(source: &Source) -> Result<Self> {
        let _uncancellable = Uncancellable::begin();
        let ((table, name), mut this) = (source.load::<T>()?, std::ptr::null_mut());
        let options = CString::new(source.options.as_str());
        let options = options.map_err(|_| source.unusable::<T>("its options hold a NUL"))?;
        // SAFETY: both pointers outlive the call, which returns a C string or null.
        let failure = table.header().open.and_then(|open| unsafe { text_at(open(options.as_ptr(), &mut this)) });
        match failure {
            Some(reason) => Err(source.unusable::<T>(format_args!("it says: {reason}"))),
            None => Ok(Self { table, name, this }),
        }
    }
}

impl<T: Table> Drop for Instance<T> {
    fn drop(&mut self) {
        let _uncancellable = Uncancellable::begin();
        if let Some(close) = self.table.header().close {
            // SAFETY: the instance is open, and is not used again.
            unsafe { close(self.this) };
        }
    }
}
