"""Scattering in 2-D layered media: spectra, radargrams and gratings, to a tolerance that you give.

The time factor is exp(-i omega t), so loss is a positive imaginary part. y points up, and angles
are degrees from +x. Start from `Scene` or `read_scene`.
"""
# First, so that it finds its own BLAS: that of conda has the name of the system's, and crashes with it.
import numpy as _numpy  # noqa: F401

from ._core import (AccuracyError, Design, DiffractionOrder, Fields, Fmm, FmmField, Frequency, GreenFunction,
                    IncidentWave, InputError, Levels, Medium, Mode, Obstacle, Port, PowerBudget, PowerShares, Pulse,
                    Recording, Resonance, Scene, Shape, Solution, Spectrum, Substance, VectorFmm, VectorGreenFunction,
                    Wall, WaveguideMode, __version__, ellipsometry, find_leaky_modes, find_modes, mueller_matrix,
                    octave_bands, read_scene, resonances, set_threads, waveguide_modes)
from ._files import load

__all__ = ["AccuracyError", "Design", "DiffractionOrder", "Fields", "Fmm", "FmmField", "Frequency", "GreenFunction",
           "IncidentWave", "InputError", "Levels", "Medium", "Mode", "Obstacle", "Port", "PowerBudget", "PowerShares",
           "Pulse", "Recording", "Resonance", "Scene", "Shape", "Solution", "Spectrum", "Substance", "VectorFmm",
           "VectorGreenFunction", "Wall", "WaveguideMode", "__version__", "ellipsometry", "find_leaky_modes",
           "find_modes", "load", "mueller_matrix", "octave_bands", "read_scene", "resonances", "waveguide_modes",
           "set_threads"]
