"""The named models beside plain ANNNI, and j1-j2 beside the peers: models.py BUILD_FOLDER"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from campaigns import run_table
from kernels import TC, TC_3D, Bench, gives_energy, is_installed
from peers import PEERS, Point
from samples import peer_tau

#: κ and T_c, by dimension and model. In 3D only `metropolis` is timed, for which a rough T will do.
POINTS = {2: {"annni": (0.1, TC[0.1]), "bnnni": (0.2, 1.4104), "j1-j2": (0.3, 1.2552),
              "triangular": (0.1, 2.98869)},
          3: {"annni": (0.1, TC_3D), "bnnni": (0.1, 4.0), "j1-j2": (0.1, 3.3)}}
#: What each peer offers for j1-j2. peapods' heat bath and rarer cluster moves gain nothing.
METHODS = {"peapods": ("metropolis", "swendsen-wang", "wolff"), "mcising": ("metropolis",)}


def case(update: str, model: str, sides: list[int], field: float = 0, edges: str = "p") -> str:
    kappa, temperature = POINTS[len(sides)][model]
    plain = f"annni/{update}/{kappa}/{temperature}/{'x'.join(map(str, sides))}/1"
    if (model, field, edges) == ("annni", 0, "p"):
        return plain
    return f"{plain}/{model}/{field}/{edges * len(sides)}"


def add_costs(bench: Bench) -> None:
    for update, sides, size, limit in (("metropolis", [128] * 2, "128²", "≤ 2.5"),
                                       ("metropolis", [1024] * 2, "1024²", "≤ 2.5"),
                                       ("metropolis", [100] * 3, "100³", "≤ 2.5"),
                                       ("worm", [128] * 2, "128²", "≤ 2")):
        cases = {f"`{model}`": case(update, model, sides)
                 for model in POINTS[len(sides)] if model != "annni"}
        cases["`annni` with open edges"] = case(update, "annni", sides, edges="o")
        if update != "worm":
            cases["`annni` in a field"] = case(update, "annni", sides, field=0.1)
        for model, name in cases.items():
            bench.compare(f"`{update}`, {model}, {size}", name, [case(update, "annni", sides)],
                          limit)


def add_independent_sample(bench: Bench, side: int) -> None:
    kappa, temperature = POINTS[2]["j1-j2"]
    small, point = (Point(kappa, temperature, length, "j1-j2") for length in (8, side))
    campaign = {"model": "j1-j2", "kappa": kappa, "temperature": temperature}
    row, = run_table(bench.build, {**campaign, "L": small.side, "sampling": "200000 tau"},
                     "observables")
    print(f"Our energy on 8 × 8 is {float(row['energy']):.4f} ± {float(row['energy_err']):.1g}.\n")
    usable = {}
    for peer in filter(is_installed, (peer for peer in PEERS if peer.package in METHODS)):
        for method in METHODS[peer.package]:
            if gives_energy(peer, method, small, float(row["energy"])):
                usable[f"{peer.package}/{method}/{kappa}/{side}"] = peer, method
            else:
                print(f"  - left out: {method} misses that energy")

    # These runs are counted in sweeps and not timed, so they may share the machine.
    with ProcessPoolExecutor() as pool:
        longest_first = sorted(usable, key=lambda name: usable[name][1] != "metropolis")
        # The fastest peer decides the ratio, so it gets the longest run.
        taus = {name: pool.submit(peer_tau, *usable[name], point,
                                  4000 if name.startswith("mcising") else 1200)
                for name in longest_first}
    for name, (peer, method) in usable.items():
        bench.taus[name] = taus[name].result()
        bench.add_chain(name, peer, method, point)
    row, = run_table(bench.build, {**campaign, "L": side, "sampling": "4000 tau"})
    ours = case(row["chosen"], "j1-j2", [side] * 2)
    bench.taus[ours] = float(row["tau_int"])
    bench.compare(f"an independent sample, `auto`, `j1-j2`, L = {side}, κ = {kappa}", ours,
                  list(usable), "≥ 100")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="such as build/release")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--side", type=int, default=128, help="for the independent sample")
    arguments = parser.parse_args()

    bench = Bench(arguments.build, [])
    add_independent_sample(bench, arguments.side)
    add_costs(bench)
    bench.run(arguments.rounds)


if __name__ == "__main__":
    main()
