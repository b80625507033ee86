#include "farm/watchdog.hpp"

#include <fmt/format.h>

#include <iostream>
#include <utility>

namespace annni {
namespace {

constexpr Seconds look_every{2};
/// Counted in looks, so that it stretches while this rank too is suspended or waits for the disk.
constexpr int looks_before_giving_up = 8;
constexpr Seconds time_for_saving{60};

}  // namespace

Watchdog::Watchdog(Communicator& world, const std::filesystem::path& archive,
                   const ArchiveLock& lock, std::function<void()> save)
    : world_(world),
      lock_(lock),
      save_(std::move(save)),
      next_((world.rank() + 1) % world.ranks()),
      own_lock_(archive, world.rank()),
      next_lock_(archive, next_),
      next_lock_seen_(next_lock_.held()) {}

void Watchdog::step() {
    while (const auto message = world_.receive<Alarm>()) {
        answer(message->first, message->second);
    }
    if (world_.ranks() > 1 && Clock::now() - last_look_ >= look_every) {
        look();
        last_look_ = Clock::now();
    }
}

void Watchdog::answer(int rank, Alarm alarm) {
    switch (alarm.kind) {
        case Alarm::Kind::ping:
            lock_.renew();
            try_to_send(rank, Alarm::Kind::pong);
            break;
        case Alarm::Kind::pong:
            looks_since_asking_.reset();
            break;
        case Alarm::Kind::save:
            save_();
            try_to_send(rank, Alarm::Kind::saved);
            // The sender ends all ranks, unless it dies first.
            wait_for_saves(1, 2 * time_for_saving);
            world_.abort();
        case Alarm::Kind::saved:
            break;
    }
}

void Watchdog::look() {
    if (next_lock_.held()) {
        next_lock_seen_ = true;
        looks_since_asking_.reset();
    } else if (std::exchange(next_lock_seen_, false)) {
        // First, because a message to a dead rank can make MPI end this one.
        save_();
        if (own_lock_.held()) {
            looks_since_asking_ = 0;
        }
        try_to_send(next_, Alarm::Kind::ping);
    } else if (looks_since_asking_ && ++*looks_since_asking_ >= looks_before_giving_up) {
        give_up(fmt::format("rank {} has died", next_));
    }
}

void Watchdog::give_up(const std::string& cause) {
    save_();
    std::cerr << fmt::format("annni: {}; the same command continues from the checkpoints\n", cause);
    int asked = 0;
    for (int rank = 0; rank < world_.ranks(); ++rank) {
        if (rank != world_.rank() && !(rank == next_ && looks_since_asking_)) {
            asked += try_to_send(rank, Alarm::Kind::save) ? 1 : 0;
        }
    }
    wait_for_saves(asked, time_for_saving);
    world_.abort();
}

void Watchdog::wait_for_saves(int ranks, Seconds patience) {
    for (const auto end = Clock::now() + patience; ranks > 0 && Clock::now() < end;) {
        try {
            if (const auto message = world_.receive<Alarm>()) {
                const Alarm::Kind kind = message->second.kind;
                ranks -= kind == Alarm::Kind::saved ? 1 : 0;
                if (kind == Alarm::Kind::save) {
                    try_to_send(message->first, Alarm::Kind::saved);
                }
                continue;
            }
        } catch (const std::exception&) {
            // MPI may report the dead rank at every call. The others still need their time.
        }
        rest();
    }
}

bool Watchdog::try_to_send(int rank, Alarm::Kind kind) {
    try {
        world_.send(rank, Alarm{kind});
        return true;
    } catch (const std::exception&) {
        return false;
    }
}

}  // namespace annni
