#include "farm/mpi/communicator.hpp"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <boost/mpi/collectives/all_reduce.hpp>
#include <boost/mpi/collectives/broadcast.hpp>
#include <boost/mpi/collectives/gather.hpp>
#include <boost/mpi/collectives/scatter.hpp>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/environment.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>
#include <cstdlib>
#include <deque>
#include <list>
#include <thread>
#include <tuple>
#include <unordered_map>

#include "archive/io/file_ranges.hpp"
#include "archive/io/hdf5.hpp"
#include "farm/mpi/launcher.hpp"

#ifdef __SANITIZE_ADDRESS__
/// OpenMPI leaks from plug-ins that it has unloaded by the time of the check, so no list of
/// exceptions can name them. Commands that do not start MPI are still checked.
extern "C" int __lsan_is_turned_off() {
    return boost::mpi::environment::initialized() ? 1 : 0;
}
#endif

namespace annni {

namespace mpi = boost::mpi;

// Boost finds these by the types of their arguments.
// clang-format off
template <class Io>
void serialize(Io& io, RunSettings& settings, unsigned /*version*/) {
    io & settings.archive & settings.checkpoint_seconds;
}

template <class Io>
void serialize(Io& io, UnitStatus& status, unsigned /*version*/) {
    Progress& progress = status.progress;
    io & status.row & progress.elapsed & progress.fraction_done & progress.samples & progress.tau
       & progress.step & progress.ns_per_site & progress.update & status.state;
}

template <class Io>
void serialize(Io& io, Report& report, unsigned /*version*/) {
    io & report.wanted & report.idle_threads & report.statuses & report.notes & report.errors
       & report.signal & report.fault & report.done;
}

template <class Io>
void serialize(Io& io, Order& order, unsigned /*version*/) {
    io & order.kind & order.rows;
}

template <class Io>
void serialize(Io& io, Ping& ping, unsigned /*version*/) {
    io & ping.is_answer;
}

template <class Io>
void serialize(Io& io, FileRange& range, unsigned /*version*/) {
    io & range.offset & range.bytes & range.target;
}

template <class Io>
void serialize(Io& io, RangeRequest& request, unsigned /*version*/) {
    io & request.archive & request.copy & request.ranges;
}

template <class Io>
void serialize(Io& io, RangeReply& reply, unsigned /*version*/) {
    io & reply.checksums;
}
// clang-format on

namespace {

template <class Message>
constexpr int tag_of = std::is_same_v<Message, RunSettings>    ? 1
                       : std::is_same_v<Message, Report>       ? 2
                       : std::is_same_v<Message, Order>        ? 3
                       : std::is_same_v<Message, Ping>         ? 4
                       : std::is_same_v<Message, RangeRequest> ? 5
                                                               : 6;

/// Shows another thread that this one is inside MPI, and keeps it there if that has taken over.
class CallScope {
  public:
    static constexpr std::uint64_t no_call = 0;

    CallScope(std::atomic<std::uint64_t>& current, std::uint32_t serial, int peer)
        : current_(current) {
        current_ = packed({serial, peer});
    }
    CallScope(const CallScope&) = delete;
    CallScope& operator=(const CallScope&) = delete;
    ~CallScope() {
        if (current_.exchange(no_call) == no_call) {
            while (true) {
                pause();
            }
        }
    }

    static std::uint64_t packed(Communicator::Call call) {
        return std::uint64_t{call.serial} << 32 | (call.peer + 1U);
    }
    static Communicator::Call unpacked(std::uint64_t bits) {
        return {static_cast<std::uint32_t>(bits >> 32), static_cast<int>(bits & 0xffffffff) - 1};
    }

