// Tries, on this process, the calls that a kernel may lack or a seccomp filter may refuse.
#pragma once

namespace memfold::capture {

bool PagemapScanWorks();

// 0 if process_vm_readv works, or its errno.
int DirectReadError();

}  // namespace memfold::capture
