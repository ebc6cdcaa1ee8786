import numpy as np
import pytest
from scipy import optimize, special

import layerwave as lw

AIR = lw.Substance.from_index(1)


def rod(shape, index, **others):
    return lw.Scene([AIR], obstacles=[lw.Obstacle(shape, lw.Substance.from_index(index))], wavelength=1, **others)


def test_modes_are_orthonormal_and_overlap_those_of_another_guide():
    narrow, wide = (lw.waveguide_modes(rod(lw.Shape.ellipse((0, 0), (a, 0.2)), 1.5, physics="vector", tolerance=1e-5),
                                       (1.05, 1.5)) for a in (0.3, 0.33))
    assert np.array([[a.overlap(b) for a in narrow] for b in narrow]) == pytest.approx(np.eye(2), abs=1e-3)
    assert 0.98 < (narrow[0].overlap(wide[0]) * wide[0].overlap(narrow[0])).real < 0.9999
    assert narrow[0].field([(0, 0), (1, 1)]).shape == (2, 6)
    assert 0 < narrow[0].confinement[0] < 1


def test_a_dense_disc_has_the_volume_of_its_bessel_function():
    # A great contrast makes the rim a node of H, to 1/n².
    found = lw.resonances(rod(lw.Shape.circle((0, 0), 1), 30, physics="TM", tolerance=1e-6), wavelengths=(70, 85))
    zero = optimize.brentq(special.j0, 2, 3)
    assert [one.wavelength for one in found] == pytest.approx([60 * np.pi / zero], rel=5e-3)
    assert found[0].mode_volume * found[0].confinement[0] == pytest.approx(np.pi * special.j1(zero)**2, rel=0.01)
    assert found[0].field((0, 0)) == pytest.approx(1, abs=0.01)
    with pytest.raises(lw.InputError, match="range"):
        lw.resonances(rod(lw.Shape.circle((0, 0), 1), 30, physics="TM"))
