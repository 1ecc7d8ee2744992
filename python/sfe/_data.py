"""Numbers, formulas and callables as problem data, and boundary conditions."""

import functools
import inspect
import numbers
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._grid import Array, real_array, real_number

_VARIABLES = ("x", "y", "z", "t", "nx", "ny", "nz")
_COLUMNS = (*_VARIABLES, "u")
SAMPLE_WIDTH = len(_COLUMNS)


@dataclass(frozen=True)
class Formula:
    """A formula with its constants, or a table. Made by `formula`, `time_table` and `read_time_table`."""

    _field: _core.Field
    _recipe: tuple[Callable[..., "Formula"], tuple[Any, ...]] = field(repr=False, compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe


Data: TypeAlias = complex | str | Formula | Callable[..., Any]
"""A number, a formula, or a vectorised callable.

A callable whose parameters are named among x, y, z, t, nx, ny and nz gets those by name. Any other
gets the coordinates in order. Either way t is the time, and u, which only a forcing may have, is the solution.
Only `solve_poisson` takes complex data.
"""


class ComplexResultError(_core.InputError):
    """A callable that was taken for real has given complex values."""


def number(value: Any, name: str) -> complex:
    return complex(value) if np.iscomplexobj(value) else real_number(value, name)


def formula(text: str, *unknowns: str, **parameters: complex) -> Formula:
    """A formula with named constants. One with none can be given as a plain string.

    A forcing of several unknowns is also given their names, in the problem's order.
    """
    constants = {name: number(value, f"the parameter {name}") for name, value in parameters.items()}
    return _formula(text, constants, unknowns)


def _formula(text: str, parameters: dict[str, complex], unknowns: Sequence[str] = ()) -> Formula:
    names = names_of(unknowns)
    return Formula(_core.formula(text, parameters, names), (_formula, (text, parameters, names)))


def names_of(unknowns: Sequence[str]) -> list[str]:
    if isinstance(unknowns, str) or not all(isinstance(name, str) for name in unknowns):
        raise _core.InputError('the unknowns must be a list of names, such as ["u", "v"]')
    return list(unknowns)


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


@dataclass(frozen=True)
class _Arguments:
    """What a callable gets: some variables in order, and then some by name."""

    in_order: Sequence[str]
    by_name: Sequence[str] = ()

    def __contains__(self, name: str) -> bool:
        return name in self.in_order or name in self.by_name


def _arguments_of(function: Callable[..., Any], dimension: int) -> _Arguments:
    coordinates = _VARIABLES[:dimension]
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return _Arguments(coordinates)
    bound = function.keywords if isinstance(function, functools.partial) else {}
    parameters = [each for each in parameters if each.name not in bound]
    for each in parameters:
        if each.name in _COLUMNS and isinstance(each.default, numbers.Number) and each.default:
            raise _core.InputError(
                f"a callable's parameter {each.name}={each.default} is ambiguous, since sfe passes its own {each.name};"
                " rename it, or take its default away"
            )
    named = [each for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)]
    known = [each.name for each in named if each.name in _COLUMNS]
    if len(named) == len(parameters) and all(each.name in _COLUMNS or each.default is not each.empty for each in named):
        return _Arguments((), known)
    # The other parameters are the coordinates, in order.
    axes = list(coordinates)
    in_order = []
    for each in parameters:
        if each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD) and each.name in ("t", "u"):
            in_order.append(each.name)
        elif each.kind == each.VAR_POSITIONAL:
            in_order, axes = in_order + axes, []
        elif each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD) and axes:
            in_order.append(axes.pop(0))
        elif each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD):
            break
    arguments = _Arguments(in_order, [name for name in known if name in ("t", "u") and name not in in_order])
    if axes and ("t" in arguments or "u" in arguments):
        names = ", ".join(each.name for each in parameters)
        raise _core.InputError(
            f"a callable of ({names}) is ambiguous: t is the time and u the solution, so call coordinates x, y and z"
        )
    return _Arguments([*in_order, *axes], arguments.by_name)


def broadcast_result(result: Any, shape: tuple[int, ...]) -> Array:
    if np.iscomplexobj(result):
        raise ComplexResultError("a callable's result must be real, except in the data of solve_poisson")
    values = real_array(result, "a callable's result")
    if values.shape not in ((), shape):
        raise _core.InputError(f"a callable was given arrays of shape {shape} but returned one of shape {values.shape}")
    return np.ascontiguousarray(np.broadcast_to(values, shape))


def as_field(
    data: Data, dimension: int, *, timeless: bool = False, in_u: bool = False, by_parts: bool = False
) -> _core.Field:
    """With `by_parts`, a callable may give complex values."""
    if isinstance(data, Formula):
        return data._field
    if isinstance(data, str):
        return _core.formula(data, {}, [])
    if not callable(data):
        if np.ndim(data) != 0:
            raise _core.InputError("data must be a number, a formula or a callable; for arrays, use a PoissonSolver")
        return _core.constant(number(data, "data"))
    arguments = _arguments_of(data, dimension)
    if timeless and "t" in arguments:
        raise _core.InputError("a coefficient, a shape or a `where` depends on the time, which it may not")
    if "u" in arguments and not in_u:
        raise _core.InputError("a callable's parameter u is the solution, on which only a forcing may depend")
    if by_parts:
        return _core.complex_field(_batched(data, arguments, np.real), _batched(data, arguments, np.imag))
    return _batched(data, arguments, lambda result: result)


