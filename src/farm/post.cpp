#include "farm/post.hpp"

#include <boost/mpi/collectives/all_gather.hpp>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/environment.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>
#include <cstdlib>
#include <deque>
#include <iostream>
#include <list>
#include <thread>
#include <tuple>

#include "archive/hdf5.hpp"
#include "farm/launcher.hpp"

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
void serialize(Io& io, Briefing& briefing, unsigned /*version*/) {
    io & briefing.archive & briefing.checkpoint_seconds;
}

template <class Io>
void serialize(Io& io, News& news, unsigned /*version*/) {
    io & news.row & news.elapsed_seconds & news.fraction_done & news.state;
}

template <class Io>
void serialize(Io& io, Report& report, unsigned /*version*/) {
    io & report.wanted & report.idle_threads & report.news & report.notes & report.errors
       & report.signal & report.fault & report.done;
}

template <class Io>
void serialize(Io& io, Order& order, unsigned /*version*/) {
    io & order.kind & order.rows;
}
// clang-format on

namespace {

template <class Message>
constexpr int tag_of = std::is_same_v<Message, Briefing> ? 1
                       : std::is_same_v<Message, Report> ? 2
                                                         : 3;

}  // namespace

struct Post::Mpi {
    mpi::environment environment{mpi::threading::funneled, /*abort_on_exception=*/false};
    mpi::communicator world;
    std::list<mpi::request> sending;
    std::tuple<std::deque<Briefing>, std::deque<Report>, std::deque<Order>> to_self;
};

Post::Post() {
    configure_open_mpi();
    hdf5::initialise();
    mpi_ = std::make_unique<Mpi>();
    // No message can ask them, so only a pause can make a crash unlikely.
    if (ranks() > 1 && others_may_still_be_starting()) {
        std::this_thread::sleep_for(std::chrono::milliseconds(300));
    }
}

Post::~Post() {
    // Over TCP, MPI reads a message from our copy only once it has a connection. So the copies have
    // to live until each rank has had all that it waits for.
    MPI_Request all_have_ended = MPI_REQUEST_NULL;
    MPI_Ibarrier(mpi_->world, &all_have_ended);
    int ended = 0;
    while (MPI_Test(&all_have_ended, &ended, MPI_STATUS_IGNORE) == MPI_SUCCESS && ended == 0) {
        rest();
    }
}

int Post::rank() const {
    return mpi_->world.rank();
}

int Post::ranks() const {
    return mpi_->world.size();
}

template <class Message>
void Post::send(int to, Message message) {
    if (to == rank()) {
        std::get<std::deque<Message>>(mpi_->to_self).push_back(std::move(message));
        return;
    }
    // The request owns a packed copy of the message, and has to live until that has gone.
    mpi_->sending.push_back(mpi_->world.isend(to, tag_of<Message>, message));
    mpi_->sending.remove_if([](mpi::request& request) { return request.test().has_value(); });
}

template <class Message>
std::optional<std::pair<int, Message>> Post::receive() {
    std::pair<int, Message> letter;
    if (auto& own = std::get<std::deque<Message>>(mpi_->to_self); !own.empty()) {
        letter = {rank(), std::move(own.front())};
        own.pop_front();
        return letter;
    }
    // OpenMPI fetches new messages after a probe has looked, so only a second one sees them.
    for (int probe = 0; probe < 2 && ranks() > 1; ++probe) {
        if (const auto status = mpi_->world.iprobe(mpi::any_source, tag_of<Message>)) {
            letter.first = status->source();
            mpi_->world.recv(letter.first, tag_of<Message>, letter.second);
            return letter;
        }
    }
    return std::nullopt;
}

template void Post::send(int, Briefing);
template void Post::send(int, Report);
template void Post::send(int, Order);
template std::optional<std::pair<int, Briefing>> Post::receive();
template std::optional<std::pair<int, Report>> Post::receive();
template std::optional<std::pair<int, Order>> Post::receive();

std::vector<std::uint64_t> Post::from_all(std::uint64_t value) const {
    std::vector<std::uint64_t> values;
    mpi::all_gather(mpi_->world, value, values);
    return values;
}

std::vector<std::string> Post::from_all(const std::string& text) const {
    std::vector<std::string> texts;
    mpi::all_gather(mpi_->world, text, texts);
    return texts;
}

void Post::abort(const std::string& message) const {
    std::cerr << "annni: " + message + '\n';
    if (ranks() > 1) {
        mpi_->world.abort(1);
    }
    std::_Exit(1);
}

void rest() {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

}  // namespace annni
