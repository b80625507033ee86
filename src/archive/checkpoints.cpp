#include "archive/checkpoints.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <set>

#include "annni/support/checksum.hpp"
#include "annni/support/state.hpp"
#include "archive/files.hpp"

namespace annni {
namespace {

constexpr std::string_view latest_ending = ".latest";
constexpr std::string_view previous_ending = ".previous";
constexpr std::string_view partial_ending = ".partial";

/// Part of the format: a later program has to find the same name.
std::string checkpoint_name(Job job) {
    Point& point = job.point;
    double alpha = point.alpha.value_or(0);
    StateIo io = StateIo::saving();
    io(point.algorithm, point.kappa, point.temperature, point.shape.lx, point.shape.ly,
       point.shape.lz, alpha, point.ladder, job.start, job.seed);
    return fmt::format("{:016x}", checksum(io.take_bytes()));
}

}  // namespace

Checkpoints::Checkpoints(const std::filesystem::path& archive)
    : folder_(beside(archive, ".checkpoints")) {}

std::array<std::filesystem::path, 2> Checkpoints::files(const Job& first) const {
    const std::filesystem::path stem = folder_ / checkpoint_name(first);
    return {std::filesystem::path(stem) += latest_ending,
            std::filesystem::path(stem) += previous_ending};
}

void Checkpoints::save(const Job& first, std::span<const std::byte> bytes) const {
    const auto [latest, previous] = files(first);
    const auto partial = std::filesystem::path(latest).replace_extension(partial_ending);
    make_folder(folder_);
    try {
        const OpenFile file(partial, O_WRONLY | O_CREAT | O_TRUNC);
        file.write(bytes);
        file.sync();
    } catch (...) {
        try_to_remove(partial);
        throw;
    }
    std::error_code none_before;
    std::filesystem::rename(latest, previous, none_before);
    rename_durably(partial, latest);
}

void Checkpoints::remove(const Job& first) const {
    for (const std::filesystem::path& file : files(first)) {
        try_to_remove(file);
    }
}

void Checkpoints::keep_only(const std::vector<const Job*>& firsts) const {
    if (!std::filesystem::is_directory(folder_)) {
        return;
    }
    std::set<std::string> kept;
    for (const Job* first : firsts) {
        kept.insert(checkpoint_name(*first));
    }
    for (const std::filesystem::path& file : std::filesystem::directory_iterator(folder_)) {
        const std::string ending = file.extension();
        if (ending == partial_ending || ((ending == latest_ending || ending == previous_ending) &&
                                         !kept.contains(file.stem()))) {
            try_to_remove(file);
        }
    }
    try_to_remove(folder_);
}

}  // namespace annni
