"""The time to an independent sample at κ = 0.3 and T_c, against L, for us and the peers.

It is 2 τ_int(|m|) times the time of a sweep. The peers' runs at the largest L last only
some tens of τ_int, which tends to underestimate it, and so favours them.
"""

import argparse
import importlib
import statistics
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from campaigns import run_table
from kernels import TC, Bench, checked_peers, least_tau, ours
from peers import Peapods, Peer, Point

KAPPA = 0.3
#: With the samples of a peer's run, which lie 10 cluster sweeps or 100 of Metropolis apart.
SIDES = {16: 3000, 32: 4000, 64: 5000, 128: 7000}
#: For each code and method, seconds by L.
Curves = dict[str, dict[int, float]]


def peer_tau(peer: Peer, method: str, point: Point, samples: int) -> float:
    chain = peer.chain(point, method)
    if isinstance(chain, Peapods) and method != "metropolis":
        chain.settle(20_000)  # or the way from its random start would count as a long τ
    return least_tau(chain, method, samples)


def measure(build: Path, rounds: int) -> Curves:
    bench = Bench(build, checked_peers([KAPPA]))
    peers = {side: bench.peer_cases(side, lambda *_: True) for side in SIDES}
    # These runs are counted in sweeps and not timed, so they may share the machine.
    with ProcessPoolExecutor() as pool:
        taus = {name: pool.submit(peer_tau, peer, method, Point(KAPPA, TC[KAPPA], side), samples)
                for side, samples in reversed(SIDES.items())
                for name, (peer, method, _) in zip(peers[side], bench.peers)}
    bench.taus |= {name: tau.result() for name, tau in taus.items()}

    labels = {name: (" ".join(name.split("/")[:2]), side) for side in SIDES for name in peers[side]}
    for row in run_table(build, {"kappa": KAPPA, "temperature": "critical", "L": list(SIDES),
                                 "seed": list(range(1, 9))}):
        side = int(row["lx"])
        case = ours(row["chosen"], side, KAPPA)
        labels[case] = "annni auto", side
        bench.taus[case] = float(row["tau_int"])
        bench.compare(f"an independent sample, `auto`, L = {side}", case, peers[side],
                      "≥ 1000" if side == 128 else "")
    timings = bench.run(rounds)

    curves: Curves = {}
    for name, (label, side) in labels.items():
        ns_per_site = statistics.median(times[name] for times in timings)
        curves.setdefault(label, {})[side] = 2e-9 * bench.taus[name] * side**2 * ns_per_site
    return curves


def draw(curves: Curves, path: Path) -> None:
    figure = importlib.import_module("matplotlib.figure").Figure((6, 3.8), layout="constrained")
    axes = figure.subplots()
    pens = iter([("#0072B2", "s"), ("#56B4E9", "^"), ("#009E73", "v"), ("#888888", "D")])
    for label, curve in curves.items():
        colour, marker = ("#D55E00", "o") if label.startswith("annni") else next(pens)
        axes.loglog(*zip(*sorted(curve.items())), marker=marker, color=colour, label=label)
    axes.set(xlabel="L", ylabel="seconds per independent sample",
             title=f"2D ANNNI at κ = {KAPPA} and T$_c$, on one core")
    axes.set_xticks(list(SIDES), map(str, SIDES))
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=130)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="such as build/release, which gets samples.png")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()

    curves = measure(arguments.build, arguments.rounds)
    print("\n| milliseconds at L =", *SIDES, "\n" + "|---" * (len(SIDES) + 1) + "|", sep=" | ")
    for label, curve in curves.items():
        print(f"| {label} |", " | ".join(f"{1e3 * curve[side]:.3g}" for side in SIDES), "|")
    draw(curves, arguments.build / "samples.png")


if __name__ == "__main__":
    main()
