import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest
import segyio

import layerwave as lw

SCENES = Path(__file__).resolve().parents[2] / "examples/scenes"
AIR, GLASS = (lw.Substance.from_index(n) for n in (1, 1.5))
ROD = lw.Obstacle(lw.Shape.circle((0, 0.3), 0.2), lw.Substance.from_permittivity(4 + 1j))


def test_a_gather_is_read_back_by_h5py_and_segyio(tmp_path):
    recording = lw.read_scene(SCENES / "midpoint_gather.prm").record()
    assert recording.total.shape == (30, 1, 701)
    recording.write_hdf5(tmp_path / "t.h5")
    recording.write_segy(tmp_path / "t.sgy")
    with h5py.File(tmp_path / "t.h5") as file:
        assert (file.attrs["Iterations"], file.attrs["dt"], file.attrs["nrx"]) == (701, 1e-10, 1)
        assert np.array_equal(file["rxs/rx1/Ez"], recording.total[:, 0].T)
        assert np.array_equal(file["receiver_positions"][..., :2], recording.receivers)
    with segyio.open(tmp_path / "t.sgy", ignore_geometry=True) as file:
        assert np.array_equal(file.trace.raw[:], recording.total[:, 0].astype(np.float32))
        assert file.bin[segyio.BinField.Interval] == 100 and b"picoseconds" in bytes(file.text[0])
        last = file.header[29]
        assert last[segyio.su.gx] / -last[segyio.su.scalco] == 3.1 == last[segyio.su.sx] / last[segyio.su.scalco]
    with pytest.raises(RuntimeError, match="cannot write"):
        recording.write_hdf5(tmp_path / "no" / "t.h5")
    recording.save(tmp_path / "t.npz")
    assert np.array_equal(lw.load(tmp_path / "t.npz").total, recording.total)


def test_results_are_saved_and_loaded(tmp_path):
    scene = lw.Scene([AIR, lw.Substance.from_index(2), GLASS], [0, -0.3], physics="TM", obstacles=[ROD],
                     waves=[lw.IncidentWave.electric_dipole((0.5, 0.1), (1, 1j, 0))], wavelength=[1, 1.1, 3],
                     probes=[(1, 1)], vector_fields=True, far_field_angles=[90], ports=[lw.Port(2, "right", 1.7)],
                     flux_lines=[[(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]], tolerance=1e-6)
    # At the last wavelength the mode is cut off.
    with pytest.warns(UserWarning, match="no amplitudes at the ports at 1 "):
        spectrum, solution = scene.spectrum(), scene.at(wavelength=1).solve()
    assert spectrum.fluxes[..., 0] + spectrum.obstacle_absorptance[..., 0] == pytest.approx(1, abs=1e-5)
    assert abs(solution.port_amplitudes[0, 0])**2 == pytest.approx(solution.shares[0].guided[0, 1], abs=1e-6)
    for result in spectrum, solution, pickle.loads(pickle.dumps(solution)):
        result.save(tmp_path / "r.npz")
        loaded = lw.load(tmp_path / "r.npz")
        assert np.array_equal(loaded.port_amplitudes, result.port_amplitudes, equal_nan=True)
        assert loaded.fields.electric.flat[0] == pytest.approx(solution.fields((1, 1)).electric[0, 0], rel=1e-5)
        assert loaded.shares.up[0] == pytest.approx(solution.shares[0].up, rel=1e-5)
        assert loaded.total_far_field.flat[0] == pytest.approx(solution.total_far_field(90)[0], rel=1e-5)
    (tmp_path / "r.npz").write_bytes((tmp_path / "r.npz").read_bytes()[:300])
    with pytest.raises(lw.InputError, match="not a whole file"):
        lw.load(tmp_path / "r.npz")


def test_a_function_is_a_wave_if_it_has_its_reflections():
    k = 2 * np.pi

    def solve(wave):
        return lw.Scene([AIR, GLASS], [0], physics="TE", obstacles=[ROD], waves=[wave], wavelength=1).solve()

    def field(x, y, r=-0.2):
        down, up = (np.exp(-1j * k * y), r * np.exp(1j * k * y)) if y >= 0 else ((1 + r) * np.exp(-1.5j * k * y), 0)
        return down + up, 0, 1j * k * (up - down * (1 if y >= 0 else 1.5))
    expected = solve(lw.IncidentWave.plane_wave(-90)).fields((1, 1)).total
    assert solve(lw.IncidentWave.function(field)).fields((1, 1)).total == pytest.approx(expected, rel=1e-8)
    with pytest.warns(UserWarning, match="reflections"):
        solve(lw.IncidentWave.function(lambda x, y: field(x, y, 0)))
    with pytest.raises(ZeroDivisionError):
        solve(lw.IncidentWave.function(lambda x, y: 1 / 0))


def test_a_hard_floor_doubles_the_pressure_in_every_band():
    air = lw.Substance.fluid(343, 1.2)
    levels = lw.Scene([air], floor=lw.Wall("neumann", 0), waves=[lw.IncidentWave.point_source((0, 0))],
                      probes=[(1, 0)], bands=lw.octave_bands(100, 200, thirds=True)).levels()
    assert levels.frequencies == pytest.approx(10**np.arange(2, 2.35, 0.1))
    assert levels.transmission_loss == pytest.approx(-20 * np.log10(2))
    assert levels.plot(quantity="level").get_ylabel() == "level (dB)"


def test_both_polarisations_give_psi_and_delta():
    scene = lw.Scene([AIR, GLASS], [0], physics="TE", waves=[lw.IncidentWave.plane_wave(-90)], wavelength=[1, 2])
    psi, delta = lw.ellipsometry(scene.spectrum().r, scene.with_polarisation("TM").spectrum().r)
    assert psi.shape == (2, 1) and psi == pytest.approx(45) and delta == pytest.approx(180)
