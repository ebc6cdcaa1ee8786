import pickle

import h5py
import numpy as np
import pytest

import layerwave as lw

AIR = lw.Substance.fluid(343, 1.2)
PIPE = lw.Obstacle(lw.Shape.circle((0, 1), 0.3), condition="neumann")
K = 2 * np.pi * 200 / 343


def air(waves, **others):
    return lw.Scene([AIR], waves=waves, tolerance=1e-5, **others)


def test_a_point_and_a_dipole_have_their_closed_forms():
    waves = [lw.IncidentWave.point_source((0, 0, 1)), lw.IncidentWave.dipole((0, 0, 1), 0, azimuth=90)]
    fields = air(waves, frequency=200).solve().fields([[(2, 3, 7)]], gradients=True, vectors=True)
    assert fields.total_gradient.shape == fields.intensity.shape == (2, 1, 1, 3)
    assert fields.total[0, 0, 0] == pytest.approx(np.exp(7j * K) / (28 * np.pi))
    assert fields.total[1, 0, 0] == pytest.approx(-fields.total_gradient[0, 0, 0, 2])
    assert fields.transmission_loss[0, 0, 0] == pytest.approx(20 * np.log10(7))


def test_traffic_falls_by_three_decibels():
    scene = air([lw.IncidentWave.incoherent_line((0, 0))], frequency=200)
    assert scene.solve().fields([(2, 0), (4, 0)]).transmission_loss[0] == pytest.approx([3.0103, 6.0206], abs=1e-3)


def test_results_in_space_are_pickled_saved_and_plotted(tmp_path):
    scene = air([lw.IncidentWave.point_source((-1, 1, 2))], frequency=200, obstacles=[PIPE], probes=[(1, 1, 5)])
    solution = scene.solve(journal=tmp_path / "journal")
    total = solution.fields(scene.probes).total
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.scene.probes.tolist() == [[1, 1, 5]] and copy.fields(scene.probes).total == total
    assert copy.fields((1, 1, -1)).total == pytest.approx(total[0], rel=1e-4)
    solution.save(tmp_path / "s.npz")
    assert lw.load(tmp_path / "s.npz").fields.total == total
    assert solution.quantum_yield == pytest.approx(1, abs=1e-4)
    assert solution.plot(resolution=10, z=2).get_xlabel() == "x"


def test_a_survey_keeps_its_z(tmp_path):
    pulse = lw.Pulse(duration=0.02, time_step=1e-4, center_frequency=200)
    recording = air([lw.IncidentWave.point_source((0, 0, 1))], pulse=pulse, receiver_offsets=[(0, 0, 2)]).record()
    assert recording.receivers.tolist() == [[[0, 0, 3]]]
    assert recording.total.max() == pytest.approx(1 / (8 * np.pi), rel=1e-2)
    recording.write_hdf5(tmp_path / "t.h5")
    with h5py.File(tmp_path / "t.h5") as file:
        assert file["source_positions"][0, 2] == 1 and file["receiver_positions"][0, 0, 2] == 3


def test_light_is_refused_the_third_axis():
    scene = lw.Scene([lw.Substance.from_index(1)], physics="TE", wavelength=1,
                     waves=[lw.IncidentWave.plane_wave(-60, azimuth=20)])
    with pytest.raises(lw.InputError, match="vector"):
        scene.solve()
