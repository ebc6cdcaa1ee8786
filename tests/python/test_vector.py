import pickle

import numpy as np
import pytest

import layerwave as lw

AIR, GLASS = (lw.Substance.from_index(n) for n in (1, 1.5))
BOTH = [lw.IncidentWave.plane_wave(-45, azimuth=30, jones=jones) for jones in ((1, 0), (0, 1))]


def light(waves, **others):
    return lw.Scene([AIR, GLASS], interfaces=[0], physics="vector", wavelength=1, waves=waves, tolerance=1e-6, **others)


def test_glass_has_fresnels_coefficients():
    solution = light(BOTH).solve()
    s = (1 - np.sqrt(3.5)) / (1 + np.sqrt(3.5))
    jones = np.array([solution.r, solution.r_p])
    assert jones == pytest.approx(np.diag([s, s * s]))
    assert lw.mueller_matrix(jones)[0, 0] == pytest.approx(np.mean(solution.reflectance))


def test_a_solution_keeps_its_six_components(tmp_path):
    scene = light(BOTH, obstacles=[lw.Obstacle(lw.Shape.circle((0, 0.5), 0.2), GLASS)], probes=[(1, 1, 2)],
                  far_field_angles=[60])
    solution = scene.solve()
    fields = solution.fields(scene.probes)
    assert fields.electric.shape == fields.magnetic.shape == (2, 1, 3)
    copy = pickle.loads(pickle.dumps(solution))
    assert (copy.fields(scene.probes).magnetic == fields.magnetic).all()
    assert (copy.far_field_p([60]) == solution.far_field_p([60])).all()
    kz = 2 * np.pi * np.sqrt(0.5) / 2
    assert copy.fields([(1, 1, 3)]).electric == pytest.approx(fields.electric * np.exp(1j * kz), abs=1e-5)
    solution.save(tmp_path / "s.npz")
    assert (lw.load(tmp_path / "s.npz").fields.electric == fields.electric).all()
    assert solution.plot(resolution=10).get_xlabel() == "x"


def test_a_dipole_is_a_column_of_the_green_function():
    scene = light([lw.IncidentWave.magnetic_dipole((0, 0.3, 0), (0, 1, 0))])
    green = lw.VectorGreenFunction(lw.Medium(wavenumbers=[2 * np.pi, 3 * np.pi], interfaces=[0]), 2 * np.pi)
    fields = scene.solve().fields([(1, -0.2, 0.5)])
    column = green.value((1, -0.2, 0.5), (0, 0.3, 0))[:, 4]
    assert np.append(fields.electric, fields.magnetic) == pytest.approx(column, abs=1e-6)


def test_an_antenna_receives_along_itself():
    pulse = lw.Pulse(duration=6e-9, time_step=1e-10, center_frequency=5e8)
    scene = lw.Scene([AIR], physics="vector", pulse=pulse, probes=[(0, 0, 0.5)], tolerance=1e-4,
                     waves=[lw.IncidentWave.electric_dipole((0, 0, 0), m) for m in ((1, 0, 0), (0.6, 0.8, 0))])
    recording = scene.record()
    assert np.abs(recording.total).max() > 0.1
    assert recording.total[1] == pytest.approx(recording.total[0])
    assert recording.total[0] == pytest.approx(recording.total_vector[0, ..., 0])


def test_the_fast_sum_is_the_direct_one():
    random = np.random.default_rng(0)
    green = lw.VectorGreenFunction(lw.Medium(wavenumbers=[2, 3], interfaces=[0]), 2, kz=1)
    sources, moments = random.uniform(-2, 2, (40, 2)), random.normal(size=(40, 6))
    direct = sum(green.value((3, 1), source) @ moment for source, moment in zip(sources, moments))
    assert lw.VectorFmm(green, sources, [(3, 1)]).apply(moments)[0] == pytest.approx(direct, abs=1e-7)
    with pytest.raises(lw.InputError, match="moments"):
        lw.VectorFmm(green, sources).apply(moments[:3])
