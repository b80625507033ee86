#include <random>

#include "model/plain.hpp"
#include "simulation/running.hpp"

using namespace annni;
using namespace annni::testing;

namespace {

/// The worm in its simplest form, with Metropolis moves and no weights.
class PlainWorm {
  public:
    PlainWorm(Model model, Shape shape)
        : model_(model), shape_(shape), along_(shape.sites(), 1), across_(shape.sites(), 1) {}

    void step() {
        do {
            if (head_ == tail_) {
                head_ = tail_ = static_cast<int>(random_() % shape_.sites());
            }
            move();
        } while (head_ != tail_ || twisted());
    }

    Sample sample() const {
        std::vector<int> spins(shape_.sites(), 1);
        for (int site = 1; site < shape_.sites(); ++site) {
            const int from = site % shape_.lx > 0 ? site - 1 : site - shape_.lx;
            spins[site] = spins[from] * (site % shape_.lx > 0 ? along_ : across_)[from];
        }
        return plain::sample_of(shape_, [&](int site) { return spins[site]; });
    }

  private:
    int shifted(int site, int dx, int dy) const {
        return plain::neighbour(shape_, site, dx + shape_.lx, dy + shape_.ly, 0);
    }

    void move() {
        const bool sideways = random_() % 2 == 0;
        const int sign = random_() % 2 == 0 ? 1 : -1;
        const int next = shifted(head_, sideways ? sign : 0, sideways ? 0 : sign);
        const int site = sign > 0 ? next : head_;
        int& bond = (sideways ? across_ : along_)[site];
        const int beside =
            sideways ? 0 : along_[shifted(site, 1, 0)] + along_[shifted(site, -1, 0)];
        const double cost = 2 * bond * (1 - model_.kappa * beside) / model_.temperature;
        if (static_cast<double>(random_() >> 11) * 0x1p-53 < std::exp(-cost)) {
            bond = -bond;
            head_ = next;
        }
    }

    bool twisted() const {
        int column = 1;
        for (int y = 0; y < shape_.ly; ++y) {
            column *= across_[y * shape_.lx];
        }
        return column < 0 ||
               std::reduce(along_.begin(), along_.begin() + shape_.lx, 1, std::multiplies()) < 0;
    }

    Model model_;
    Shape shape_;
    std::vector<int> along_;
    std::vector<int> across_;
    int head_ = 0;
    int tail_ = 0;
    std::mt19937_64 random_{8};
};

}  // namespace

TEST_CASE("the directed worm agrees with the plain one where a twist is favoured", "[slow]") {
    const Model model{0.6, 1.3};
    const Job job = job_at("worm", model, {13, 9}, taus(40'000), 0.5);
    PlainWorm oracle(model, job.point.shape);
    std::vector<Sample> samples(100'000);
    for (Sample& sample : samples) {
        for (int step = 0; step < 5; ++step) {
            oracle.step();
        }
        sample = oracle.sample();
    }
    check_agreement(averages_of(samples, job.point),
                    averages_of(Finished({job}).series[0].samples, job.point),
                    {&Averages::energy, &Averages::specific_heat, &Averages::m2});
}
