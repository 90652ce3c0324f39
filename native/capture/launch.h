// Turns this process into another program, opted in to KSM if wanted.
#pragma once

#include <string>
#include <vector>

namespace memfold::capture {

// Lets KSM merge all anonymous memory of this process and of its children. Returns 0 or an errno.
int OptInToKsm();

// Runs `command`, found on the PATH, in place of this process. It returns only on failure, with the errno.
int Become(std::vector<std::string> command);

}  // namespace memfold::capture