def as_forcing(data: Data, dimension: int, by_parts: bool = False, unknowns: Sequence[str] = ()) -> _core.Field:
    if unknowns and isinstance(data, str):
        return _core.formula(data, {}, unknowns)
    if unknowns and callable(data):
        return _coupled(data, unknowns)
    return as_field(data, dimension, in_u=True, by_parts=by_parts)


def _coupled(function: Callable[..., Any], unknowns: Sequence[str]) -> _core.Field:
    """Its arguments go by name alone, since any order could be meant."""
    known = (*_VARIABLES[:4], *unknowns)
    wanted = []
    for each in inspect.signature(function).parameters.values():
        if each.name in known and each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            wanted.append(each.name)
        elif each.default is each.empty:
            raise _core.InputError(f"a forcing's parameter {each.name} must be named among {', '.join(known)}")

    def evaluate(both: Array) -> Array:
        count = len(both) // (SAMPLE_WIDTH + len(unknowns))
        samples, values = (
            both[: count * SAMPLE_WIDTH].reshape(count, -1),
            both[count * SAMPLE_WIDTH :].reshape(-1, count),
        )
        columns = dict(zip(known, [*samples.T[:4], *values], strict=True))
        with np.errstate(all="ignore"):
            return broadcast_result(function(**{name: columns[name] for name in wanted}), (count,))

    return _core.batched_in_unknowns(evaluate, "t" not in wanted)


def _batched(function: Callable[..., Any], arguments: _Arguments, part: Callable[[Any], Any]) -> _core.Field:
    def evaluate(samples: Array) -> Array:
        columns = dict(zip(_COLUMNS, samples.reshape(-1, SAMPLE_WIDTH).T, strict=True))
        # A forcing is also tried outside the domain, where it need not be defined.
        with np.errstate(all="ignore"):
            result = function(
                *(columns[name] for name in arguments.in_order), **{name: columns[name] for name in arguments.by_name}
            )
        return broadcast_result(part(result), columns["x"].shape)

    return _core.batched(evaluate, "t" not in arguments, "u" in arguments)


@dataclass(frozen=True)
class Condition:
    """`u * (the solution) + dudn * (its outward slope) = value`. In a list, the first that matches a point wins."""

    u: complex
    dudn: complex
    value: Data
    on: str | None = None
    edges: Sequence[int] | None = None
    where: Data | None = None
    kind: Literal["linear", "inflow", "transfer", "floating"] = "linear"
    coefficient: Data = 0
    name: str = ""
    """Of the part of the boundary that it covers, which then has totals of its own. Conditions may share one."""


Conditions: TypeAlias = Condition | Iterable[Condition]


def robin(
    u: complex,
    dudn: complex,
    value: Data,
    *,
    on: str | None = None,
    edges: Sequence[int] | None = None,
    where: Data | None = None,
    name: str = "",
) -> Condition:
    """A Robin condition, narrowed to a named shape, to edges, or to where a test holds."""
    return Condition(u, dudn, value, on, edges, where, name=name)


def dirichlet(
    value: Data, *, on: str | None = None, edges: Sequence[int] | None = None, where: Data | None = None, name: str = ""
) -> Condition:
    """Fixes the solution's value."""
    return Condition(1, 0, value, on, edges, where, name=name)


def neumann(
    value: Data, *, on: str | None = None, edges: Sequence[int] | None = None, where: Data | None = None, name: str = ""
) -> Condition:
    """Fixes the solution's slope along the outward normal."""
    return Condition(0, 1, value, on, edges, where, name=name)


def inflow(
    value: Data, *, on: str | None = None, edges: Sequence[int] | None = None, where: Data | None = None, name: str = ""
) -> Condition:
    """Fixes the conductivity times that slope."""
    return Condition(0, 1, value, on, edges, where, "inflow", name=name)


def transfer(
    coefficient: Data,
    ambient: Data,
    *,
    on: str | None = None,
    edges: Sequence[int] | None = None,
    where: Data | None = None,
    name: str = "",
) -> Condition:
    """Makes the inflow `coefficient * (ambient - u)`."""
    return Condition(1, 1, ambient, on, edges, where, "transfer", coefficient, name=name)


def floating(
    total: Data = 0,
    *,
    on: str | None = None,
    edges: Sequence[int] | None = None,
    where: Data | None = None,
    name: str = "",
) -> Condition:
    """Makes the solution one unknown constant on each shape, with this total inflow."""
    return Condition(1, 0, total, on, edges, where, "floating", name=name)


def as_conditions(conditions: Conditions, dimension: int, by_parts: bool = False) -> list[_core.Condition]:
    result = []
    for each in [conditions] if isinstance(conditions, Condition) else conditions:
        if each.on == "" or (each.edges is not None and len(each.edges) == 0):
            raise _core.InputError("a condition's `on` or `edges` is empty")
        edges = [] if each.edges is None else list(each.edges)
        where = None if each.where is None else as_field(each.where, dimension, timeless=True)
        value = as_field(each.value, dimension, by_parts=by_parts)
        coefficient = as_field(each.coefficient, dimension, timeless=True)
        factors = number(each.u, "a condition's factor of u"), number(each.dudn, "a condition's factor of dudn")
        result.append(
            _core.condition(*factors, value, each.on or "", edges, where, _core.Kind[each.kind], coefficient, each.name)
        )
    return result
