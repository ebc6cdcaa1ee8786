"""Recovers a buried pipe's depth and radius from a noisy radargram, which is simulated here too."""
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import least_squares

import layerwave as lw


def survey(depth: float, radius: float) -> lw.Recording:
    soil = lw.Substance.permittivity("TE", 6, conductivity=0.005)
    return lw.Scene(layers=[lw.Substance.permittivity("TE", 1), soil], interfaces=[0],
                    obstacles=[lw.Obstacle(lw.Shape.circle((0, -depth), radius))],
                    waves=[lw.IncidentWave.point_source((x, 0)) for x in np.linspace(-0.5, 0.4, 10)],
                    receiver_offsets=[(0.1, 0)], tolerance=1e-4,
                    pulse=lw.Pulse(center_frequency=4e8, duration=16e-9, time_step=1e-10, current=True)).record()


echo = survey(0.5, 0.08).scattered
measured = echo + np.random.default_rng(1).normal(scale=0.02 * abs(echo).max(), size=echo.shape)

# The start must put the echo within half a period of the measured one, as its apex lets one do.
fit = least_squares(lambda guess: (survey(*guess).scattered - measured).ravel(), x0=(0.46, 0.05),
                    bounds=((0.25, 0.01), (1, 0.2)), diff_step=1e-3, xtol=1e-3)
depth, radius = fit.x
print(f"The pipe lies {depth:.3f} m deep, and has a radius of {radius:.3f} m.")
survey(depth, radius).plot(field="scattered")
plt.savefig("find_pipe.png")
