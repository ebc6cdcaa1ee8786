"""Recovers a buried pipe's depth, radius and permittivity from a noisy radargram, which is simulated here too."""
import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares

import layerwave as lw


def survey(x: ArrayLike) -> lw.Scene:
    depth, radius, permittivity = np.asarray(x)
    air, soil, filling = (lw.Substance.from_permittivity(1), lw.Substance.from_permittivity(6, conductivity=0.005),
                          lw.Substance.from_permittivity(permittivity))
    return lw.Scene(physics="TE", layers=[air, soil], interfaces=[0],
                    obstacles=[lw.Obstacle(lw.Shape.circle((0, -depth), radius), filling)],
                    waves=[lw.IncidentWave.point_source((place, 0)) for place in np.linspace(-0.5, 0.4, 10)],
                    receiver_offsets=[(0.1, 0)], tolerance=1e-4,
                    pulse=lw.Pulse(center_frequency=4e8, duration=16e-9, time_step=1e-10, current=True))


echo = survey((0.5, 0.08, 2.5)).record().scattered
measured = echo + np.random.default_rng(1).normal(scale=0.02 * abs(echo).max(), size=echo.shape)

# The start must put the echo within half a period of the measured one, as its apex lets one do.
design = lw.Design(survey, lambda recording: recording.scattered - measured)
start = (0.47, 0.06, 3.5)
fit = least_squares(design.value, start, jac=design.jacobian, bounds=((0.25, 0.01, 1), (1, 0.2, 5)),
                    x_scale=(0.01, 0.01, 0.3), xtol=1e-3)
print("The pipe lies {:.3f} m deep, with a radius of {:.3f} m and a permittivity of {:.2f}.".format(*fit.x))
print(f"The misfit falls {np.linalg.norm(design.value(start)) / np.linalg.norm(fit.fun):.1f} times, "
      f"in {design.solves} surveys and {design.reverse_solves} reverse ones.")
survey(fit.x).record().plot(field="scattered")
plt.savefig("find_pipe.png")
