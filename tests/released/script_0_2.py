"""Uses the Python module of release 0.2.0, and fails unless all checks hold."""
import numpy as np
from numpy.testing import assert_allclose
from scipy.special import hankel1, jv

import layerwave as lw

ORDERS = np.arange(-20, 21)

medium = lw.Medium([2], floor=lw.Wall("dirichlet", 0))
image = 0.25j * (hankel1(0, 2) - hankel1(0, 6))
assert_allclose(lw.GreenFunction(medium, 1e-10).value((0, 2), (0, 1)), image, 1e-9)
assert_allclose(lw.Fmm(medium, [(0, 1)], [(0, 2)], 1e-10).matvec([1]), [image], 1e-9)
duct = lw.Medium([4], floor=lw.Wall("dirichlet", 0), ceiling=lw.Wall("dirichlet", 1))
assert_allclose(lw.find_modes(duct)[0].propagation_constant, (16 - np.pi**2)**0.5)

disc = lw.Scene([lw.Substance.refractive_index("TE", 1)], obstacles=[lw.Obstacle(lw.Shape.circle((0, 0), 1))],
                waves=[lw.IncidentWave.plane_wave(0)], wavelength=[2, 3], probes=[(2, 0)], tolerance=1e-7)
spectrum = disc.spectrum()
assert_allclose(spectrum.extinction[:, 0],
                [4 / k * sum(abs(jv(ORDERS, k) / hankel1(ORDERS, k))**2) for k in 2 * np.pi / disc.wavelengths], 1e-6)
assert_allclose(disc.at(wavelength=3).solve().fields(disc.probes).total, spectrum.fields.total[1], 1e-5)
assert spectrum.failures == ["", ""] and spectrum.solved == 2

glass = lw.Substance.permittivity("TM", lambda at: 2 + 0.25 / at.wavelength)
grating = lw.Scene([lw.Substance.permittivity("TM", "1"), glass], [0], period=1.4, wavelength=1, tolerance=1e-6,
                   obstacles=[lw.Obstacle(lw.Shape.relief(0, [(0, 0.2), (1.4, 0.2)]))],
                   waves=[lw.IncidentWave.plane_wave(-90)]).solve()
assert_allclose([grating.reflectance, grating.efficiency("down", 0)], [[0.04], [0.96]], 1e-4)

recording = lw.Scene([lw.Substance.fluid(1500, 1000)], waves=[lw.IncidentWave.plane_wave(0)], probes=[(15, 0)],
                     pulse=lw.Pulse(center_frequency=100, duration=0.03, time_step=1e-3, waveform="gaussian")).record()
assert_allclose(recording.total[0, 0], np.exp(-2 * (np.pi * 100 * (recording.times - 0.02))**2), atol=1e-7)
assert lw.read_scene("scenes/capped_ridge/scene.prm").obstacles[0].condition == "penetrable"
