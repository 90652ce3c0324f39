// Gives back the memory that threads of this process freed before they ended.
#pragma once

namespace memfold::capture {

// glibc keeps up to 64 MiB resident at the top of each thread's arena, out of reach even of malloc_trim. A new thread
// inherits the arena of one that ended, so `count` of them allocate what is free there, drop its pages, and free it.
// No setting of the allocator changes, and with another allocator this is merely useless.
void ReleaseIdleArenas(int count);

}  // namespace memfold::capture
