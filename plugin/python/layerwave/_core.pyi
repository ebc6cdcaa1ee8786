from __future__ import annotations

from os import PathLike
from typing import Any, Callable, Mapping, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Reals = NDArray[np.float64]
_Complexes = NDArray[np.complex128]
_Path = Union[str, PathLike[str]]
_Law = Union[complex, _Path, Callable[["Frequency"], complex]]
_Count = Union[None, bool, Callable[[int, int], object]]

__version__: str


def set_threads(count: Optional[int]) -> None: ...
def find_modes(medium: Medium) -> list[Mode]: ...
def find_leaky_modes(medium: Medium) -> list[Mode]: ...
def octave_bands(first: float, last: float, thirds: bool = ...) -> _Reals: ...
def ellipsometry(r_s: ArrayLike, r_p: ArrayLike) -> tuple[_Reals, _Reals]: ...
def mueller_matrix(jones: ArrayLike) -> _Reals: ...
def read_scene(path: _Path, parameters: Optional[Mapping[str, complex]] = ...) -> Scene: ...


class InputError(ValueError):
    ...


class AccuracyError(RuntimeError):
    ...


class Wall:
    def __init__(self, condition: str, height: float, impedance: Optional[_Law] = ...) -> None: ...


class Medium:
    wavenumbers: _Complexes
    flux_weights: _Complexes
    interfaces: _Reals
    bounds: tuple[float, float]

    def __init__(self, wavenumbers: ArrayLike, interfaces: ArrayLike = ..., flux_weights: Optional[ArrayLike] = ...,
                 floor: Optional[Wall] = ..., ceiling: Optional[Wall] = ...) -> None: ...


class Mode:
    propagation_constant: complex
    def value(self, y: ArrayLike) -> _Complexes: ...
    def derivative(self, y: ArrayLike) -> _Complexes: ...


class GreenFunction:
    def __init__(self, medium: Medium, tolerance: float = ..., *, period: Optional[float] = ...,
                 bloch_wavenumber: float = ...) -> None: ...

    def value(self, targets: ArrayLike, sources: ArrayLike) -> _Complexes: ...
    def gradient(self, targets: ArrayLike, sources: ArrayLike) -> _Complexes: ...


class VectorGreenFunction:
    def __init__(self, medium: Medium, vacuum_wavenumber: float, kz: float = ..., tolerance: float = ...) -> None: ...
    def value(self, target: ArrayLike, source: ArrayLike) -> _Complexes: ...


class VectorFmm:
    def __init__(self, green: VectorGreenFunction, sources: ArrayLike, targets: Optional[ArrayLike] = ...) -> None: ...
    def apply(self, moments: ArrayLike) -> _Complexes: ...


class FmmField:
    values: _Complexes
    gradients: Optional[_Complexes]


class Fmm:
    shape: tuple[int, int]
    dtype: np.dtype[np.complex128]

    def __init__(self, medium: Medium, sources: ArrayLike, targets: Optional[ArrayLike] = ..., tolerance: float = ...,
                 *, dipoles: bool = ..., gradients: bool = ..., period: Optional[float] = ...,
                 bloch_wavenumber: float = ...) -> None: ...

    def apply(self, charges: Optional[ArrayLike] = ..., dipoles: Optional[ArrayLike] = ...) -> FmmField: ...
    def matvec(self, vector: ArrayLike) -> _Complexes: ...
    def rmatvec(self, vector: ArrayLike) -> _Complexes: ...


class Frequency:
    f: Any
    omega: Any
    eV: Any
    wavelength: Any


