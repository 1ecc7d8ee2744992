"""What fills a domain."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._data import Data, as_field, as_forcing, number
from ._grid import real_number, triple
from ._shapes import Shape


@dataclass(frozen=True)
class Region:
    """A part of the domain that is of another material. What it does not give comes from the problem.

    It is clipped to the domain, and covers earlier regions.
    """

    shape: Shape
    _: KW_ONLY
    name: str = ""
    conductivity: Data | None = None
    capacity: Data | None = None
    reaction: Data | None = None
    forcing: Data | None = None
    initial: Data | None = None


@dataclass(frozen=True)
class Contact:
    """Where two regions touch, u jumps by the resistance times the flux. What no region covers is "domain"."""

    first: str
    second: str
    resistance: float


@dataclass(frozen=True)
class PointSource:
    """A forcing that is all at one point inside the domain. `strength` is its integral."""

    at: ArrayLike
    strength: complex


@dataclass(frozen=True, kw_only=True)
class Medium:
    """The equation is `capacity * (u_t + velocity . grad(u)) - div(conductivity * grad(u)) + reaction * u = forcing`.

    Each coefficient is a smooth function of position; a jump takes a region.
    """

    conductivity: Data | None = None
    capacity: Data | None = None
    reaction: Data | None = None
    velocity: Sequence[Data] = ()
    regions: Sequence[Region] = ()
    point_sources: Sequence[PointSource] = ()
    contacts: Sequence[Contact] = ()


def in_medium(diffusivity: complex, reaction: complex, medium: Medium | None) -> tuple[float, float, Medium]:
    """Moves whichever of the two is complex into the medium."""
    medium = medium or Medium()
    if np.iscomplexobj(diffusivity):
        if medium.conductivity is not None:
            raise _core.InputError("the diffusivity is the conductivity, so only one of them can be given")
        diffusivity, medium = 1, replace(medium, conductivity=diffusivity)
    if np.iscomplexobj(reaction):
        if medium.reaction is not None:
            raise _core.InputError("the reaction is given twice, by itself and in the medium")
        reaction, medium = 0, replace(medium, reaction=reaction)
    return cast(float, diffusivity), cast(float, reaction), medium


def region_shapes(medium: Medium | None) -> tuple[Shape, ...]:
    return tuple(region.shape for region in medium.regions) if medium else ()


def as_medium(
    medium: Medium | None, dimension: int, by_parts: bool = False, unknowns: Sequence[str] = ()
) -> _core.Medium:
    medium = medium or Medium()

    def coefficients(owner: Medium | Region) -> list[_core.Field | None]:
        given = owner.conductivity, owner.capacity, owner.reaction
        return [None if each is None else as_field(each, dimension, timeless=True) for each in given]

    if isinstance(medium.velocity, str) or not all(isinstance(each.shape, Shape) for each in medium.regions):
        raise _core.InputError("a velocity must be a list with one entry for each axis, and a region must be a shape")
    regions = [
        (
            region.shape._shape,
            region.name,
            [
                *coefficients(region),
                None if region.forcing is None else as_forcing(region.forcing, dimension, by_parts, unknowns),
                None if region.initial is None else as_field(region.initial, dimension),
            ],
        )
        for region in medium.regions
    ]
    velocity = [as_field(each, dimension, timeless=True) for each in medium.velocity]
    sources = [
        (triple(each.at, dimension, "a point source"), number(each.strength, "its strength"))
        for each in medium.point_sources
    ]
    contacts = [(each.first, each.second, real_number(each.resistance, "a resistance")) for each in medium.contacts]
    return _core.medium(coefficients(medium), velocity, regions, sources, contacts)
