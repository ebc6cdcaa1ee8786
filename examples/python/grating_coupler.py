"""Moves the 40 edges of a grating coupler's grooves, to take more of a fibre's beam into the silicon slab."""
import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

import layerwave as lw

air, silicon, oxide = (lw.Substance.from_index(n) for n in (1, 3.476, 1.444))
Reals = NDArray[np.float64]


def coupler(lengths: Reals) -> lw.Scene:
    """The lengths are those from each edge to the next, in micrometres: the first edge, a groove, a tooth, ..."""
    grooves = [lw.Obstacle(lw.Shape.polygon([(left, -0.07), (right, -0.07), (right, 0), (left, 0)]), air)
               for left, right in np.cumsum(lengths).reshape(-1, 2)]
    return lw.Scene(physics="TE", layers=[air, silicon, oxide, silicon], interfaces=[0, -0.22, -2.22], wavelength=1.55,
                    obstacles=grooves, waves=[lw.IncidentWave.beam(-100, waist=5.2, focus=(4, 0))],
                    ports=[lw.Port(-5, "left", 2.83)], tolerance=1e-3)


def loss(solution: lw.Solution) -> float:
    return float(-abs(solution.port_amplitudes[0, 0])**2)


def uniform(sizes: Reals) -> Reals:
    first, groove, tooth = sizes
    return np.array([10 * first] + [groove, tooth] * 20)[:40]


# No feature may be narrower than 60 nm. A hundredth of a micrometre is a good unit for the steps.
regular = lw.Design(lambda x: coupler(uniform(x / 100)), loss)
best = minimize(regular.value_and_gradient, x0=(0, 31.5, 31.5), jac=True, bounds=[(-30, 30), (6, 60), (6, 60)],
                options={"maxfun": 12})
free = lw.Design(lambda x: coupler(x / 100), loss)
better = minimize(free.value_and_gradient, x0=uniform(best.x), jac=True, bounds=[(-300, 300)] + [(6, 70)] * 39,
                  options={"maxfun": 40, "maxcor": 40})
print(f"The best uniform coupler takes {-best.fun:.1%} of the beam, after {regular.solves} solves.")
print(f"With 40 free edges it takes {-better.fun:.1%}, after {free.solves} solves and as many reverse ones.")

figure, (field, widths) = plt.subplots(2, figsize=(7.6, 4.8), sharex=True, layout="constrained")
coupler(better.x / 100).solve().plot(field, window=(-5, 13, -3, 2))
for lengths, name in ((uniform(best.x), f"uniform, {-best.fun:.1%}"), (better.x, f"free, {-better.fun:.1%}")):
    widths.plot(np.cumsum(lengths)[::2] / 100, 10 * lengths[1::2], "o-", label=name)
widths.set(xlabel="x (µm)", ylabel="width of the groove (nm)")
widths.legend()
figure.savefig("grating_coupler.png")
