#include "annni/farm/run.hpp"

#include <utility>

#include "farm/leader.hpp"
#include "farm/signals.hpp"
#include "farm/take_part.hpp"

namespace annni {
namespace {

/// The ranks other than 0.
void follow(Post& post) {
    const Resources resources = share_machine(post, [](const std::string&) {});
    bool signalled = false;
    while (true) {
        if (const auto letter = post.receive<Briefing>()) {
            if (!letter->second.archive.empty()) {
                std::optional<ArchiveLock> lock;
                take_part(post, letter->second, resources, lock);
            }
            return;
        }
        if (!stop_signal().empty() && !std::exchange(signalled, true)) {
            post.send(0, Report{.signal = std::string(stop_signal())});
        }
        rest();
    }
}

}  // namespace

void run_campaign(const RunOptions& options) {
    const Clock::time_point start = Clock::now();
    catch_stop_signals();
    // MPI ends only when the process does: by then mpirun may no longer pass messages on.
    static Post post;
    if (post.rank() == 0) {
        lead(post, options, start);
    } else {
        follow(post);
    }
}

}  // namespace annni