  private:
    std::atomic<std::uint64_t>& current_;
};

template <class Message>
void discard_all(Communicator& world) {
    while (world.receive<Message>()) {
    }
}

}  // namespace

struct Communicator::Mpi {
    mpi::environment environment{mpi::threading::funneled, /*abort_on_exception=*/false};
    mpi::communicator world;
    std::list<mpi::request> sending;
    /// How many of those were still under way when they were last tested.
    std::size_t still_sending = 0;
    std::int64_t sent_less_received = 0;
    std::uint32_t calls = 0;
    std::atomic<std::uint64_t> current_call = CallScope::no_call;
    std::tuple<std::deque<RunSettings>, std::deque<Report>, std::deque<Order>, std::deque<Ping>,
               std::deque<RangeRequest>, std::deque<RangeReply>>
        to_self;
};

Communicator::Communicator() {
    configure_mpi();
    hdf5::initialise();
    mpi_ = std::make_unique<Mpi>();
    // No message can ask them, so only a pause can make a crash unlikely.
    if (ranks() > 1 && others_may_still_be_starting()) {
        std::this_thread::sleep_for(std::chrono::milliseconds(300));
    }
}

Communicator::~Communicator() {
    // Every message has to be received, even one that came too late to matter: MPICH refuses to end
    // otherwise, and over TCP, OpenMPI reads a message from our copy only once it has a connection.
    for (std::int64_t under_way = 1; under_way != 0;) {
        const std::int64_t surplus = mpi_->sent_less_received;
        MPI_Request summing = MPI_REQUEST_NULL;
        MPI_Iallreduce(&surplus, &under_way, 1, MPI_INT64_T, MPI_SUM, mpi_->world, &summing);
        for (int summed = 0; summed == 0;) {
            std::apply([&]<class... Messages>(
                           std::deque<Messages>&...) { (discard_all<Messages>(*this), ...); },
                       mpi_->to_self);
            if (MPI_Test(&summing, &summed, MPI_STATUS_IGNORE) != MPI_SUCCESS) {
                return;
            }
            sleep_briefly();
        }
    }
    for (mpi::request& request : mpi_->sending) {
        request.wait();
    }
}

int Communicator::rank() const {
    return mpi_->world.rank();
}

int Communicator::ranks() const {
    return mpi_->world.size();
}

template <class Message>
void Communicator::send(int to, Message message) {
    if (to == rank()) {
        std::get<std::deque<Message>>(mpi_->to_self).push_back(std::move(message));
        return;
    }
    const CallScope call(mpi_->current_call, ++mpi_->calls, to);
    // The request owns a packed copy of the message, and has to live until that has gone.
    mpi_->sending.push_back(mpi_->world.isend(to, tag_of<Message>, message));
    ++mpi_->sent_less_received;
    // Testing all of them each time would make a message to every rank take quadratic time.
    if (mpi_->sending.size() > 2 * mpi_->still_sending) {
        mpi_->sending.remove_if([](mpi::request& request) { return request.test().has_value(); });
        mpi_->still_sending = mpi_->sending.size();
    }
}

template <class Message>
std::optional<std::pair<int, Message>> Communicator::receive() {
    std::pair<int, Message> message;
    if (auto& own = std::get<std::deque<Message>>(mpi_->to_self); !own.empty()) {
        message = {rank(), std::move(own.front())};
        own.pop_front();
        return message;
    }
    // OpenMPI fetches new messages after a probe has looked, so only a second one sees them.
    for (int probe = 0; probe < 2 && ranks() > 1; ++probe) {
        if (const auto status = mpi_->world.iprobe(mpi::any_source, tag_of<Message>)) {
            message.first = status->source();
            const CallScope call(mpi_->current_call, ++mpi_->calls, message.first);
            mpi_->world.recv(message.first, tag_of<Message>, message.second);
            --mpi_->sent_less_received;
            return message;
        }
    }
    return std::nullopt;
}

template void Communicator::send(int, RunSettings);
template std::optional<std::pair<int, RunSettings>> Communicator::receive();
template void Communicator::send(int, Report);
template std::optional<std::pair<int, Report>> Communicator::receive();
template void Communicator::send(int, Order);
template std::optional<std::pair<int, Order>> Communicator::receive();
template void Communicator::send(int, Ping);
template std::optional<std::pair<int, Ping>> Communicator::receive();
template void Communicator::send(int, RangeRequest);
template std::optional<std::pair<int, RangeRequest>> Communicator::receive();
template void Communicator::send(int, RangeReply);
template std::optional<std::pair<int, RangeReply>> Communicator::receive();

int Communicator::count_same(std::uint64_t key) const {
    std::vector<std::uint64_t> keys;
    mpi::gather(mpi_->world, key, keys, 0);
    std::unordered_map<std::uint64_t, int> counts;
    for (const std::uint64_t each : keys) {
        ++counts[each];
    }
    std::vector<int> answers(keys.size());
    std::ranges::transform(keys, answers.begin(), [&](std::uint64_t each) { return counts[each]; });
    int answer = 0;
    mpi::scatter(mpi_->world, answers, answer, 0);
    return answer;
}

int Communicator::sum(int value) const {
    return mpi::all_reduce(mpi_->world, value, std::plus<int>());
}

std::string Communicator::first_text(std::string text) const {
    const int first =
        mpi::all_reduce(mpi_->world, text.empty() ? ranks() : rank(), mpi::minimum<int>());
    if (first < ranks()) {
        auto size = static_cast<int>(text.size());
        mpi::broadcast(mpi_->world, size, first);
        text.resize(size);
        mpi::broadcast(mpi_->world, text.data(), size, first);
    }
    return text;
}

std::optional<Communicator::Call> Communicator::call_under_way() const {
    const std::uint64_t call = mpi_->current_call;
    return call != CallScope::no_call ? std::optional(CallScope::unpacked(call)) : std::nullopt;
}

bool Communicator::take_over(Call call) {
    std::uint64_t expected = CallScope::packed(call);
    return mpi_->current_call.compare_exchange_strong(expected, CallScope::no_call);
}

void Communicator::abort() const {
    // In case even this hangs.
    alarm(10);
    if (ranks() > 1) {
        mpi_->world.abort(1);
    }
    std::_Exit(1);
}

void sleep_briefly() {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

}  // namespace annni
