"""A local Dask cluster for the tests of parallel work."""

from contextlib import contextmanager

import joblib


@contextmanager
def dask_client():
    """Two workers, which joblib uses for as long as the client is open."""
    from dask import distributed

    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        worker_dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster) as client, joblib.parallel_config("dask"):
        yield client
