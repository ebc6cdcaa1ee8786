import ast
import os
import pickle
import re
import runpy
import signal
import subprocess
import sys
import threading
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.special import hankel1, jv

import layerwave as lw

ROOT = Path(__file__).resolve().parents[2]
AIR = lw.Substance.refractive_index("TE", 1)
ORDERS = np.arange(-25, 26)


def disc(shape=lw.Shape.circle((0, 0), 1), substance=None, **keywords):
    return lw.Scene([AIR], obstacles=[lw.Obstacle(shape, substance)], waves=[lw.IncidentWave.plane_wave(0)],
                    **{"wavelength": 2, "tolerance": 1e-7, **keywords})


def mie(k):
    return -jv(ORDERS, k) / hankel1(ORDERS, k)


def test_a_curve_from_a_function_scatters_as_the_mie_series():
    solution = disc(lw.Shape.curve(lambda t: (np.cos(t), np.sin(t)))).solve()
    fields = solution.fields([[(0, 2), (0, 0)]], gradients=True)
    assert fields.scattered.shape == (1, 1, 2) and fields.total_gradient.shape == (1, 1, 2, 2)
    assert fields.scattered[0, 0, 0] == pytest.approx(sum((-1.)**ORDERS * mie(np.pi) * hankel1(ORDERS, 2 * np.pi)))
    assert np.isnan(fields.total[0, 0, 1])
    assert solution.scattering == pytest.approx([4 / np.pi * sum(abs(mie(np.pi))**2)])
    assert solution.far_field(0) == pytest.approx([np.sqrt(2 / 1j) / np.pi * sum(mie(np.pi))])


def test_a_spectrum_follows_the_mie_series_and_reports_its_progress(tmp_path):
    scene, counts = disc(wavelength=np.linspace(2, 4, 50)), []
    spectrum = scene.spectrum(progress=lambda done, expected: counts.append(done), journal=tmp_path / "journal")
    expected = [4 / k * sum(abs(mie(k))**2) for k in 2 * np.pi / scene.wavelengths]
    assert spectrum.extinction[:, 0] == pytest.approx(expected)
    assert spectrum.failed.shape == (50,) and not spectrum.failed.any()
    assert counts == sorted(counts) and counts[-1] == spectrum.solved < 50


def test_progress_is_shown_on_the_standard_error_when_asked_for(capsys):
    lines, scene = [], disc(wavelength=[2, 2.5, 3])
    disc().solve(progress=lines.append)
    scene.spectrum(progress=False)
    assert capsys.readouterr() == ("", "")
    disc().solve(progress=True)
    assert lines and capsys.readouterr() == ("", "".join(line + "\n" for line in lines))
    scene.spectrum(progress=True)
    assert capsys.readouterr().err.endswith(f"[{'#' * 30}] 3 of about 3 frequencies \r")


def test_a_function_a_formula_and_a_file_give_one_material(tmp_path):
    (tmp_path / "n.csv").write_text("wavelength,n\n1,1.4\n3,1.8\n")
    results = [disc(substance=lw.Substance.refractive_index("TE", index), wavelength=[2, 2.5], probes=[(2, 0)])
               .spectrum().fields.scattered
               for index in (lambda at: 1.2 + 0.2 * at.wavelength, "1.2 + 0.2*wavelength", tmp_path / "n.csv")]
    assert results[0].shape == (2, 1, 1)
    assert results[1] == pytest.approx(results[0]) and results[2] == pytest.approx(results[0])


def test_a_scene_names_the_polarisation_of_its_substances():
    for physics, expected in ("TE", 0.0920133630), ("TM", 0.0084664590):
        scene = lw.Scene([lw.Substance.from_index(1), lw.Substance.from_permittivity(2.25)], [0], physics=physics,
                         waves=[lw.IncidentWave.plane_wave(-45)], wavelength=1)
        assert scene.physics == physics and scene.solve().reflectance == pytest.approx([expected])
    assert disc().physics == "TE"


def test_a_plane_pulse_is_its_wavelet():
    recording = lw.Scene([lw.Substance.fluid(1500, 1000)], waves=[lw.IncidentWave.plane_wave(0)], probes=[(15, 0)],
                         pulse=lw.Pulse(center_frequency=100, duration=0.05, time_step=1e-3)).record()
    x = (np.pi * 100 * (recording.times - 0.01 - 2**0.5 / 100))**2
    assert recording.total[0, 0] == pytest.approx((1 - 2 * x) * np.exp(-x), abs=1e-8)
    assert recording.plot(plt.figure().gca()).lines[0].get_ydata() == pytest.approx(recording.total[0, 0])


