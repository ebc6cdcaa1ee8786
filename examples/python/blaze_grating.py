"""Finds the depth and the width of glass ridges that send the most light into the order -1."""
import matplotlib.pyplot as plt
from scipy.optimize import minimize

import layerwave as lw

air, glass = (lw.Substance.refractive_index("TE", n) for n in (1, 1.45))


def grating(depth: float, width: float) -> lw.Solution:
    """Lengths are wavelengths, and the light comes at the Littrow angle."""
    ridge = lw.Shape.polygon([(0, 0), (width, 0), (width, depth), (0, depth)])
    return lw.Scene(layers=[air, glass], interfaces=[0], period=1, wavelength=1, obstacles=[lw.Obstacle(ridge, glass)],
                    waves=[lw.IncidentWave.plane_wave(-60)], tolerance=1e-6).solve()


best = minimize(lambda x: -grating(*x).efficiency("down", -1)[0], x0=(1.2, 0.4), bounds=((0.5, 2), (0.2, 0.8)),
                options={"eps": 1e-3, "ftol": 1e-4})
print(f"A depth of {best.x[0]:.2f} and a width of {best.x[1]:.2f} put {-best.fun:.1%} into that order.")
grating(*best.x).plot()
plt.savefig("blaze_grating.png")
