#pragma once

#include <string_view>

namespace annni {

/// From now on SIGUSR1, SIGTERM, SIGINT and SIGHUP only leave a mark.
void catch_stop_signals();

/// "SIGTERM", say. Empty until one of them has arrived.
std::string_view stop_signal();

}  // namespace annni
