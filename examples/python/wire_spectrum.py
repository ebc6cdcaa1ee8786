"""The plasmon resonance of a silver wire on glass."""
import matplotlib.pyplot as plt
import numpy as np

import layerwave as lw

silver = lw.Substance.permittivity("TM", lambda at: 3.7 - 9.1**2 / (at.eV * (at.eV + 0.07j)))
scene = lw.Scene(layers=[lw.Substance.refractive_index("TM", n) for n in (1, 1.5)], interfaces=[0],
                 obstacles=[lw.Obstacle(lw.Shape.circle((0, 60), 40), silver)],
                 waves=[lw.IncidentWave.plane_wave(-70)],
                 wavelength=np.linspace(280, 500, 441), length_unit="nm", tolerance=1e-6)
spectrum = scene.spectrum()
peak = scene.wavelengths[spectrum.extinction.argmax()]
print(f"The extinction is largest at {peak:.1f} nm; {spectrum.solved} of 441 wavelengths were solved.")
spectrum.plot().set_ylabel("cross section (nm)")
plt.savefig("wire_spectrum.png")
