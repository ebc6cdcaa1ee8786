import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator
from scipy.special import hankel1

import layerwave as lw

MEDIUM = lw.Medium(wavenumbers=[2, 4 + 0.1j, 3], interfaces=[0, -3], flux_weights=[1, 0.5, 0.8])


def cloud(n, seed):
    return np.random.default_rng(seed).uniform(-4, 2, (n, 2))


def test_the_green_function_broadcasts():
    targets, sources = cloud(3, 0)[:, None], cloud(4, 1)
    green, offsets = lw.GreenFunction(lw.Medium([2]), tolerance=1e-11), targets - sources
    r = np.linalg.norm(offsets, axis=-1)
    assert green.value(targets, sources) == pytest.approx(0.25j * hankel1(0, 2 * r), abs=1e-11)
    slope = (-0.5j * hankel1(1, 2 * r) / r)[..., None] * offsets
    assert green.gradient(targets, sources) == pytest.approx(slope, abs=1e-10)
    assert green.value((0, 1), (0, 0)).shape == ()
    assert green.value(np.empty((0, 2)), (0, 0)).shape == (0,)


@pytest.mark.parametrize("convert", [
    lambda a: a.tolist(), np.asfortranarray, lambda a: np.repeat(a[::-1], 2, axis=1)[::-1, ::2],
    *(lambda a, kind=kind: a.astype(kind) for kind in ("i1", "u8", "f2", ">f8", np.longdouble, "c8"))])
def test_arrays_may_have_any_type_order_and_stride(convert):
    points, charges = np.array([[1., 0], [2, 3], [0, 1]]), np.array([[1., 2, 3], [0, 1, 5]])
    expected = charges @ lw.GreenFunction(MEDIUM).value(points[:, None], points).T
    assert lw.Fmm(MEDIUM, convert(points)).apply(convert(charges)).values == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("cells", [{}, {"period": 1.7, "bloch_wavenumber": 0.4}])
def test_the_fmm_is_a_linear_operator(cells):
    sources, targets = cloud(12, 2), cloud(7, 3)
    matrix = lw.GreenFunction(MEDIUM, 1e-11, **cells).value(targets[:, None], sources)
    operator = aslinearoperator(lw.Fmm(MEDIUM, sources, targets, tolerance=1e-10, **cells))
    assert operator @ np.eye(12) == pytest.approx(matrix, abs=1e-9)
    assert operator.H @ (1j * np.eye(7)) == pytest.approx(1j * matrix.conj().T, abs=1e-9)


def test_dipoles_are_derivatives_of_charges():
    fmm = lw.Fmm(lw.Medium([3]), [(0, 0)], [(1, 2)], dipoles=True, gradients=True)
    assert fmm.apply(dipoles=[(0, 1)]).values[0] == pytest.approx(-fmm.apply([1]).gradients[0, 1])


def test_modes_of_a_duct_are_sines():
    duct = lw.Medium([7], floor=lw.Wall("dirichlet", 0), ceiling=lw.Wall("dirichlet", 1))
    modes = lw.find_modes(duct)
    assert [mode.propagation_constant for mode in modes] == pytest.approx(np.sqrt(49 - np.array([1, 4]) * np.pi**2))
    assert abs(modes[0].value([0.25, 0.5])) == pytest.approx([1, 2**0.5])
