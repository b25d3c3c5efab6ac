//! The documented items of `specter-run` and `specterc`, as each release had them. Compiling is the test: a
//! change that would break a user's program breaks these files. Never edit a released one.
#![allow(dead_code, reason = "nothing here is called")]

use std::panic::{RefUnwindSafe, UnwindSafe};

/// A private field can take these away unnoticed.
trait AutoTraits: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}

impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> AutoTraits for T {}

macro_rules! traits {
    ($owner:ty: $($bounds:tt)+) => {
        const _: fn() = || {
            fn has<T: $($bounds)+>() {}
            has::<$owner>();
        };
    };
}

/// With their numbers, which a cast shows.
macro_rules! variants {
    ($owner:ty: $($variant:ident = $number:literal),+) => {
        $(const _: () = assert!(<$owner>::$variant as isize == $number);)+
    };
}

/// As pointers, since a reference to another type might coerce.
macro_rules! fields {
    ($owner:ty: $($field:ident: $kind:ty),+) => {
        const _: fn(&$owner) = |it| {
            $(let _: *const $kind = &raw const it.$field;)+
        };
    };
}

/// Each is called by a function of the same signature, so for every type that a generic argument may have.
macro_rules! functions {
    ($owner:path: $(fn $name:ident $(<$life:lifetime>)? ($($argument:ident: $kind:ty),*) $(-> $result:ty)?;)+) => {
        const _: () = {
            use $owner as Owner;
            $(fn $name $(<$life>)? ($($argument: $kind),*) $(-> $result)? {
                Owner::$name($($argument),*)
            })+
        };
    };
}

mod release_1;
mod release_2;
