#pragma once

#include <string_view>

namespace annni {

/// From now on SIGUSR1, SIGTERM and SIGINT only leave a mark.
void catch_stop_signals();

/// "SIGTERM", say. Empty until one of them has arrived.
std::string_view stop_signal();

}  // namespace annni
