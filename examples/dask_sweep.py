"""Spreads a parameter sweep, and slices of a spectrum, over Dask workers that have one GPU each.

    python dask_sweep.py --workers 4 --gpus 4

It starts a cluster on this machine. For several machines, give `Client` a scheduler's address instead, and start one
worker of one thread for each GPU, named 0, 1, 2 and so on.
"""

import argparse
from itertools import pairwise

import numpy as np
import sfe
from dask.distributed import Client, LocalCluster, get_worker

PLATE = sfe.rectangle((0, 0), (2, 1)).without(sfe.circle((0.6, 0.5), 0.2), "pipe")
FILM_COEFFICIENTS = (0.5, 1.0, 2.0, 4.0)
SLICE_EDGES = (0.0, 60.0, 110.0, 160.0)


def own_options(gpus: int) -> sfe.Options:
    """A worker's own GPU. Small problems still stay on its processor."""
    return {"device": int(get_worker().name) % gpus if gpus else 0, "threads": 1}


def cooled(domain: sfe.Domain, conditions: list[sfe.Condition], gpus: int = 0) -> sfe.Solution:
    return sfe.solve_poisson(domain, 0, conditions, **own_options(gpus))


def cooling(film: float) -> list[sfe.Condition]:
    return [sfe.dirichlet(1, on="pipe"), sfe.robin(film, 1, 0)]


def modes_around(domain: sfe.Domain, lower: float, upper: float, gpus: int = 0) -> sfe.Eigenpairs:
    """Enough of the eigenpairs nearest a slice's middle that none in the slice can be missing."""
    middle, count = (lower + upper) / 2, 6
    while True:
        pairs = sfe.solve_eigen(domain, count, near=middle, **own_options(gpus))
        if np.abs(pairs.values - middle).max() > upper - middle:
            return pairs
        count *= 2


def spread(client: Client, gpus: int = 0) -> tuple[list[sfe.Solution], list[tuple[float, sfe.Solution]]]:
    """The sweep's solutions, and every eigenpair up to the last edge. All are whole objects, sent back by pickle."""
    slices = list(pairwise(SLICE_EDGES))
    sweep = [client.submit(cooled, PLATE, cooling(film), gpus) for film in FILM_COEFFICIENTS]
    spectra = [client.submit(modes_around, PLATE, lower, upper, gpus) for lower, upper in slices]
    modes = [
        (value, function)
        for (lower, upper), pairs in zip(slices, client.gather(spectra), strict=True)
        for value, function in zip(pairs.values, pairs.functions, strict=True)
        if lower <= value < upper
    ]
    return client.gather(sweep), modes


def local_cluster(workers: int) -> LocalCluster:
    return LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")


def main() -> None:
    parser = argparse.ArgumentParser(description="A sweep and a spectrum over Dask workers.")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--gpus", type=int, default=0, help="how many this machine has")
    arguments = parser.parse_args()
    with local_cluster(arguments.workers) as cluster, Client(cluster) as client:
        sweep, modes = spread(client, arguments.gpus)
    for film, u in zip(FILM_COEFFICIENTS, sweep, strict=True):
        print(f"film coefficient {film}: the pipe gives {u.flux()['pipe']:.7f}")
    print("eigenvalues:", *(f"{value:.5f}" for value, _ in modes))


if __name__ == "__main__":
    main()
