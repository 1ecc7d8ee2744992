"""A heat problem's arguments, for one unknown or several."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypeVar, cast

import numpy as np

from . import _core
from ._data import Conditions, Data, as_conditions, as_field, as_forcing, broadcast_result, names_of
from ._device import Link
from ._grid import Array, CoreGrid, from_core
from ._medium import Medium, as_medium, in_medium, region_shapes
from ._options import choice
from ._results import InitialValues
from ._shapes import Shape

Nonlinear: TypeAlias = Callable[..., Any]
"""Called as `(u, t, grid)`. In device memory it may also have a parameter `out`, which it fills."""
Memory: TypeAlias = Literal["host", "device"]
Start: TypeAlias = Literal["fourth_order", "euler", "history"]

Value = TypeVar("Value")
ByUnknown: TypeAlias = Value | Mapping[str, Value]
"""One for all the unknowns, or a dictionary by their names."""

_REQUIRED: Any = object()


def _device_term(nonlinear: Nonlinear, link: Link) -> Callable[[float, CoreGrid, int, int], None]:
    try:
        fills = "out" in inspect.signature(nonlinear).parameters
    except (TypeError, ValueError):
        fills = False

    def term(time: float, core_grid: CoreGrid, u_address: int, term_address: int) -> None:
        grid = from_core(core_grid)
        u, out = link.view(u_address, grid.shape), link.view(term_address, grid.shape)
        result = nonlinear(u, time, grid, out=out) if fills else nonlinear(u, time, grid)
        if not fills:
            link.fill(out, result, "the nonlinear term")
        elif result is not None and result is not out:
            # To take the caller's view of `out` puts our stream after the one that filled it.
            link.borrow(result, "the nonlinear term", grid.shape)

    return term


@dataclass
class HeatArguments:
    unknowns: Sequence[str]
    initial: ByUnknown[Data]
    forcing: ByUnknown[Data]
    conditions: ByUnknown[Conditions]
    diffusivity: ByUnknown[float]
    reaction: ByUnknown[float]
    medium: ByUnknown[Medium | None]

    def __post_init__(self) -> None:
        self.unknowns = names_of(self.unknowns)
        if isinstance(self.conditions, Iterator):
            self.conditions = list(self.conditions)

    def _own(self, argument: str, name: str, default: Any = _REQUIRED) -> Any:
        given = getattr(self, argument)
        if not isinstance(given, Mapping):
            return given
        for key in given:
            if key not in self.unknowns:
                raise _core.InputError(f"`{argument}` has an entry for {key!r}, which is not among `unknowns`")
        if name not in given and default is _REQUIRED:
            raise _core.InputError(f"`{argument}` needs an entry for each unknown, and has none for {name!r}")
        return given.get(name, default)

    @property
    def _names(self) -> Sequence[str]:
        return self.unknowns or [""]

    @property
    def regions(self) -> tuple[Shape, ...]:
        return region_shapes(self._own("medium", self._names[0], None))

    def starts(self, inspect_points: Any) -> dict[str, InitialValues]:
        """By unknown, or with no name."""
        options: Any = {"inspect_points": inspect_points}
        return {
            name: InitialValues(
                self._own("initial", name), self._own("diffusivity", name), self._own("medium", name, None), options
            )
            for name in self._names
        }

    def problem(
        self, dimension: int, nonlinear: tuple[Nonlinear | None, Memory, Link], start: tuple[Start, int]
    ) -> _core.HeatProblem:
        function, memory, link = nonlinear

        def term(time: float, core_grid: CoreGrid, u: Array) -> Array:
            grid = from_core(core_grid)
            # Outside the domain u is 0, where a term such as log(u) need not be defined.
            with np.errstate(divide="ignore", invalid="ignore"):
                return broadcast_result(cast(Nonlinear, function)(u.reshape(grid.shape), time, grid), grid.shape)

        def one(name: str) -> _core.HeatProblem:
            a, c, medium = in_medium(
                self._own("diffusivity", name), self._own("reaction", name, 0), self._own("medium", name, None)
            )
            still = a == 0 or (isinstance(medium.conductivity, int | float) and medium.conductivity == 0)
            return _core.heat_problem(
                as_field(self._own("initial", name), dimension),
                as_forcing(self._own("forcing", name, 0), dimension, unknowns=self.unknowns),
                as_conditions(self._own("conditions", name, () if still else _REQUIRED), dimension),
                a,
                c,
                term if function else None,
                choice("start", start[0], ("fourth_order", "euler", "history")),
                start[1],
                as_medium(medium, dimension, unknowns=self.unknowns),
            )

        problem = _core.heat_system([(name, one(name)) for name in self.unknowns]) if self.unknowns else one("")
        if choice("nonlinear_memory", memory, ("host", "device")) == 1 and function:
            _core.set_device_term(problem, _device_term(function, link))
        return problem
