import itertools
import random
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from unittest import mock

import networkx as nx
import numpy as np
import pytest
from distributed import Client, LocalCluster
from hypothesis import given
from hypothesis import strategies as st
from networks import LEVELS, RATES, close, compiled, published, small_networks

import netrel


def shared_sweep():
    """Small networks otherwise go pair by pair."""
    return mock.patch.multiple("netrel.analysis.connection.pairs", _FEW_PAIRS=0, _FEW_LINKS=-1)


@given(small_networks(LEVELS, most_failing=30) | small_networks(RATES, False, most_failing=30))
def test_all_pairs_equal_the_single_results(graph):
    results = [netrel.all_pairs(graph)]
    for is_compiled in (False, True):
        with shared_sweep(), compiled(is_compiled):
            results.append(netrel.all_pairs(graph))
    for found in results:
        for pair in itertools.permutations(graph, 2):
            single = netrel.availability(graph, *pair)
            assert found[pair].exact
            assert found[pair].unavailability == close(single.unavailability, 1e-9)
            assert found[pair].availability == close(single.availability, 1e-9)
            if single.failures_per_year is not None:
                assert found[pair].failures_per_year == close(single.failures_per_year, 1e-8)
        downs = [result.unavailability for result in found.values()]
        assert len(downs) == len(found)
        assert downs == sorted(downs, reverse=True)


@given(small_networks(directed=False, most_failing=30), st.sampled_from([0.5, 1e-3]))
def test_bounds_hold_for_all_pairs(graph, tolerance):
    with shared_sweep():
        found = netrel.all_pairs(graph, tolerance=tolerance)
    for pair, result in found.items():
        low, high = result.unavailability_bounds
        assert (
            low * (1 - 1e-11)
            <= netrel.availability(graph, *pair).unavailability
            <= high * (1 + 1e-11)
        )
        assert high - low <= tolerance * low


@pytest.mark.parametrize(
    ("name", "tolerance", "count"),
    [("sndlib/germany50", None, 1225), ("zoo/Cogentco", None, 19_306), ("zoo/Kdl", 1e-4, 283_881)],
)
def test_backbones(name, tolerance, count):
    graph = published(name)
    found = netrel.all_pairs(graph, tolerance=tolerance)
    assert (len(found), found.exact) == (count, tolerance is None)
    for seed in range(8):
        pair = random.Random(seed).sample(list(graph), 2)
        low, high = found[pair].unavailability_bounds
        assert (
            low * (1 - 1e-11)
            <= netrel.availability(graph, *pair).unavailability
            <= high * (1 + 1e-11)
        )
        assert high - low <= (tolerance or 0) * low


def test_subscribers_are_the_default_and_nodes_are_summarised():
    found = netrel.all_pairs(netrel.load(netrel.example("planning")))
    assert found.nodes == ("Kyiv", "Lviv", "Odesa")
    downs = {other: found["Kyiv", other].unavailability for other in ("Lviv", "Odesa")}
    kyiv = found.by_node()["Kyiv"]
    assert (kyiv.worst_with, kyiv.worst_unavailability) == max(
        downs.items(), key=lambda item: item[1]
    )
    assert kyiv.mean_unavailability == close(sum(downs.values()) / 2)
    assert ("Kyiv", "Uman") not in found


@pytest.mark.parametrize(
    "make",
    [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))],
    ids=["threads", "processes"],
)
def test_any_executor_gives_the_same_numbers(make):
    with make(2) as executor:
        for graph in (published("topozoo/TataNld"), published("sndlib/polska").to_directed()):
            serial, parallel = netrel.all_pairs(graph), netrel.all_pairs(graph, executor=executor)
            np.testing.assert_array_equal(parallel.unavailability, serial.unavailability)


def test_dask_gives_the_same_numbers_when_a_worker_is_lost(cli):
    graph = published("topozoo/TataNld")
    serial = netrel.all_pairs(graph)
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, silence_logs=50, **settings) as cluster,
        Client(cluster) as client,
    ):
        executor, submitted, lost = client.get_executor(pure=False), [], threading.Event()
        submit = executor.submit

        def kill_a_busy_worker():
            deadline = time.monotonic() + 60
            while not lost.wait(0.01) and time.monotonic() < deadline:
                if busy := [address for address, keys in client.processing().items() if keys]:
                    nanny = next(n for n in cluster.workers.values() if n.worker_address == busy[0])
                    nanny.process.process._process.kill()
                    lost.set()

        def submit_and_kill(*arguments):
            submitted.append(submit(*arguments))
            if len(submitted) == 3:
                kill_a_busy_worker()
            return submitted[-1]

        executor.submit = submit_and_kill
        found = netrel.all_pairs(graph, executor=executor)
        assert lost.is_set()
        np.testing.assert_array_equal(found.unavailability, serial.unavailability)

        arguments = ["pairs", netrel.example("germany50"), "--json"]
        assert (
            cli(*arguments, "--scheduler", cluster.scheduler_address).json == cli(*arguments).json
        )


def test_a_table_past_the_memory_limit_is_refused_before_it_is_made():
    graph = nx.path_graph(2000)
    nx.set_edge_attributes(graph, 0.99, "availability")
    with pytest.raises(
        netrel.LimitError, match="2,000 nodes would pass the memory limit of 100 MB"
    ):
        netrel.all_pairs(graph, memory_limit=100)
