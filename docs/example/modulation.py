"""From an archive to a figure of your own: the order, S(k) and the spins at each temperature.

    annni run modulation.yaml && python3 modulation.py modulation.h5 modulation.png
"""

import sys

import matplotlib.pyplot as plt

from annni import Archive

with Archive(sys.argv[1]) as archive:
    jobs = sorted(archive.select(kappa=0.8, L=20, seed=1), key=lambda job: job.temperature)
    figure, (left, middle, *right) = plt.subplots(1, 2 + len(jobs), figsize=(12, 2.6),
                                                  layout="constrained")
    for job, picture in zip(jobs, right):
        label = f"T = {job.temperature:g}"
        left.hist(archive.series(job).order, bins=30, density=True, histtype="step", label=label)
        waves = archive.structure_factor(job)
        middle.errorbar(waves.k[:, 0], waves.s, waves.s_err, marker=".")
        picture.imshow(archive.spins(job)[:, :, 0].T, cmap="gray", vmin=-1, vmax=1)
        picture.set(title=label, xticks=[], yticks=[])

left.set(xlabel="order", ylabel="density")
left.legend(fontsize="small", loc="upper center")
middle.set(xlabel="$k_x$", ylabel="$S(k)$", yscale="log")
figure.savefig(sys.argv[2])
