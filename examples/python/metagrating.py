"""Shapes the silicon ridges of a grating so that it turns light at 1050 nm by 50 degrees, into its first order."""
import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

import layerwave as lw

air, silicon, silica = (lw.Substance.from_index(n) for n in (1, 3.45, 1.45))
period = 1050 / np.sin(np.radians(50))


def grating(x: NDArray[np.float64]) -> lw.Scene:
    """The height, and then each ridge and the gap after it as shares of the period."""
    height, lengths = 1000 * x[0], period * x[1:] / x[1:].sum()
    ridges = [lw.Obstacle(lw.Shape.rectangle((end - width / 2, height / 2), width, height), silicon)
              for end, width in zip(np.cumsum(lengths)[::2], lengths[::2])]
    return lw.Scene(physics="TM", layers=[air, silica], interfaces=[0], period=period, wavelength=1050,
                    obstacles=ridges, waves=[lw.IncidentWave.plane_wave(90)], tolerance=1e-4)


design = lw.Design(grating, lambda solution: -solution.efficiency("up", 1)[0])
start = np.array([0.5, 0.07, 0.22, 0.11, 0.18, 0.15, 0.27])
first = design.value(start)
best = minimize(design.value_and_gradient, start, jac=True, bounds=[(0.3, 0.7)] + [(0.04, 0.6)] * 6,
                options={"maxfun": 30, "ftol": 1e-3})
print(f"The first order rises from {-first:.1%} to {-best.fun:.1%}, in {design.solves} solves "
      f"and {design.reverse_solves} reverse ones.")
grating(best.x).solve().plot()
plt.savefig("metagrating.png")