class Substance:
    @staticmethod
    def wavenumber(k: _Law, flux_weight: _Law = ...) -> Substance: ...
    @staticmethod
    def from_permittivity(epsilon: _Law, mu: _Law = ..., conductivity: _Law = ...) -> Substance: ...
    @staticmethod
    def from_index(index: _Law, mu: _Law = ...) -> Substance: ...
    @staticmethod
    def solid(shear_speed: _Law, density: _Law, attenuation: _Law = ...) -> Substance: ...
    @staticmethod
    def permittivity(polarisation: str, epsilon: _Law, mu: _Law = ..., conductivity: _Law = ...) -> Substance: ...
    @staticmethod
    def refractive_index(polarisation: str, index: _Law, mu: _Law = ...) -> Substance: ...
    @staticmethod
    def fluid(sound_speed: _Law, density: _Law, attenuation: _Law = ...) -> Substance: ...


class Shape:
    outline: list[_Reals]
    @staticmethod
    def circle(center: ArrayLike, radius: float) -> Shape: ...
    @staticmethod
    def ellipse(center: ArrayLike, semi_axes: ArrayLike, rotation: float = ...) -> Shape: ...
    @staticmethod
    def curve(point: Callable[[float], ArrayLike]) -> Shape: ...
    @staticmethod
    def polygon(vertices: ArrayLike, corner_radius: ArrayLike = ...) -> Shape: ...
    @staticmethod
    def rectangle(center: ArrayLike, width: float, height: float, corner_radius: ArrayLike = ...) -> Shape: ...
    @staticmethod
    def spline(points: ArrayLike) -> Shape: ...
    @staticmethod
    def screen(vertices: ArrayLike, corner_radius: ArrayLike = ...) -> Shape: ...
    @staticmethod
    def mesh(file: _Path, physical_group: str = ..., smooth: bool = ...) -> Shape: ...

    @staticmethod
    def relief(base: float, course: Union[ArrayLike, Callable[[float], float]], x_range: Optional[ArrayLike] = ...,
               smooth: bool = ..., corner_radius: ArrayLike = ...) -> Shape: ...

    @staticmethod
    def trapezoid(center: ArrayLike, bottom_width: float, top_width: float, height: float,
                  corner_radius: ArrayLike = ...) -> Shape: ...


class Obstacle:
    shape: Shape
    name: str
    condition: str
    copies: _Reals
    priority: int

    def __init__(self, shape: Shape, substance: Optional[Substance] = ..., *, condition: Optional[str] = ...,
                 impedance: Optional[_Law] = ..., copies: ArrayLike = ..., name: str = ..., priority: int = ...,
                 sheet_conductivity: Optional[_Law] = ...) -> None: ...


class IncidentWave:
    @staticmethod
    def plane_wave(angle: float, azimuth: float = ..., jones: Optional[ArrayLike] = ...) -> IncidentWave: ...
    @staticmethod
    def point_source(position: ArrayLike) -> IncidentWave: ...
    @staticmethod
    def dipole(position: ArrayLike, angle: float, azimuth: float = ...) -> IncidentWave: ...
    @staticmethod
    def incoherent_line(position: ArrayLike) -> IncidentWave: ...

    @staticmethod
    def beam(angle: float, waist: float, focus: ArrayLike = ..., azimuth: float = ...,
             jones: Optional[ArrayLike] = ...) -> IncidentWave: ...

    @staticmethod
    def guided_mode(number: int = ..., rightward: bool = ...) -> IncidentWave: ...
    @staticmethod
    def nearest_mode(effective_index: complex, rightward: bool = ..., origin: float = ...) -> IncidentWave: ...
    @staticmethod
    def electric_dipole(position: ArrayLike, moment: ArrayLike) -> IncidentWave: ...
    @staticmethod
    def magnetic_dipole(position: ArrayLike, moment: ArrayLike) -> IncidentWave: ...
    @staticmethod
    def function(field: Callable[[float, float], ArrayLike]) -> IncidentWave: ...


class Port:
    def __init__(self, position: float, direction: str, effective_index: complex, name: str = ...) -> None: ...


class Pulse:
    def __init__(self, *, duration: float, time_step: float, center_frequency: float = ..., waveform: ArrayLike = ...,
                 current: bool = ..., highest_frequency: float = ...) -> None: ...


