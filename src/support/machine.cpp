#include "annni/support/machine.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>

namespace annni {

std::string host_name() {
    std::array<char, 256> name{};
    gethostname(name.data(), name.size() - 1);
    return name.data();
}

double usable_memory() {
    double bytes = 1.0 * sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
    if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0) {
        bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
    }
    // A line is "0::/group" for version 2 of control groups, and "7:memory:/group" for version 1.
    std::ifstream groups("/proc/self/cgroup");
    for (std::string line; std::getline(groups, line);) {
        const bool unified = line.starts_with("0::");
        if (!unified && line.find(":memory:") == std::string::npos) {
            continue;
        }
        std::filesystem::path folder = unified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
        const char* const file = unified ? "memory.max" : "memory.limit_in_bytes";
        const std::filesystem::path group = line.substr(line.find(":/") + 2);
        for (const auto& part : "." / group) {
            folder /= part;
            if (double limit = 0; std::ifstream(folder / file) >> limit) {
                bytes = std::min(bytes, limit);
            }
        }
    }
    return bytes;
}

}  // namespace annni
