import numpy as np
import pytest

import layerwave as lw

AIR, GLASS = (lw.Substance.from_index(n) for n in (1, 1.5))


def rods(x, **more):
    obstacles = [lw.Obstacle(lw.Shape.circle((0.5 * i, 0.3), radius), lw.Substance.from_permittivity(x[-1]))
                 for i, radius in enumerate(x[:-1])]
    return lw.Scene(**{**dict(physics="TM", layers=[AIR, GLASS], interfaces=[0], obstacles=obstacles, wavelength=1,
                              waves=[lw.IncidentWave.plane_wave(-70)], tolerance=1e-8), **more})


def slopes(design, x, step=2e-5):
    moves = step * np.eye(len(x))
    return np.transpose([(design.value(x + move) - design.value(x - move)) / (2 * step) for move in moves])


X = np.array([0.1, 0.15, 4])


@pytest.mark.parametrize("function", [
    lambda s: np.log(abs(s.fields([(0, 1), (1, -1)]).total)).sum() + abs(s.far_field(40)[0]),
    lambda s: abs(s.fields((0.3, 0.8), vectors=True).electric).max()])
def test_points_and_angles_that_the_function_asks_for_take_one_reverse_solve(function):
    design = lw.Design(rods, function)
    value, gradient = design.value_and_gradient(X)
    assert (design.solves, design.reverse_solves) == (1, 1)
    assert value == design.value(X)
    assert gradient == pytest.approx(slopes(design, X), rel=1e-4)


@pytest.mark.parametrize("function", [lambda s: s.extinction[0], lambda s: s.power[0].up,
                                      lambda s: np.nansum([s.extinction[0], abs(s.far_field(40)[0])]),
                                      lambda s: s.flux([(1, 1), (-1, 1)])[0]])
def test_a_power_takes_differences(function):
    design = lw.Design(lambda x: rods([x[0], 4], tolerance=1e-6), function)
    tight = lw.Design(lambda x: rods([x[0], 4], tolerance=1e-11), function)
    assert design.value_and_gradient([0.1])[1] == pytest.approx(slopes(tight, np.array([0.1])), rel=1e-4)


def test_the_jacobian_of_a_spectrum_has_a_row_for_each_value():
    design = lw.Design(lambda x: rods(x, wavelength=[1, 1.2], probes=[(0, 1), (2, 1)]), lambda s: abs(s.fields.total))
    jacobian = design.jacobian(X)
    assert jacobian.shape == (4, 3) and design.reverse_solves == 1
    assert jacobian == pytest.approx(slopes(design, X), rel=1e-4)
    with pytest.raises(TypeError, match="jacobian"):
        design.value_and_gradient(X)


def test_a_resonance_scales_with_its_rod():
    design = lw.Design(lambda x: rods([x[0], 12], layers=[AIR], interfaces=[], physics="TE", tolerance=1e-5),
                       lambda found: found[0].wavelength,
                       solve=lambda scene: lw.resonances(scene, wavelengths=(1.6, 2)))
    wavelength, gradient = design.value_and_gradient([0.3])
    assert gradient[0] == pytest.approx(wavelength / 0.3, rel=1e-3)


def test_errors_name_their_cause():
    with pytest.raises(lw.InputError, match=r"no derivative by x\[0\]"):
        lw.Design(rods, lambda s: s.extinction[0]).value_and_gradient([0.3, 4])
    with pytest.raises(TypeError, match="must be real"):
        lw.Design(rods, lambda s: s.far_field(40)[0]).value(X)
    with pytest.raises(ZeroDivisionError):
        lw.Design(rods, lambda s: 1 / 0).value_and_gradient(X)


def test_a_file_takes_parameters(tmp_path):
    path = tmp_path / "film.prm"
    path.write_text("subsection Parameters\nset n = 2\nend\n"
                    "subsection Medium\nset Wavelength = 1\nset Polarisation = TE\nset Refractive indices = 1, n\n"
                    "set Interfaces = 0\nend\nsubsection Incident wave\nset Angles = -90\nend\n")
    design = lw.Design(lambda x: lw.read_scene(path, {"n": x[0]}), lambda s: s.reflectance[0])
    value, gradient = design.value_and_gradient([3])
    assert (value, gradient[0]) == pytest.approx((1 / 4, 1 / 8), rel=1e-7)
