// Gives back memory that this process has freed and that glibc would keep.
#pragma once

namespace memfold::capture {

// glibc keeps up to 64 MiB resident at the top of each thread's arena, out of reach even of malloc_trim. A new thread
// inherits the arena of one that ended, so `count` of them allocate what is free there, drop its pages, and free it.
// No setting of the allocator changes, and with another allocator this is merely useless.
void ReleaseIdleArenas(int count);

// Blocks from 128 KiB up get mappings of their own, until one is freed: then glibc raises that threshold, to as much as
// 32 MiB. Setting it, even to the same value, stops that.
void FixMmapThreshold();

}  // namespace memfold::capture
