//! An allocator that asks Linux for huge pages under large arrays.
//!
//! A solve touches most of its memory only a few times, so that the faults on 4 KiB pages, and
//! giving them back at the end, take a good part of it. Many systems use huge pages only if asked,
//! and only aligned ones, so each large block gets a mapping of its own.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    ptr::{self, null_mut},
    sync::{Mutex, OnceLock, PoisonError},
};

use libc::{MAP_ANONYMOUS, MAP_FAILED, MAP_PRIVATE, PROT_READ, PROT_WRITE};

use crate::{out_of_memory::OrStop, spare::Spare};

const HUGE_PAGE: usize = 2 << 20;
/// A multiple of every size that small pages have.
const GRAIN: usize = 64 << 10;

#[global_allocator]
static ALLOCATOR: OrStop<HugePages> = OrStop(HugePages);

struct HugePages;

/// The length of a block's mapping, or None for a block that the system's allocator serves. A last
/// page that would be mostly unused is left small.
fn mapped_length(size: usize, alignment: usize) -> Option<usize> {
    let unit = if size % HUGE_PAGE >= HUGE_PAGE * 3 / 4 { HUGE_PAGE } else { GRAIN };
    (size >= HUGE_PAGE && alignment <= HUGE_PAGE).then(|| size.next_multiple_of(unit))
}

/// Zeros that start on a huge page, or null. If the advice is refused, the pages are just small.
fn map(length: usize) -> *mut u8 {
    let (access, kind) = (PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS);
    // SAFETY: the mapping is new, and all that is trimmed or advised lies inside it.
    unsafe {
        let start = libc::mmap(null_mut(), length + HUGE_PAGE, access, kind, -1, 0);
        if start == MAP_FAILED {
            return null_mut();
        }
        let skipped = start.addr().next_multiple_of(HUGE_PAGE) - start.addr();
        let block = start.byte_add(skipped);
        if skipped > 0 {
            libc::munmap(start, skipped);
        }
        libc::munmap(block.byte_add(length), HUGE_PAGE - skipped);
        libc::madvise(block, length, libc::MADV_HUGEPAGE);
        block.cast()
    }
}

static SPARE_LIMIT: OnceLock<usize> = OnceLock::new();

/// Lets mappings be kept for reuse. Checks of the memory count those as used, so they get only a
/// small part of it.
pub fn allow_spares() {
    _ = SPARE_LIMIT.set(wg_memory::available().unwrap_or(0) as usize / 16);
}

/// Works on the spare mappings, and then releases those that are too many.
fn with_spare<T>(work: impl FnOnce(&mut Spare) -> T) -> T {
    static SPARE: Mutex<Spare> = Mutex::new(Spare::NONE);
    let limit = SPARE_LIMIT.get().copied().unwrap_or(0);
    let mut spare = SPARE.lock().unwrap_or_else(PoisonError::into_inner);
    let result = work(&mut spare);
    while let Some((address, length)) = spare.surplus(limit) {
        // SAFETY: a spare block is a whole mapping that nothing else refers to.
        unsafe { libc::munmap(ptr::with_exposed_provenance_mut(address), length) };
    }
    result
}

/// A spare mapping, or else a new one. Its first `zeros` bytes are 0.
fn obtain(length: usize, zeros: usize) -> *mut u8 {
    let Some(address) = with_spare(|spare| spare.take(length)) else { return map(length) };
    let block: *mut u8 = ptr::with_exposed_provenance_mut(address);
    // SAFETY: the block has `length` bytes, which are at least `zeros`, and now belongs to the caller.
    unsafe { block.write_bytes(0, zeros) };
    block
}

// SAFETY: a block's layout alone decides whether it is a mapping or the system allocator's, so each
// is released in the way that it was made. Mappings are aligned to at least what is asked.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        let small = || unsafe { System.alloc(layout) };
        mapped_length(layout.size(), layout.align()).map_or_else(small, |length| obtain(length, 0))
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        let small = || unsafe { System.alloc_zeroed(layout) };
        mapped_length(layout.size(), layout.align())
            .map_or_else(small, |length| obtain(length, layout.size()))
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block was made with this layout, and is not used again.
        unsafe {
            match mapped_length(layout.size(), layout.align()) {
                Some(length)
                    if with_spare(|spare| spare.keep((block.expose_provenance(), length))) => {}
                Some(length) => _ = libc::munmap(block.cast(), length),
                None => System.dealloc(block, layout),
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let lengths = [layout.size(), size].map(|size| mapped_length(size, layout.align()));
        // SAFETY: the block was made with this layout, and the caller promises a valid new one. A
        // mapping that moves keeps its offset in a small page, but maybe not in a huge one.
        unsafe {
            match lengths {
                [None, None] => System.realloc(block, layout, size),
                [Some(old), Some(new)] if layout.align() <= 4096 => {
                    let moved = libc::mremap(block.cast(), old, new, libc::MREMAP_MAYMOVE);
                    if moved == MAP_FAILED {
                        return null_mut();
                    }
                    with_spare(|spare| spare.resize(old, new));
                    moved.cast()
                }
                _ => {
                    let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    if !moved.is_null() {
                        ptr::copy_nonoverlapping(block, moved, size.min(layout.size()));
                        self.dealloc(block, layout);
                    }
                    moved
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn an_array_keeps_its_entries_as_it_grows_and_shrinks_across_the_threshold() {
        assert!(vec![0_u8; 5 << 20].iter().all(|&byte| byte == 0));
        let mut numbers = Vec::new();
        (0..3_000_000_u32).for_each(|n| numbers.push(n));
        for length in [2_999_999, 700_001, 1000] {
            numbers.truncate(length);
            numbers.shrink_to_fit();
            assert!(numbers.iter().copied().eq(0..length as u32));
        }
    }
}