def test_a_scene_file_gives_what_its_release_stored():
    folder = ROOT / "tests/released/scenes/buried_pipe"
    rows = np.loadtxt(folder / "probes.csv", delimiter=",", skiprows=1)
    scattered = lw.read_scene(folder / "scene.prm").solve().fields(rows[:, 1:3]).scattered
    assert scattered[0] == pytest.approx(rows[:, 3] + 1j * rows[:, 4], rel=1e-5)


@pytest.mark.parametrize("action, words", [
    (lambda: lw.Medium([]), "layers"),
    (lambda: lw.Medium([1 - 1j]), "gain"),
    (lambda: lw.Medium("abc"), "numbers"),
    (lambda: lw.Medium([1], flux_weights=[1, 2]), "flux_weights"),
    (lambda: lw.GreenFunction(lw.Medium([1])).value([1, 2, 3], (0, 0)), "last axis"),
    (lambda: lw.GreenFunction(lw.Medium([1])).value((1j, 0), (0, 0)), "real"),
    (lambda: lw.GreenFunction(lw.Medium([1])).value((np.nan, 0), (0, 0)), "finite"),
    (lambda: lw.Fmm(lw.Medium([1]), [(0, 0)]).apply([1, 2]), "shape"),
    (lambda: lw.Fmm(lw.Medium([1]), [(0, 0)], tolerance=0), "tolerance"),
    (lambda: lw.Shape.polygon([]), "vertices|axis"),
    (lambda: lw.Shape.curve(lambda t: (t, np.nan)), "finite"),
    (lambda: lw.Obstacle(lw.Shape.circle((0, 0), 1), condition="penetrable"), "substance"),
    (lambda: lw.Substance.permittivity("XY", 2), "TE"),
    (lambda: lw.read_scene("missing-\udcff.prm"), "missing"),
    (lambda: lw.Scene([]).solve(), "layers"),
    (lambda: disc(wavelength=None).solve(), "wavelength"),
    (lambda: disc(wavelength=[1, 2]).solve(), "spectrum"),
    (lambda: disc().record(), "pulse"),
    (lambda: disc(substance=lw.Substance.permittivity("TM", 4)).solve(), "obstacle 0.*for TM.*is for TE"),
    (lambda: disc(substance=lw.Substance.fluid(343, 1.2)).solve(), "for sound"),
    (lambda: disc(physics="TM").solve(), "layer 0.*for TE"),
    (lambda: lw.Scene([lw.Substance.from_index(1)], wavelength=1).solve(), "TE, TM or vector"),
    (lambda: disc(period=1).solve(), "overlap"),
    (lambda: disc(receiver_offsets=[1, 2, 3, 4]), "shape|axis"),
    (lambda: disc(receiver_offsets=np.ones((2, 2, 2))), "shape"),
    (lambda: disc().solve().efficiency("up", 0), "period")])
def test_bad_input_is_a_value_error(action, words):
    with pytest.raises(ValueError, match=words):
        action()


def test_an_unreachable_tolerance_is_an_accuracy_error():
    with pytest.raises(lw.AccuracyError, match="Wood"):
        lw.GreenFunction(lw.Medium([2 * np.pi]), 1e-12, period=1 + 1e-11)


def test_an_exception_of_a_callback_passes_through():
    def fail(*arguments):
        raise KeyError("mine")
    scene = disc(wavelength=np.linspace(2, 4, 20))
    for action in (lambda: scene.spectrum(progress=lambda done, expected: done > 1 and fail()),
                   lambda: disc().solve(progress=fail), lambda: lw.Shape.curve(fail),
                   disc(substance=lw.Substance.permittivity("TE", fail)).solve):
        with pytest.raises(KeyError, match="mine"):
            action()


def test_other_threads_run_and_ctrl_c_stops_a_solve(request):
    # A job in the background of a shell starts with SIGINT ignored, and Python then sets no handler.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    # The callback is no Python code, so only the solve itself can let the thread run and see the signal.
    lines, sender = [], threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    scene = disc(substance=lw.Substance.refractive_index("TE", 2), wavelength=0.01, tolerance=1e-10)
    with pytest.raises(KeyboardInterrupt):
        sender.start()
        scene.solve(progress=lines.append)
    sender.join()
    assert not any(line.startswith("error estimate") for line in lines)


