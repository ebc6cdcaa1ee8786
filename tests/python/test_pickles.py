import copy
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import layerwave as lw

SCENES = Path(__file__).resolve().parents[1] / "released/scenes"
PROBES = [(0.3, 1.5), (-1, 0.4)]


def glass(at):
    return 1.2 + 0.2 * at.wavelength


def scene(index=glass, **keywords):
    rod = lw.Obstacle(lw.Shape.polygon([(0, 0), (0.5, 0), (0.2, 0.4)], 0.03), lw.Substance.from_index(index), name="é")
    vane = lw.Obstacle(lw.Shape.screen([(0.7, 0.1), (0.9, 0.4)]), impedance="2/wavelength", copies=[(0, 0), (0, 0.5)])
    waves = [lw.IncidentWave.plane_wave(-60), lw.IncidentWave.dipole((0, 1), 30), lw.IncidentWave.beam(-90, 3)]
    return lw.Scene([lw.Substance.from_index(1), lw.Substance.from_permittivity(2.25)], [0], **{
        "physics": "TM", "floor": lw.Wall("impedance", -1, 0.5), "obstacles": [rod, vane], "waves": waves,
        "wavelength": 2, "probes": PROBES, "tolerance": 1e-4, **keywords})


def through(value, protocol=pickle.HIGHEST_PROTOCOL):
    return pickle.loads(pickle.dumps(value, protocol))


@pytest.mark.parametrize("protocol", [0, 1, 2, 5])
def test_a_scene_is_the_same_after_any_protocol(protocol):
    assert np.array_equal(through(scene(), protocol).solve().fields(PROBES).total, scene().solve().fields(PROBES).total)
    with pytest.raises(TypeError, match="pickle"):
        pickle.dumps(lw.GreenFunction(lw.Medium([1])), protocol)


def test_a_pickle_holds_the_files_that_its_scene_was_made_from(tmp_path):
    (tmp_path / "n.csv").write_text("wavelength,n\n1,1.4\n3,1.8\n")
    stored = pickle.dumps(scene(tmp_path / "n.csv"))
    (tmp_path / "n.csv").unlink()
    assert pickle.loads(stored).solve().extinction == pytest.approx(scene().solve().extinction)
    mesh = lw.read_scene(SCENES / "gmsh/scene.prm")
    assert np.array_equal(copy.deepcopy(mesh).solve().extinction, mesh.solve().extinction)


def test_functions_follow_the_rules_of_python():
    with pytest.raises((pickle.PicklingError, AttributeError), match="lambda"):
        pickle.dumps(scene(lambda at: 1.6))


def test_results_keep_their_numbers():
    solution = scene().solve()
    again = through(solution)
    for name in "extinction", "absorption", "purcell_factor", "error_estimates", "unknowns":
        assert np.array_equal(getattr(again, name), getattr(solution, name), equal_nan=True)
    for points in PROBES, [(2, 2)]:
        assert np.array_equal(again.fields(points).total, through(solution.fields(points)).total)
    assert through(solution.power[0]).absorbed == again.power[0].absorbed == solution.power[0].absorbed

    spectrum = scene(wavelength=[2, 2.5], period=1.5, waves=[lw.IncidentWave.plane_wave(-60)]).spectrum()
    assert np.array_equal(through(spectrum).fields.total, spectrum.fields.total)
    assert np.array_equal(through(spectrum).efficiency("up", 0), spectrum.efficiency("up", 0))
    recording = lw.read_scene(SCENES / "radargram/scene.prm").record()
    assert np.array_equal(through(recording).total, recording.total)
    assert np.array_equal(through(recording.scene).record().times, recording.times)
    assert repr(through(solution.scene.medium)) == repr(solution.scene.medium)


def solve(one):
    return one.solve()


def test_a_pool_of_processes_takes_scenes_and_returns_solutions():
    scenes = [scene(1.5), scene("1 + 1/wavelength")]
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        first, second = pool.map(solve, scenes)
    for solution in first, second:
        assert solution.extinction == pytest.approx(scenes[0].solve().extinction)