class Scene:
    medium: Medium
    bounds: tuple[float, float]
    physics: str
    period: Optional[float]
    wavelengths: _Reals
    frequencies: _Reals
    tolerance: float
    probes: Any
    obstacles: Sequence[Obstacle]
    waves: Sequence[IncidentWave]
    ports: Sequence[Port]
    is_in_space: bool
    power_shares: bool
    gradients: bool
    far_field_angles: _Reals

    def __init__(self, layers: Union[Medium, Sequence[Substance]], interfaces: ArrayLike = ..., *,
                 floor: Optional[Wall] = ..., ceiling: Optional[Wall] = ..., obstacles: Sequence[Obstacle] = ...,
                 waves: Sequence[IncidentWave] = ..., wavelength: Optional[ArrayLike] = ...,
                 frequency: Optional[ArrayLike] = ..., length_unit: Optional[str] = ..., pulse: Optional[Pulse] = ...,
                 period: Optional[float] = ..., tolerance: float = ..., probes: ArrayLike = ..., gradients: bool = ...,
                 far_field_angles: ArrayLike = ..., receiver_offsets: ArrayLike = ...,
                 interpolate: bool = ..., physics: Optional[str] = ...,
                 sheet_conductivities: Sequence[_Law] = ..., ports: Sequence[Port] = ...,
                 flux_lines: Sequence[ArrayLike] = ..., vector_fields: bool = ...,
                 power_shares: Optional[bool] = ..., receivers: ArrayLike = ..., bands: ArrayLike = ...) -> None: ...

    def solve(self, progress: Union[None, bool, Callable[[str], object]] = ...,
              journal: Optional[_Path] = ...) -> Solution: ...

    def spectrum(self, progress: _Count = ..., journal: Optional[_Path] = ...) -> Spectrum: ...
    def record(self, progress: _Count = ..., journal: Optional[_Path] = ...) -> Recording: ...
    def levels(self, progress: _Count = ..., journal: Optional[_Path] = ...) -> Levels: ...
    def with_polarisation(self, polarisation: str) -> Scene: ...
    def at(self, *, wavelength: Optional[ArrayLike] = ..., frequency: Optional[ArrayLike] = ...) -> Scene: ...


class Fields:
    scattered: _Complexes
    total: _Complexes
    scattered_gradient: Optional[_Complexes]
    total_gradient: Optional[_Complexes]
    electric: Optional[_Complexes]
    magnetic: Optional[_Complexes]
    velocity: Optional[_Complexes]
    scattered_electric: Optional[_Complexes]
    scattered_magnetic: Optional[_Complexes]
    scattered_velocity: Optional[_Complexes]
    intensity: Optional[_Reals]
    level: Optional[_Reals]
    insertion_loss: Optional[_Reals]
    transmission_loss: Optional[_Reals]


class DiffractionOrder:
    side: str
    azimuth: float
    order: int
    angle: float
    amplitude: complex
    amplitude_p: complex
    efficiency: float


class PowerBudget:
    extinction: float
    scattered: float
    absorbed: list[float]
    guided: _Reals
    up: Optional[float]
    down: Optional[float]
    dissipated: Optional[float]
    imbalance: Optional[float]
    intensity: Optional[float]


class PowerShares:
    incident: float
    axial: float
    up: Optional[float]
    down: Optional[float]
    guided: _Reals
    layers: list[float]
    obstacles: list[float]
    sheets: list[float]
    floor: float
    ceiling: float
    imbalance: Optional[float]


class _Quantities:
    scene: Scene
    layer_absorptance: _Reals
    obstacle_absorptance: _Reals
    quantum_yield: _Reals
    r: _Complexes
    t: _Complexes
    r_p: _Complexes
    t_p: _Complexes
    port_amplitudes: _Complexes
    port_indices: _Complexes
    fluxes: _Reals
    extinction: _Reals
    scattering: _Reals
    absorption: _Reals
    reflectance: _Reals
    transmittance: _Reals
    purcell_factor: _Reals
    def save(self, path: _Path) -> None: ...
    def efficiency(self, side: str, order: int) -> _Reals: ...


