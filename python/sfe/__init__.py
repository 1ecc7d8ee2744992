"""Poisson, Helmholtz, heat and eigenvalue problems on arbitrary shapes, with no mesh."""

from ._core import DeviceError, Error, FileError, InputError, InstabilityError, LimitError, NumericalError
from ._core import version as _version
from ._data import (
    Condition,
    Data,
    Formula,
    dirichlet,
    floating,
    formula,
    inflow,
    neumann,
    read_time_table,
    robin,
    time_table,
    transfer,
)
from ._device import DeviceArray, release_cuda_memory
from ._grid import Grid
from ._medium import Medium, PointSource, Region
from ._options import Options
from ._results import Eigenpairs, NotConvergedWarning, Report, Solution, TotalErrors, save_history
from ._shapes import (
    Domain,
    Shape,
    box,
    circle,
    curve,
    ellipse,
    ellipsoid,
    interval,
    level_set,
    periodic,
    polygon,
    read_shape,
    rectangle,
    sphere,
    torus,
)
from ._solvers import HeatStepper, PoissonSolver, solve_eigen, solve_heat, solve_poisson
from ._spectral import Interpolator, fourier_extension

__version__ = _version()

__all__ = [
    "Condition",
    "Data",
    "DeviceArray",
    "DeviceError",
    "Domain",
    "Eigenpairs",
    "Error",
    "FileError",
    "Formula",
    "Grid",
    "HeatStepper",
    "InputError",
    "InstabilityError",
    "Interpolator",
    "LimitError",
    "Medium",
    "NotConvergedWarning",
    "NumericalError",
    "Options",
    "PointSource",
    "PoissonSolver",
    "Region",
    "Report",
    "Shape",
    "Solution",
    "TotalErrors",
    "box",
    "circle",
    "curve",
    "dirichlet",
    "ellipse",
    "ellipsoid",
    "floating",
    "formula",
    "fourier_extension",
    "inflow",
    "interval",
    "level_set",
    "neumann",
    "periodic",
    "polygon",
    "read_shape",
    "read_time_table",
    "rectangle",
    "release_cuda_memory",
    "robin",
    "save_history",
    "solve_eigen",
    "solve_heat",
    "solve_poisson",
    "sphere",
    "time_table",
    "torus",
    "transfer",
]
