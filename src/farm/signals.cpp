#include "farm/signals.hpp"

#include <atomic>
#include <csignal>

namespace annni {
namespace {

std::atomic<const char*> received_signal = "";

void mark_signal(int number) {
    received_signal = number == SIGUSR1   ? "SIGUSR1"
                      : number == SIGTERM ? "SIGTERM"
                      : number == SIGINT  ? "SIGINT"
                                          : "SIGHUP";
}

}  // namespace

void catch_stop_signals() {
    struct sigaction action {};
    action.sa_handler = mark_signal;
    action.sa_flags = SA_RESTART;
    for (const int number : {SIGUSR1, SIGTERM, SIGINT}) {
        sigaction(number, &action, nullptr);
    }
    // nohup asks for this one to be ignored.
    static const bool under_nohup = std::signal(SIGHUP, SIG_IGN) == SIG_IGN;
    if (under_nohup) {
        action.sa_handler = SIG_IGN;
    }
    sigaction(SIGHUP, &action, nullptr);
    // Ctrl-C ends a `tee` first, and the next message must not keep the run from saving.
    std::signal(SIGPIPE, SIG_IGN);
}

std::string_view stop_signal() {
    return received_signal.load();
}

}  // namespace annni
