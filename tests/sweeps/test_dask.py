"""Sweeps on a local Dask cluster with worker processes."""

import os
import signal

import joblib
import numpy as np
import pytest

import ecodelay as ed

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    cluster = distributed.LocalCluster(host="127.0.0.1", **options)
    with cluster, distributed.Client(cluster) as client:
        yield client


def test_values_equal_the_serial_ones_though_a_worker_ends_midway(client, hutchinson, tmp_path):
    cluster_pids, marker = set(client.run(os.getpid).values()), tmp_path / "ended"

    def final(model):
        if model.params["tau"] == 1.5 and os.getpid() in cluster_pids and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGTERM)
        return ed.solve(model, 1, 30)(30)

    grid = {"tau": np.arange(1, 25) / 8}
    with joblib.parallel_config(backend="dask"):
        result = ed.sweep(final, hutchinson, grid)
    assert marker.exists() and result.failures == []
    assert np.array_equal(result.values, ed.sweep(final, hutchinson, grid, workers=1).values)


def test_prcc_is_the_same_on_the_cluster(client, hutchinson):
    arguments = lambda m: ed.solve(m, 1, 5)(5)[0], hutchinson, {"r": (1, 2), "K": (2, 3)}, 30, 0
    with joblib.parallel_config(backend="dask"):
        result = ed.prcc(*arguments)
    assert np.array_equal(result.values, ed.prcc(*arguments, workers=1).values)
