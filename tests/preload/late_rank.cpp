// Preloaded: rank QUIRK_LATE_RANK hears a second late that the first barrier of MPI_Init is over.
#include <dlfcn.h>

#include <chrono>
#include <cstdlib>
#include <string_view>
#include <thread>

namespace {

using Callback = void (*)(int status, void* data);

Callback release = nullptr;

void release_late(int status, void* data) {
    std::thread([=] {
        std::this_thread::sleep_for(std::chrono::seconds(1));
        release(status, data);
    }).detach();
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int PMIx_Fence_nb(void* ranks, std::size_t count, void* info, std::size_t infos,
                             Callback done, void* data) {
    const auto fence = reinterpret_cast<decltype(&PMIx_Fence_nb)>(
        dlsym(dlopen("libpmix.so.2", RTLD_NOW), "PMIx_Fence_nb"));
    const char* const rank = std::getenv("PMIX_RANK");
    const char* const late = std::getenv("QUIRK_LATE_RANK");
    if (release == nullptr && rank != nullptr && late != nullptr &&
        std::string_view(rank) == late) {
        release = done;
        done = release_late;
    }
    return fence(ranks, count, info, infos, done, data);
}
