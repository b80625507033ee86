#include "archive/lock.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <fstream>
#include <thread>

#include "annni/support/units.hpp"

namespace annni {
namespace {

constexpr std::string_view lock_ending = ".lock";
/// The master locks one byte for itself, and the workers share the next.
constexpr off_t master_byte = 0;
constexpr off_t worker_byte = 1;
/// How long a master that has just been killed may take to go, and how long its workers may.
constexpr Seconds master_patience{0.5};
constexpr Seconds worker_patience{5};

struct flock byte_lock(short type, off_t byte) {
    return {.l_type = type, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
}

bool locked_by_another(const OpenFile& file, off_t byte) {
    struct flock lock = byte_lock(F_WRLCK, byte);
    return fcntl(file.descriptor(), F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

bool still_named(const OpenFile& file, const std::filesystem::path& path) {
    struct stat opened {};
    struct stat named {};
    return fstat(file.descriptor(), &opened) == 0 && stat(path.c_str(), &named) == 0 &&
           opened.st_ino == named.st_ino;
}

LiveRun read_holder(const std::filesystem::path& path) {
    LiveRun run;
    std::ifstream(path) >> run.host >> run.process >> run.threads;
    return run;
}

template <class Condition>
bool becomes_true(Seconds patience, Condition condition) {
    const auto end = Clock::now() + patience;
    while (!condition()) {
        if (Clock::now() > end) {
            return false;
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
    return true;
}

}  // namespace

ArchiveLock::ArchiveLock(const std::filesystem::path& archive, Role role)
    : path_(beside(archive, lock_ending)), role_(role) {
    if (role == Role::worker) {
        file_.emplace(path_, O_RDONLY);
        struct flock lock = byte_lock(F_RDLCK, worker_byte);
        effective_ = fcntl(file_->descriptor(), F_OFD_SETLK, &lock) == 0;
        return;
    }
    make_folder(folder_of(path_));
    if (!becomes_true(master_patience, [&] { return try_as_master(); }) ||
        !becomes_true(worker_patience, [&] { return !locked_by_another(*file_, worker_byte); })) {
        const LiveRun holder = read_holder(path_);
        throw std::runtime_error(fmt::format(
            "{} is in use by another run (process {} on {}); wait for it to end, or name another "
            "archive",
            archive.string(), holder.process, holder.host));
    }
    std::filesystem::resize_file(path_, 0);
    std::array<char, 256> host{};
    gethostname(host.data(), host.size() - 1);
    // Only for messages, so a full disk is left for the archive to report.
    std::ofstream(path_, std::ios::app) << host.data() << ' ' << getpid() << '\n';
}

bool ArchiveLock::try_as_master() {
    file_.emplace(path_, O_RDWR | O_CREAT);
    struct flock lock = byte_lock(F_WRLCK, master_byte);
    if (fcntl(file_->descriptor(), F_OFD_SETLK, &lock) == 0) {
        // The last holder may have removed the file just after it was opened here.
        return still_named(*file_, path_);
    }
    effective_ = errno == EAGAIN || errno == EACCES;
    return !effective_;
}

ArchiveLock::~ArchiveLock() {
    if (role_ == Role::master) {
        try_to_remove(path_);
    }
}

void ArchiveLock::announce_threads(int threads) const {
    std::ofstream(path_, std::ios::app) << threads << '\n';
}

std::optional<LiveRun> live_run(const std::filesystem::path& archive) {
    const std::filesystem::path path = beside(archive, lock_ending);
    try {
        if (locked_by_another(OpenFile(path, O_RDONLY), master_byte)) {
            return read_holder(path);
        }
    } catch (const std::runtime_error&) {
        // No lock file, no run.
    }
    return std::nullopt;
}

}  // namespace annni
