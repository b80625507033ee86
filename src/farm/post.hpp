#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "farm/messages.hpp"

namespace annni {

/// MPI, from start to end: the only code that calls it. Sending and receiving never wait, since a
/// rank that waits inside MPI spins, and cannot compute. Rank 0 may send to itself.
class Post {
  public:
    Post();
    Post(const Post&) = delete;
    Post& operator=(const Post&) = delete;
    /// Waits for all ranks.
    ~Post();

    int rank() const;
    int ranks() const;

    /// For a Briefing, a Report or an Order.
    template <class Message>
    void send(int to, Message message);
    /// With its sender.
    template <class Message>
    std::optional<std::pair<int, Message>> receive();

    // Collective.
    std::vector<std::uint64_t> from_all(std::uint64_t value) const;
    std::vector<std::string> from_all(const std::string& text) const;

    /// Ends all ranks, when this one cannot go on and they might wait for it for ever.
    [[noreturn]] void abort(const std::string& message) const;

  private:
    struct Mpi;
    std::unique_ptr<Mpi> mpi_;
};

/// What a rank does between looks for a message, while it has nothing to compute.
void rest();

}  // namespace annni
