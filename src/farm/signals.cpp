#include "farm/signals.hpp"

#include <atomic>
#include <csignal>

namespace annni {
namespace {

std::atomic<const char*> received_signal = "";

void mark_signal(int number) {
    received_signal = number == SIGUSR1 ? "SIGUSR1" : number == SIGTERM ? "SIGTERM" : "SIGINT";
}

}  // namespace

void catch_stop_signals() {
    struct sigaction action {};
    action.sa_handler = mark_signal;
    action.sa_flags = SA_RESTART;
    for (const int number : {SIGUSR1, SIGTERM, SIGINT}) {
        sigaction(number, &action, nullptr);
    }
}

std::string_view stop_signal() {
    return received_signal.load();
}

}  // namespace annni
