#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "annni/archive/collection.hpp"
#include "archive/build.hpp"

namespace annni {

/// Receives what the user should hear.
using Notify = std::function<void(const std::string&)>;

/// A unit that the input names.
struct UnitProgress {
    /// Its first row in the archive.
    std::int64_t row = 0;
    int jobs = 1;
    /// Equal for the seeds and starts of one point, which take about equally long.
    std::size_t kind = 0;
    Seconds guess{0};
    Seconds elapsed{0};
    double fraction_done = 0;
    bool finished = false;
};

/// What an input asks for.
struct Request {
    std::span<const Job> jobs;
    Origin origin;
    /// Where one of the jobs got a key, to start a message.
    std::function<std::string(std::size_t job, std::string_view key)> place;
};

/// Makes the archive ready to receive the jobs: creates it, or adds jobs and room, and clears what
/// is damaged. Throws InputError if the input changes a job that exists. The caller holds the lock.
std::vector<UnitProgress> prepare_archive(const std::filesystem::path& path, const Request& request,
                                          const Notify& notify, const Interruption& interruption);

}  // namespace annni
