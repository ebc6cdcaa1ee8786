"""The `plot` methods of the results. Matplotlib is imported only when one is called."""
from typing import Any, Optional, Sequence

import matplotlib.pyplot as plt
import numpy as np

from ._core import Levels, Recording, Scene, Solution, Spectrum


def _outlines(scene: Scene, cells: Sequence[int]) -> list[Any]:
    return [curve + offset + (cell * (scene.period or 0), 0)
            for obstacle in scene.obstacles for curve in obstacle.shape.outline
            for offset in (obstacle.copies if len(obstacle.copies) else np.zeros((1, 2))) for cell in cells]


def _window(scene: Scene) -> tuple[float, float, float, float]:
    """The obstacles with a margin, between the walls; three cells of a grating."""
    points = np.vstack(_outlines(scene, [-1, 0, 1] if scene.period else [0]) or [np.zeros((1, 2))])
    low, high = points.min(axis=0), points.max(axis=0)
    wavelength = 2 * np.pi / abs(scene.medium.wavenumbers).min()
    size = (high - low).max() or wavelength
    margin = np.clip(wavelength, 0.2 * size, 2 * size)
    bottom, top = scene.bounds
    return low[0] - margin, high[0] + margin, max(low[1] - margin, bottom), min(high[1] + margin, top)


def _place(point: Any) -> str:
    return f"at ({', '.join(f'{coordinate:g}' for coordinate in point)})"


def _signed(values: Any) -> dict[str, Any]:
    """A colour scale that a source or a corner does not take up."""
    limit = np.nanpercentile(abs(values), 99.8) or 1
    return {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "shading": "nearest"}


def solution(result: Solution, ax: Any = None, *, wave: int = 0, field: str = "total",
             window: Optional[Sequence[float]] = None, resolution: int = 150, z: float = 0) -> Any:
    ax = ax or plt.gca()
    scene = result.scene
    if scene.is_in_space:
        # Each point is an integral, and a picture needs three digits of one wave.
        scene.waves, scene.probes, scene.tolerance, wave = [scene.waves[wave]], np.zeros((0, 2)), 1e-3, 0
        result = scene.solve()
    left, right, bottom, top = _window(scene) if window is None else window
    size = max(right - left, top - bottom)
    x, y = (np.linspace(low, high, 2 + int(resolution * (high - low) / size))
            for low, high in ((left, right), (bottom, top)))
    points = np.stack([*np.meshgrid(x, y), np.full((len(y), len(x)), z)], axis=-1)
    values = getattr(result.fields(points), field)[wave].real
    ax.figure.colorbar(ax.pcolormesh(x, y, values, **_signed(values)), ax=ax, label=f"real part of the {field} field")
    for height in scene.medium.interfaces:
        ax.axhline(height, color="black", linestyle="dashed", linewidth=0.8)
    for curve in _outlines(scene, range(-5, 6) if scene.period else [0]):
        ax.plot(*curve.T, color="black", linewidth=1)
    ax.set(xlim=(left, right), ylim=(bottom, top), xlabel="x", ylabel="y", aspect="equal")
    return ax


def spectrum(result: Spectrum, ax: Any = None, *, wave: int = 0, quantities: Optional[Sequence[str]] = None) -> Any:
    ax = ax or plt.gca()
    scene = result.scene
    if quantities is None:
        is_bare = scene.period or not scene.obstacles
        quantities = ("reflectance", "transmittance") if is_bare else ("extinction", "scattering", "absorption")
    # Below the far infrared, people think in hertz.
    in_hertz = scene.frequencies[0] < 1e13
    x = scene.frequencies if in_hertz else scene.wavelengths
    order = np.argsort(x)
    for name in quantities:
        ax.plot(x[order], getattr(result, name)[order, wave], label=name)
    ax.set_xlabel("frequency (Hz)" if in_hertz else "wavelength")
    ax.legend()
    return ax


def levels(result: Levels, ax: Any = None, *, wave: int = 0, quantity: str = "insertion_loss") -> Any:
    ax = ax or plt.gca()
    names = [_place(probe) for probe in result.scene.probes] or ["the layers"]
    for name, values in zip(names, getattr(result, quantity)[:, wave].T):
        ax.semilogx(result.frequencies, values, marker="o", label=name)
    ax.set(xlabel="frequency (Hz)", ylabel=f"{quantity.replace('_', ' ')} (dB)")
    ax.legend()
    return ax


def recording(result: Recording, ax: Any = None, *, field: str = "total") -> Any:
    ax = ax or plt.gca()
    traces = getattr(result, field).reshape(-1, len(result.times))
    receivers = result.receivers.reshape(len(traces), -1)
    if len(traces) <= 6:
        for receiver, trace in zip(receivers, traces):
            ax.plot(result.times, trace, label=_place(receiver))
        ax.set(xlabel="time (s)", ylabel=f"{field} field")
        ax.legend()
        return ax
    by_place = all(np.diff(receivers[:, 0]) > 0)
    places = receivers[:, 0] if by_place else np.arange(len(traces))
    ax.figure.colorbar(ax.pcolormesh(places, result.times, traces.T, **_signed(traces)), ax=ax, label=f"{field} field")
    ax.set(xlabel="x of the receiver" if by_place else "trace", ylabel="time (s)", ylim=(result.times[-1], 0))
    return ax
