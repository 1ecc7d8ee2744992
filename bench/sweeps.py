"""Times two solvers on one piece of work: each sweeps its settings, and keeps its fastest run that meets the target."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
# Reads the result at the comparison's points, after the clock has stopped.
Answer: TypeAlias = Callable[[], Array]
Setting = tuple[str, Callable[[], Answer]]


@dataclass
class Run:
    label: str
    seconds: float
    error: float
    solve: Callable[[], Answer]


@dataclass
class Work:
    title: str
    target: float
    error: Callable[[Array], float]
    ours: Iterable[Iterable[Setting]]
    theirs: Iterable[Iterable[Setting]]
    # What a user would run: sfe with the target as its tolerance.
    asked: Callable[[], Answer] | None = None
    # Until a side has met the target, it climbs until a run takes half as long again as this.
    patience: float = 40
    runs: list[list[Run]] = field(default_factory=list)

    def fastest(self, runs: list[Run]) -> Run | None:
        return min((run for run in runs if run.error <= self.target), key=lambda run: run.seconds, default=None)


def describe(run: Run | None) -> str:
    return "not reached" if run is None else f"{run.seconds:.3g} s" + (f" ({run.label})" if run.label else "")


def largest_error(reference: Array) -> Callable[[Array], float]:
    return lambda values: float(np.abs(values - reference).max() / np.abs(reference).max())


def time_setting(work: Work, setting: Setting, repeats: int) -> Run:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = setting[1]()
        times.append(time.perf_counter() - start)
    return Run(setting[0], min(times), work.error(answer()), setting[1])


def sweep(work: Work, ladders: Iterable[Iterable[Setting]]) -> list[Run]:
    """Climbs each ladder until it meets the target, sticks, or falls well behind the best so far."""
    runs, best = [], work.patience
    for ladder in ladders:
        errors: list[float] = []
        for setting in ladder:
            run = time_setting(work, setting, 1)
            if run.error <= work.target and run.seconds < 1.5 * best:
                run = time_setting(work, setting, 5 if run.seconds < 1 else 2) if run.seconds < 10 else run
                best = min(best, run.seconds)
            runs.append(run)
            errors.append(run.error)
            stuck = len(errors) > 6 and min(errors[-6:]) > 0.9 * min(errors[:-6])
            if run.error <= work.target or run.seconds > 1.5 * best or stuck:
                break
    return runs


def rematch(
    work: Work, winners: list[Run], peer_threads: Callable[[], AbstractContextManager[Any]] = nullcontext
) -> None:
    """Times the two winners afresh and in turn, since the machine's speed drifts between the sweeps."""
    if max(run.seconds for run in winners) > 2:
        return
    times: list[list[float]] = [[], []]
    for _ in range(7):
        for run, own in zip(winners, times, strict=True):
            with nullcontext() if run is winners[0] else peer_threads():
                own.append(time_setting(work, (run.label, run.solve), 5 if run.seconds < 0.2 else 2).seconds)
    for run, own in zip(winners, times, strict=True):
        run.seconds = float(np.median(own))


def ladder(name: str, solve: Callable[[Any], Answer], values: Iterable[Any]) -> Iterator[Setting]:
    return (
        (f"{name} {value:.3g}" if isinstance(value, float) else f"{name} {value}", partial(solve, value))
        for value in values
    )


def element_ladders(
    solve: Callable[[int, float], Answer], orders: Iterable[int], coarsest: float
) -> list[Iterator[Setting]]:
    return [ladder(f"order {order}, h", partial(solve, order), coarsest / 1.18 ** np.arange(30)) for order in orders]


def tolerance_ladder(solve: Callable[[float], Answer], target: float) -> list[Iterator[Setting]]:
    return [ladder("tolerance", solve, target * 10 ** np.arange(3, -1.1, -0.5))]


def plot(works: list[Work], path: Path) -> None:
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(-(-len(works) // 3), 3, figsize=(12, 12), layout="constrained", squeeze=False)
    for work, axes in zip(works, panels.flat, strict=False):
        for runs, name, style in zip(work.runs, ("sfe", "NGSolve, each setting tried"), ("o-", "."), strict=True):
            axes.loglog([run.seconds for run in runs], [run.error for run in runs], style, label=name)
        axes.axhline(work.target, color="grey", linestyle=":")
        axes.set(title=f"{work.title}, {work.target:g}", xlabel="seconds", ylabel="relative error")
        axes.tick_params(axis="x", which="minor", labelbottom=False)
        # Whole decades, so that a narrow range of times still has labels.
        left, right = np.log10(axes.get_xlim())
        axes.set_xlim(10 ** np.floor(left), 10 ** np.ceil(right))
    for axes in panels.flat[len(works) :]:
        axes.remove()
    panels[0, 0].legend(loc="upper right")
    figure.savefig(path, dpi=80)
