"""Results as NumPy's .npz files: plain arrays by their names, which any release and any tool can read."""
import os
import pathlib
import types
import zipfile
from typing import Any, Union

import numpy as np

from ._core import Fields, InputError, Solution, Spectrum

_Path = Union[str, "os.PathLike[str]"]
_FORMAT = 1
_POWERS = ("shares", "layer_absorptance", "obstacle_absorptance", "quantum_yield", "purcell_factor")


def _columns(name: str, items: list[Any], rank: int) -> dict[str, Any]:
    """Lists `rank` deep of budgets, shares or orders, as a table with a row for each, and its place in them."""
    rows: list[tuple[tuple[int, ...], Any]] = [((), items)]
    for _ in range(rank):
        rows = [(place + (i,), item) for place, some in rows for i, item in enumerate(some) if item is not None]
    table = {f"{name}.index": np.array([place for place, _ in rows], dtype=int).reshape(-1, rank)}
    for key in _names(rows[0][1]) if rows else []:
        values = [np.asarray(np.nan if getattr(item, key) is None else getattr(item, key)) for _, item in rows]
        # A mode that is cut off at some frequencies is NaN there.
        longest = max(len(value) for value in values) if key == "guided" else 0
        table[f"{name}.{key}"] = np.array([np.pad(value, ((0, longest - len(value)), (0, 0)), constant_values=np.nan)
                                           if longest else value for value in values])
    return table


def _names(item: Any) -> list[str]:
    return [name for name, member in vars(type(item)).items() if isinstance(member, property)]


def _arrays(result: Any) -> dict[str, Any]:
    # The powers of points of space take many solves, and are saved only if the scene asks for them.
    is_dear = isinstance(result, Solution) and result.scene.is_in_space and not result.scene.power_shares
    left_out = _POWERS if is_dear else ()
    values = {name: getattr(result, name) for name in _names(result) if name not in ("scene", *left_out)}
    if not isinstance(result, Fields):
        values["probes"] = result.scene.probes
    if isinstance(result, Solution):
        angles = result.scene.far_field_angles
        values.update(fields=result.fields(result.scene.probes, result.scene.gradients), far_field_angles=angles)
        if len(angles):
            values.update(far_field=result.far_field(angles), total_far_field=result.total_far_field(angles))
        if len(angles) and result.scene.physics == "vector":
            values.update(far_field_p=result.far_field_p(angles), total_far_field_p=result.total_far_field_p(angles))
    if isinstance(result, Spectrum):
        for name in ("wavelengths", "frequencies", "far_field_angles"):
            values[name] = getattr(result.scene, name)
    arrays = {}
    for name, value in values.items():
        if isinstance(value, Fields):
            arrays.update({f"{name}.{key}": array for key, array in _arrays(value).items()})
        elif name in ("power", "shares", "orders"):
            arrays.update(_columns(name, value, 1 + isinstance(result, Spectrum) + (name == "orders")))
        elif value is not None:
            arrays[name] = np.asarray(value)
    return arrays


def save(result: Any, path: _Path) -> None:
    arrays = _arrays(result)
    target = pathlib.Path(path).resolve()
    # An earlier file stays whole until this one is.
    partial = target.with_name(f".{target.name}.{os.getpid()}")
    try:
        with open(partial, "wb") as file:
            np.savez(file, **arrays, format_version=np.array(_FORMAT))
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def load(path: _Path) -> types.SimpleNamespace:
    """The arrays that a result's `save` wrote, under the names of its attributes, as in `load(path).fields.total`."""
    result = types.SimpleNamespace()
    try:
        with np.load(path) as file:
            arrays = dict(file)
    except (ValueError, TypeError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is not a whole file of results; give one that `save` wrote") from error
    if arrays.pop("format_version", None) != _FORMAT:
        raise InputError(f"{path} holds no results of this layerwave or an earlier one; give one that `save` wrote")
    for key, array in arrays.items():
        group, _, name = key.rpartition(".")
        setattr(vars(result).setdefault(group, types.SimpleNamespace()) if group else result, name, array[()])
    return result
