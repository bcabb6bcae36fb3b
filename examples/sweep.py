"""Sweep one setting over three seeds, and draw each curve with its error band.

It prints, in about 6 seconds:

    exploration 0.1: 1.14 +- 0.04
    exploration 0.6: 0.91 +- 0.05
    exploration 1.0: 0.96 +- 0.01
"""

import matplotlib.pyplot as plt
import numpy as np

import nrmdo

for exploration in (0.1, 0.6, 1.0):
    settings = {"mccfr.sampling": "outcome", "mccfr.exploration": exploration}
    runs = nrmdo.train(
        "mccfr", "leduc_poker", seeds=[1, 2, 3], iterations=20_000, settings=settings
    )
    result = nrmdo.evaluate(runs)
    mean, std = result["mean"]["exploitability"], result["std"]["exploitability"]
    print(f"exploration {exploration}: {mean:.2f} +- {std:.2f}")

    iterations = [record["iteration"] for record in runs[0].metrics]
    curves = np.array([[record["exploitability"] for record in run.metrics] for run in runs])
    plt.loglog(iterations, curves.mean(axis=0), label=f"exploration {exploration}")
    plt.fill_between(iterations, curves.min(axis=0), curves.max(axis=0), alpha=0.2)

plt.xlabel("iteration")
plt.ylabel("exploitability: mean and range of 3 seeds")
plt.legend()
plt.savefig("sweep.png")
