"""Threads are spent in one place at a time, and change no result."""

import threading

import numpy as np
import pytest
import torch
from threadpoolctl import threadpool_info

import dcsnn
from dcsnn.networks.regional import poles
from dcsnn.threads import blas_threads, limit_threads, reserve_threads, spread
from dcsnn.training import train
from experiments.configs import experiment
from experiments.problems import inclusions


def in_use():
    """The threads of PyTorch, and the most of any BLAS."""
    pools = [
        pool["num_threads"]
        for pool in threadpool_info()
        if pool["user_api"] == "blas" and "ngsolve" not in pool["filepath"]
    ]
    return torch.get_num_threads(), max(pools)


def test_only_a_large_call_gets_the_reserve_and_all_is_put_back():
    with limit_threads(2):
        with reserve_threads() as count:
            assert (count, in_use()) == (2, (1, 1))
            with reserve_threads() as inner, blas_threads(1e3):
                assert (inner, in_use()) == (2, (1, 1))
            with blas_threads(1e12):
                assert in_use() == (1, 2)
        assert in_use() == (2, 2)


def test_spread_works_side_by_side_keeps_the_order_and_does_not_nest():
    both = threading.Barrier(2, timeout=60)

    def work(k):
        both.wait()
        with blas_threads(1e12):
            inner = spread(lambda _: threading.get_ident(), range(3))
            return k, in_use(), set(inner) == {threading.get_ident()}

    with reserve_threads(2):
        assert spread(work, range(6)) == [(k, (1, 1), True) for k in range(6)]


@pytest.mark.parametrize("in_main", [True, False])
def test_spread_raises_the_error_of_any_thread(in_main):
    both = threading.Barrier(2, timeout=60)

    def work(_):
        both.wait()
        if (threading.current_thread() is threading.main_thread()) == in_main:
            raise ZeroDivisionError

    with reserve_threads(2), pytest.raises(ZeroDivisionError):
        spread(work, range(2))


def test_the_libraries_pools_never_compete(monkeypatch):
    seen, fundamental = set(), poles.fundamental

    def watched(*arguments):
        seen.add(torch.get_num_threads())
        return fundamental(*arguments)

    monkeypatch.setattr(poles, "fundamental", watched)
    x = np.random.default_rng(0).random((5000, 2))
    with limit_threads(2):
        one, two = (dcsnn.solve(dcsnn.Problem(**inclusions(25)), threads=n) for n in (1, 2))
        np.testing.assert_allclose(one(x), two(x), atol=2e-6)
        sizes = ("network.neurons=100", "optimizer.max_iterations=1")
        train(*experiment("example2", *sizes), lambda _: seen.update(in_use()), test=False)
    assert seen == {1}
