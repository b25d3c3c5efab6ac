//! A hint to the processor, and the engine's only `unsafe`.
#![allow(unsafe_code)]

/// Asks the processor to start loading `item`.
#[inline]
pub(super) fn prefetch<T>(item: *const T) {
    // SAFETY: every x86-64 processor has SSE, and a prefetch has no effect but on timing, whatever the address.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(item.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}
