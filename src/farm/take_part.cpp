#include "farm/take_part.hpp"

#include <algorithm>
#include <memory>

#include "archive/files.hpp"
#include "archive/writer.hpp"
#include "farm/lookout.hpp"
#include "farm/worker.hpp"

namespace annni {
namespace {

/// Collective: the first error that `action` raises on any rank, or nothing.
template <class Action>
std::string error_on_any_rank(const Post& post, Action action) {
    std::string error;
    try {
        action();
    } catch (const std::exception& failure) {
        error = failure.what();
    }
    const std::vector<std::string> errors = post.from_all(error);
    const auto first = std::ranges::find_if_not(errors, &std::string::empty);
    return first != errors.end() ? *first : "";
}

}  // namespace

std::string take_part(Post& post, const Briefing& briefing, Resources resources,
                      std::optional<ArchiveLock>& lock, Master* master) {
    // A collective open that fails on only some ranks may hang, so each tries by itself first.
    std::string error = error_on_any_rank(post, [&] {
        require_writable(briefing.archive);
        if (!lock) {
            lock.emplace(briefing.archive, post.rank());
        }
    });
    if (!error.empty()) {
        return error;
    }
    std::unique_ptr<ArchiveWriter> writer;
    try {
        Lookout lookout(post, *lock);
        writer = std::make_unique<ArchiveWriter>(briefing.archive);
        Worker worker(post, *writer, resources, Seconds(briefing.checkpoint_seconds));
        while (!worker.dismissed()) {
            lookout.check();
            const bool answered = master != nullptr && master->step();
            if (!worker.step() && !answered) {
                rest();
            }
        }
    } catch (const std::exception& failure) {
        post.abort(failure.what());
    }
    if (master != nullptr) {
        try_to_remove(Checkpoints(briefing.archive).folder());
    }
    return error_on_any_rank(post, [&] { writer->close(); });
}

}  // namespace annni
