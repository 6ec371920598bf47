//! The two things that hot loops ask of the processor directly. Neither changes any result.

/// Starts loading `values[index]` into the CPU's cache. An index out of range does no harm.
#[inline(always)]
pub(crate) fn prefetch<T>(values: &[T], index: usize) {
    prefetch_at(values.as_ptr().wrapping_add(index).cast());
}

/// Does the same for a value that spans several lines of the CPU's cache.
#[inline(always)]
pub(crate) fn prefetch_whole<T>(values: &[T], index: usize) {
    let start: *const u8 = values.as_ptr().wrapping_add(index).cast();
    let offsets = (0..size_of::<T>()).step_by(64).chain([size_of::<T>() - 1]);
    offsets.for_each(|offset| prefetch_at(start.wrapping_add(offset)));
}

#[inline(always)]
fn prefetch_at(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has the instruction, and it is a hint that reads nothing and
    // cannot fault, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Does `work` with the instructions that x86-64 gained in 2013, if this processor has them. A default
/// build may not assume so. Only what is inlined into `work` gains.
#[inline(always)]
pub(crate) fn with_modern_instructions<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn modern<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        use std::arch::is_x86_feature_detected as has;
        if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt") {
            // SAFETY: the processor has just been found to have each feature that `modern` enables.
            return unsafe { modern(work) };
        }
    }
    work()
}