def test_ctrl_c_stops_a_search_for_modes(request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    modes, sender = [], threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        sender.start()
        modes += lw.find_modes(lw.Medium([1, 4, 1], [0, -1.4e5]))
    sender.join()
    assert not modes


def test_python_ends_cleanly_while_a_daemon_thread_solves():
    program = """
import threading, layerwave as lw
glass, started = lw.Substance.refractive_index("TE", 2), threading.Event()
scene = lw.Scene([lw.Substance.refractive_index("TE", 1)], obstacles=[lw.Obstacle(lw.Shape.circle((0, 0), 1), glass)],
                 waves=[lw.IncidentWave.plane_wave(0)], wavelength=0.01, tolerance=1e-10)
threading.Thread(target=lambda: scene.solve(progress=lambda line: started.set()), daemon=True).start()
started.wait()
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")


def test_the_threads_of_blas_stay_as_they_were():
    code = """if True:
        import ctypes, numpy
        blas = ctypes.CDLL("libopenblas.so.0")
        blas.openblas_set_num_threads(2)
        import layerwave as lw
        print(blas.openblas_get_num_threads())
        lw.Scene(lw.Medium([1]), obstacles=[lw.Obstacle(lw.Shape.circle((0, 0), 1))],
                 waves=[lw.IncidentWave.plane_wave(0)]).solve()
        print(blas.openblas_get_num_threads())"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split() == ["2", "2"]


def test_the_stubs_name_all_that_is_public():
    classes = {node.name: node for node in ast.parse(Path(lw.__file__).with_name("_core.pyi").read_text()).body
               if isinstance(node, ast.ClassDef)}

    def names(node):
        own = {item.target.id if isinstance(item, ast.AnnAssign) else getattr(item, "name", "_") for item in node.body}
        return own.union(*(names(classes[base.id]) for base in node.bases if base.id in classes))

    for name in lw.__all__:
        item = getattr(lw, name)
        assert item.__doc__
        if isinstance(item, type) and not issubclass(item, Exception):
            public = {key for key in vars(item) if key[0] != "_"}
            assert public == {key for key in names(classes[name]) if key[0] != "_"}
            assert "__repr__" in vars(item) and all(getattr(item, key).__doc__ for key in public)


def test_priorities_and_sheets_survive_a_pickle():
    air, glass = (lw.Substance.from_index(n) for n in (1, 1.5))
    sigma = 1e-3 + 2e-3j
    # A block of air hides the conductor, and so leaves the sheet on the glass alone.
    hidden = lw.Obstacle(lw.Shape.circle((0, 0.3), 0.05))
    block = lw.Obstacle(lw.Shape.rectangle((0, 0.3), 0.3, 0.2), air, priority=1)
    scene = lw.Scene(physics="TE", layers=[air, glass], interfaces=[0], sheet_conductivities=[sigma], wavelength=1,
                     obstacles=[hidden, block], waves=[lw.IncidentWave.plane_wave(-90)], tolerance=1e-7)
    with pytest.warns(UserWarning, match="Priority|priority"):
        total = pickle.loads(pickle.dumps(scene)).solve().fields([(0.4, 0)]).total
    assert total[0, 0] == pytest.approx(2 / (2.5 + 376.730313 * sigma), rel=1e-6)


def run_example(name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    plt.close("all")
    variables = runpy.run_path(str(ROOT / "examples/python" / f"{name}.py"))
    assert (folder / f"{name}.png").stat().st_size > 0
    return variables


def test_the_wire_resonates_where_its_permittivity_is_about_minus_one(tmp_path, monkeypatch):
    assert run_example("wire_spectrum", tmp_path, monkeypatch)["peak"] == pytest.approx(1240 * 4.7**0.5 / 9.1, rel=0.05)


def test_the_pipe_is_found(tmp_path, monkeypatch):
    assert run_example("find_pipe", tmp_path, monkeypatch)["fit"].x == pytest.approx([0.5, 0.08, 2.5], rel=0.02)


def test_the_metagrating_deflects(tmp_path, monkeypatch):
    assert 0.8 < -run_example("metagrating", tmp_path, monkeypatch)["best"].fun < 1


def test_the_free_coupler_beats_the_uniform_one(tmp_path, monkeypatch):
    found = run_example("grating_coupler", tmp_path, monkeypatch)
    assert 0.4 < -found["best"].fun < -found["better"].fun - 0.03


def test_the_lens_of_the_manual_focuses():
    variables = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/design.md").read_text(), re.S)[1], variables)
    assert -variables["best"].fun > 2


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual_runs_as_printed(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = {}
    exec("".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S)), variables)
    assert (variables["spectrum"].extinction >= variables["spectrum"].scattering * (1 - 1e-5)).all()
