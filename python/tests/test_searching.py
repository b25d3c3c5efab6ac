"""Long searches: threads, Ctrl-C, callbacks, forks and panics."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import pairwise

import pytest
from conftest import ENDLESS, FIXTURES

import specter_planner as sp
from specter_planner import _native


@contextmanager
def soon(action):
    """Another Python thread does this, which it can only if the search has released the GIL."""
    timer = threading.Timer(0.3, action)
    timer.start()
    yield
    timer.join()


@contextmanager
def ctrl_c():
    old = signal.signal(signal.SIGINT, signal.default_int_handler)
    with soon(lambda: os.kill(os.getpid(), signal.SIGINT)), pytest.raises(KeyboardInterrupt):
        yield
    signal.signal(signal.SIGINT, old)


@pytest.mark.parametrize("method", ["query", "next"])
def test_ctrl_c_ends_a_search_and_keeps_what_it_had(site, method):
    session = sp.Session(site)
    with ctrl_c():
        getattr(session, method)(**ENDLESS)
    assert session.interrupted.limit == "cancelled"
    assert session.query(work_limit="50M").status == "ok"
    assert session.interrupted is None


def test_ctrl_c_ends_a_build_and_leaves_the_old_file(tmp_path):
    path = tmp_path / "plant.sgraph"
    path.write_text("old")
    plant = sp.Plant(FIXTURES / "shop-2e17.toml")
    with ctrl_c():
        plant.build(path, effort="high")
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")


def test_another_thread_can_interrupt(site):
    planner = sp.Planner(site)
    with soon(planner.interrupt):
        assert planner.query(**ENDLESS).limit == "cancelled"


def test_threads_share_a_planner_or_an_artifact(injection):
    shared = sp.Planner(injection)
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: shared.query().cost, range(20))) == {366.5}
        assert set(pool.map(lambda _: sp.Planner(shared.artifact).query().cost, range(20))) == {366.5}


def test_progress_is_told_on_the_calling_thread(site):
    heard = []
    answer = sp.Planner(site).query(
        work_limit="50M", on_progress=lambda it: heard.append((threading.current_thread(), it.best))
    )
    assert {thread for thread, _ in heard} == {threading.current_thread()}
    assert heard[-1][1] == answer.cost


def test_a_callbacks_exception_ends_the_search(site):
    planner = sp.Planner(site)
    with pytest.raises(sp.InputError, match="is searching"):
        planner.query(**ENDLESS, on_progress=lambda _: planner.query())
    assert planner.interrupted.limit == "cancelled"


def test_plans_improve_until_the_limit(site):
    planner = sp.Planner(site)
    *early, last = planner.plans(objective="makespan", work_limit="200M")
    assert len(early) >= 2
    assert all(better.makespan < worse.makespan for worse, better in pairwise(early))
    assert (last.limit, last.makespan <= early[-1].makespan) == ("work", True)
    assert all(planner.validate(it, objective="makespan").makespan == it.makespan for it in [*early, last])

    heard = []
    answer = planner.query(objective="makespan", work_limit="200M", on_plan=heard.append)
    assert [it.makespan for it in heard] == sorted({it.makespan for it in [*early, last]}, reverse=True)
    assert answer == last


def test_plans_end_in_a_proof_or_say_why_not(injection, site):
    def last(path, **question):
        return list(sp.Planner(path).plans(**question))[-1]

    proved = last(injection, objective="makespan")
    assert (proved.makespan, proved.optimal) == (189, True)
    assert last(injection, fail="machine_C_down").status == "infeasible"
    assert last(injection, mode="heuristic").mode == "heuristic"
    assert last(site, objective="makespan", time_limit="200ms").limit == "time"
    near = last(site, within=50)
    assert (near.limit, near.cost <= 1.5 * near.lower_bound) == (None, True)


def test_an_interruption_between_two_plans_ends_the_search(site):
    planner = sp.Planner(site)
    answer = planner.query(**ENDLESS, on_plan=lambda _: planner.interrupt())
    assert (answer.status, answer.optimal) == ("ok", False)


def injection_cost():
    return sp.Planner(sp.Plant(FIXTURES / "injection.toml").compile(layout="full", effort="low")).query().cost


def test_a_forked_process_compiles_and_plans():
    assert injection_cost() == 366.5
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(injection_cost).get(timeout=120) == 366.5


@pytest.mark.parametrize("on_thread", [True, False])
def test_a_panic_is_an_exception(on_thread):
    with pytest.raises(sp.InternalError, match="provoked"):
        _native.provoke_panic(on_thread)
