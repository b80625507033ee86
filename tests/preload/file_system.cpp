// Preloaded: makes a local file system behave like one of a cluster. Each variable turns one quirk
// on.
//
//   QUIRK_TRACE=FILE         appends a line "pid call bytes path" for some calls
//   QUIRK_SYNC_FAILS=TEXT    the first sync of a file whose path ends in TEXT fails
//   QUIRK_SYNC_HANGS=TEXT    such a sync never returns
//   QUIRK_SYNC_SIGNALS=TEXT  SIGUSR1 arrives during such a sync
//   QUIRK_LOCKS_LOST=FILE    while FILE exists, the lock of rank QUIRK_LOST_RANK (or any) is not
//   seen QUIRK_LUSTRE=1           "lustre.lov" is an attribute, which only a file from mknod() can
//   be given
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdarg>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <utility>

namespace {

template <class Function>
Function* original(const char* name) {
    return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

std::string path_of(int descriptor) {
    std::error_code unknown;
    return std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(descriptor), unknown);
}

bool names(const char* variable, int descriptor) {
    const char* const ending = std::getenv(variable);
    return ending != nullptr && path_of(descriptor).ends_with(ending);
}

void trace(const char* call, int descriptor, std::size_t bytes) {
    if (const char* const file = std::getenv("QUIRK_TRACE")) {
        std::ofstream(file, std::ios::app) << std::to_string(getpid()) + ' ' + call + ' ' +
                                                  std::to_string(bytes) + ' ' +
                                                  path_of(descriptor) + '\n';
    }
}

bool is_lost(const struct flock& lock) {
    const char* const marker = std::getenv("QUIRK_LOCKS_LOST");
    const char* const rank = std::getenv("QUIRK_LOST_RANK");
    return marker != nullptr && access(marker, F_OK) == 0 &&
           (rank == nullptr || std::atoi(rank) == lock.l_start);
}

bool is_layout(std::string_view attribute) {
    return attribute == "lustre.lov" && std::getenv("QUIRK_LUSTRE") != nullptr;
}

std::string never_opened;

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

int fdatasync(int descriptor) {
    while (names("QUIRK_SYNC_HANGS", descriptor)) {
        sleep(1);
    }
    if (names("QUIRK_SYNC_SIGNALS", descriptor)) {
        std::raise(SIGUSR1);
    }
    static bool failed = false;
    if (names("QUIRK_SYNC_FAILS", descriptor) && !std::exchange(failed, true)) {
        errno = EIO;
        return -1;
    }
    return original<int(int)>("fdatasync")(descriptor);
}

ssize_t pread(int descriptor, void* buffer, std::size_t bytes, off_t offset) {
    trace("read", descriptor, bytes);
    return original<ssize_t(int, void*, std::size_t, off_t)>("pread")(descriptor, buffer, bytes,
                                                                      offset);
}

ssize_t pwrite(int descriptor, const void* buffer, std::size_t bytes, off_t offset) {
    trace("write", descriptor, bytes);
    return original<ssize_t(int, const void*, std::size_t, off_t)>("pwrite")(descriptor, buffer,
                                                                             bytes, offset);
}

int fcntl(int descriptor, int command, ...) {
    va_list arguments;
    va_start(arguments, command);
    void* const argument = va_arg(arguments, void*);
    va_end(arguments);
    auto* const lock = static_cast<struct flock*>(argument);
    if (command == F_SETLK || command == F_SETLKW) {
        trace("lock", descriptor, lock->l_len);
    }
    const bool hidden = command == F_OFD_GETLK && is_lost(*lock);
    const int result = original<int(int, int, ...)>("fcntl")(descriptor, command, argument);
    if (hidden && lock->l_type != F_UNLCK) {
        trace("lost", descriptor, 1);
        lock->l_type = F_UNLCK;
    }
    return result;
}

int mknod(const char* path, mode_t mode, dev_t device) noexcept {
    never_opened = path;
    return mknodat(AT_FDCWD, path, mode, device);
}

ssize_t getxattr(const char* path, const char* name, void* value, std::size_t bytes) noexcept {
    return original<ssize_t(const char*, const char*, void*, std::size_t)>("getxattr")(
        path, is_layout(name) ? "user.lov" : name, value, bytes);
}

int setxattr(const char* path, const char* name, const void* value, std::size_t bytes,
             int flags) noexcept {
    if (is_layout(name) && path != never_opened) {
        return 0;
    }
    return original<int(const char*, const char*, const void*, std::size_t, int)>("setxattr")(
        path, is_layout(name) ? "user.lov" : name, value, bytes, flags);
}

}  // extern "C"
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