class Solution(_Quantities):
    power: list[PowerBudget]
    orders: list[list[DiffractionOrder]]
    unknowns: int
    error_estimates: _Reals
    shares: list[Optional[PowerShares]]
    def fields(self, points: ArrayLike, gradients: bool = ..., vectors: Optional[bool] = ...) -> Fields: ...
    def flux(self, vertices: ArrayLike) -> _Reals: ...
    def total_far_field(self, angles: ArrayLike) -> _Complexes: ...
    def far_field(self, angles: ArrayLike) -> _Complexes: ...
    def far_field_p(self, angles: ArrayLike) -> _Complexes: ...
    def total_far_field_p(self, angles: ArrayLike) -> _Complexes: ...

    def plot(self, ax: Any = ..., *, wave: int = ..., field: str = ..., window: Optional[Sequence[float]] = ...,
             resolution: int = ...) -> Any: ...


class Spectrum(_Quantities):
    fields: Fields
    far_field: _Complexes
    total_far_field: _Complexes
    far_field_p: _Complexes
    total_far_field_p: _Complexes
    shares: list[list[Optional[PowerShares]]]
    power: list[list[PowerBudget]]
    orders: list[list[list[DiffractionOrder]]]
    failures: list[str]
    failed: NDArray[np.bool_]
    solved: int
    def plot(self, ax: Any = ..., *, wave: int = ..., quantities: Optional[Sequence[str]] = ...) -> Any: ...


class Recording:
    scene: Scene
    times: _Reals
    receivers: _Reals
    scattered: _Reals
    total: _Reals
    scattered_vector: Optional[_Reals]
    total_vector: Optional[_Reals]
    scattered_magnetic: Optional[_Reals]
    total_magnetic: Optional[_Reals]
    def save(self, path: _Path) -> None: ...
    def write_hdf5(self, path: _Path) -> None: ...
    def write_segy(self, path: _Path) -> None: ...
    def plot(self, ax: Any = ..., *, field: str = ...) -> Any: ...


class Levels:
    scene: Scene
    frequencies: _Reals
    level: _Reals
    insertion_loss: _Reals
    transmission_loss: _Reals
    def save(self, path: _Path) -> None: ...
    def plot(self, ax: Any = ..., *, wave: int = ..., quantity: str = ...) -> Any: ...


class WaveguideMode:
    effective_index: complex
    error: float
    group_index: float
    te_fraction: float
    effective_area: float
    confinement: _Reals

    def field(self, points: ArrayLike) -> _Complexes: ...
    def overlap(self, other: WaveguideMode) -> complex: ...


class Resonance:
    wavelength: float
    frequency: float
    quality: float
    quality_is_bound: bool
    error: float
    mode_volume: float
    confinement: _Reals

    def field(self, points: ArrayLike) -> _Complexes: ...


def waveguide_modes(scene: Scene, indices: ArrayLike, largest_loss: float = ...,
                    bloch_wavenumber: float = ...) -> list[WaveguideMode]: ...


def resonances(scene: Scene, *, wavelengths: Optional[ArrayLike] = ..., frequencies: Optional[ArrayLike] = ...,
               lowest_quality: float = ..., bloch_wavenumber: float = ...) -> list[Resonance]: ...


class Design:
    solves: int
    reverse_solves: int

    def __init__(self, scene: Callable[[_Reals], Scene], function: Callable[[Any], ArrayLike],
                 solve: Optional[Callable[[Scene], Any]] = ...) -> None: ...

    def value(self, x: ArrayLike) -> Any: ...
    def value_and_gradient(self, x: ArrayLike) -> tuple[float, _Reals]: ...
    def jacobian(self, x: ArrayLike) -> _Reals: ...
