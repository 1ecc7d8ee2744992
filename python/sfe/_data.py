"""Numbers, formulas and callables as problem data, and boundary conditions."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._grid import Array, real_array

_VARIABLES = ("x", "y", "z", "t", "nx", "ny", "nz")
SAMPLE_WIDTH = len(_VARIABLES) + 1


@dataclass(frozen=True)
class Formula:
    """A formula with its constants, or a table. Made by `formula`, `time_table` and `read_time_table`."""

    _field: _core.Field
    _recipe: tuple[Callable[..., "Formula"], tuple[Any, ...]] = field(repr=False, compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe


Data: TypeAlias = float | str | Formula | Callable[..., Any]
"""A number, a formula, or a vectorised callable.

A callable whose parameters are named among x, y, z, t, nx, ny and nz gets those by name. Any other
gets the coordinates in order. A forcing may also have a parameter u.
"""


def formula(text: str, **parameters: float) -> Formula:
    """A formula with named constants. One with none can be given as a plain string."""
    return _formula(text, parameters)


def _formula(text: str, parameters: dict[str, float]) -> Formula:
    return Formula(_core.formula(text, parameters), (_formula, (text, parameters)))


def time_table(times: ArrayLike, values: ArrayLike) -> Formula:
    """Values at ascending times, joined by straight lines and held beyond the ends. A time given twice is a jump."""
    columns = real_array(times, "the times"), real_array(values, "the values")
    if any(column.ndim != 1 for column in columns):
        raise _core.InputError("a table's times and values must each be a list of numbers")
    lists = columns[0].tolist(), columns[1].tolist()
    return Formula(_core.time_table(*lists), (time_table, lists))


def read_time_table(path: str | PathLike[str], column: str | int = "") -> Formula:
    """The same from a text file. If several columns could hold the values, give one's heading, or its number from 1."""
    table, times, values = _core.read_time_table(path, str(column))
    return Formula(table, (time_table, (times, values)))


def _wanted_names(function: Callable[..., Any], allowed: tuple[str, ...] = _VARIABLES) -> list[str] | None:
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return None
    named = [each for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    required = [each for each in named if each.default is each.empty]
    if len(named) < len(parameters) or any(each.name not in allowed for each in required):
        return None
    return [each.name for each in named if each.name in _VARIABLES or each in required]


def _takes_coordinates(function: Callable[..., Any], dimension: int) -> bool:
    try:
        inspect.signature(function).bind(*range(dimension))
    except TypeError:
        return False
    return True


def broadcast_result(result: Any, shape: tuple[int, ...]) -> Array:
    values = real_array(result, "a callable's result")
    if values.shape not in ((), shape):
        raise _core.InputError(f"a callable was given arrays of shape {shape} but returned one of shape {values.shape}")
    return np.ascontiguousarray(np.broadcast_to(values, shape))


def as_field(data: Data, dimension: int, *, timeless: bool = False) -> _core.Field:
    if isinstance(data, Formula):
        return data._field
    if isinstance(data, str):
        return _core.formula(data, {})
    if not callable(data):
        if np.ndim(data) != 0:
            raise _core.InputError("data must be a number, a formula or a callable; for arrays, use a PoissonSolver")
        return _core.constant(float(real_array(data, "data")))
    names = _wanted_names(data)
    if timeless and "t" in (names or ()):
        raise _core.InputError("a coefficient depends on the time, which it may not")
    return _batched(data, names, dimension)


def as_forcing(data: Data, dimension: int) -> _core.Field:
    """As `as_field`, but a callable may read u."""
    if not callable(data) or "u" not in (names := _wanted_names(data, (*_VARIABLES, "u")) or []):
        return as_field(data, dimension)
    if not _takes_coordinates(data, dimension):
        return _batched(data, names, dimension)
    message = "this forcing has a parameter for each axis, so its u gets a coordinate; for the solution, write `*, u`"
    warnings.warn(message, stacklevel=3)
    return as_field(data, dimension)


def _batched(function: Callable[..., Any], names: list[str] | None, dimension: int) -> _core.Field:
    def evaluate(samples: Array) -> Array:
        columns = dict(zip((*_VARIABLES, "u"), samples.reshape(-1, SAMPLE_WIDTH).T, strict=True))
        # A forcing is also tried outside the domain, where it need not be defined.
        with np.errstate(all="ignore"):
            if names is None:
                result = function(*(columns[name] for name in _VARIABLES[:dimension]))
            else:
                result = function(**{name: columns[name] for name in names})
        return broadcast_result(result, columns["x"].shape)

    return _core.batched(evaluate, names is None or "t" not in names, "u" in (names or ()))


@dataclass(frozen=True)
class Condition:
    """`u * (the solution) + dudn * (its outward slope) = value`. In a list, the first that matches a point wins."""

    u: float
    dudn: float
    value: Data
    on: str | None = None
    edges: Sequence[int] | None = None
    where: Data | None = None
    kind: Literal["linear", "inflow", "transfer", "floating"] = "linear"
    coefficient: Data = 0


Conditions: TypeAlias = Condition | Iterable[Condition]


def robin(
    u: float,
    dudn: float,
    value: Data,
    *,
    on: str | None = None,
    edges: Sequence[int] | None = None,
    where: Data | None = None,
) -> Condition:
    """A Robin condition, narrowed to a named shape, to edges, or to where a test holds."""
    return Condition(u, dudn, value, on, edges, where)


def dirichlet(
    value: Data, *, on: str | None = None, edges: Sequence[int] | None = None, where: Data | None = None
) -> Condition:
    """Fixes the solution's value."""
    return Condition(1, 0, value, on, edges, where)


def neumann(
    value: Data, *, on: str | None = None, edges: Sequence[int] | None = None, where: Data | None = None
) -> Condition:
    """Fixes the solution's slope along the outward normal."""
    return Condition(0, 1, value, on, edges, where)


def inflow(
    value: Data, *, on: str | None = None, edges: Sequence[int] | None = None, where: Data | None = None
) -> Condition:
    """Fixes the conductivity times that slope."""
    return Condition(0, 1, value, on, edges, where, "inflow")


def transfer(
    coefficient: Data,
    ambient: Data,
    *,
    on: str | None = None,
    edges: Sequence[int] | None = None,
    where: Data | None = None,
) -> Condition:
    """Makes the inflow `coefficient * (ambient - u)`."""
    return Condition(1, 1, ambient, on, edges, where, "transfer", coefficient)


def floating(
    total: Data = 0, *, on: str | None = None, edges: Sequence[int] | None = None, where: Data | None = None
) -> Condition:
    """Makes the solution one unknown constant on each shape, with this total inflow."""
    return Condition(1, 0, total, on, edges, where, "floating")


def as_conditions(conditions: Conditions, dimension: int) -> list[_core.Condition]:
    result = []
    for each in [conditions] if isinstance(conditions, Condition) else conditions:
        if each.on == "" or (each.edges is not None and len(each.edges) == 0):
            raise _core.InputError("a condition's `on` or `edges` is empty")
        edges = [] if each.edges is None else list(each.edges)
        where = None if each.where is None else as_field(each.where, dimension)
        value, coefficient = as_field(each.value, dimension), as_field(each.coefficient, dimension, timeless=True)
        result.append(
            _core.Condition(each.u, each.dudn, value, each.on or "", edges, where, _core.Kind[each.kind], coefficient)
        )
    return result
