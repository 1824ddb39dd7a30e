"""Families on other processes and on a local Dask cluster, and the estimate of the time left."""

import concurrent.futures
import os
import re
import statistics
import sys
import time
import types
from pathlib import Path

import pytest
from census_support import listening, offer

import carev
from carev._census.conditions import Test
from carev._census.families.member_job import MemberJob
from carev._census.running import cluster
from carev._census.spaces import search
from carev._census.spaces.space import Space
from carev._dispatch import processes
from carev._plugin_api.parcel import Parcel

TUTORIAL = Path(__file__).parents[2] / "docs" / "how-to" / "plugin-tutorial.md"


@pytest.mark.usefixtures("own_registry")
def test_a_second_core_gets_a_process_and_the_same_answer(monkeypatch, tmp_path):
    parent, sign = os.getpid(), tmp_path / "sign"

    def odd(rule):
        if os.getpid() != parent:
            print("this must not spoil the answers")
            sign.touch()
            if rule.wolfram_number() > 2000:
                os._exit(1)
        elif not sign.exists():
            time.sleep(0.1)
        return rule.wolfram_number() % 2

    offer(odd=odd)
    monkeypatch.setattr(processes, "STARTED_AFTER", 0)
    monkeypatch.setattr(MemberJob, "SLICE", 0.01)
    options = {"radius": 2, "where": "odd", "keep_rules": True, "force": True}
    found = carev.census(range(4000), workers=2, **options)
    assert sign.exists()
    assert [rule.wolfram_number() for rule in found.rules] == list(range(1, 4000, 2))


@pytest.fixture
def client(tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as workers,
        distributed.Client(workers, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.usefixtures("own_registry")
def test_the_tutorials_family_runs_on_a_cluster(client, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path[:])
    folder, page = tmp_path / "plugin", TUTORIAL.read_text(encoding="utf-8")
    folder.mkdir()
    for name, text in re.findall(r"<!-- file: (\S+) -->\n+```python\n(.*?)```", page, re.S):
        (folder / name).write_text(text, encoding="utf-8")
    assert not carev.register(folder / "gapped_plugin.py").error
    options = {"boundary": "ring", "where": "size=9 and quiescent", "keep_rules": True}
    expected = carev.census("gapped:8", **options)
    packed = Parcel.of

    def pack_and_hide(question):
        """The worker then has no disk in common with this process."""
        parcel = packed(question)
        folder.rename(tmp_path / "hidden")
        return parcel

    with monkeypatch.context() as patch:
        patch.setattr(Parcel, "of", pack_and_hide)
        assert carev.census("gapped:8", scheduler=client, **options) == expected
    (tmp_path / "hidden").rename(folder)
    template = {"template": "gapped:{g}", "vary": "g=2-8"}
    assert carev.census(scheduler=client, **template, **options).rules == expected.rules != ()
    with pytest.raises(carev.InputError, match=r"with g=\?"):
        carev.census(scheduler=client, template="gapped:{g}", vary="g=2,?")
    sys.modules.pop("gapped", None)


@pytest.mark.parametrize(("deaths", "survives"), [(2, True), (cluster.ATTEMPTS, False)])
def test_a_unit_that_dask_gives_up_is_submitted_again(deaths, survives):
    distributed = pytest.importorskip("distributed")
    failures = iter(range(deaths))

    class Client:
        """Runs tasks here, after failing some as Dask does when four workers died with one."""

        status = "running"

        def nthreads(self):
            return {"worker": 1}

        def get_versions(self):
            return {"workers": {"worker": distributed.versions.get_versions()}}

        def get_executor(self, pure):
            return self

        def submit(self, task, *arguments):
            future = concurrent.futures.Future()
            if next(failures, None) is None:
                future.set_result(task(*arguments))
            else:
                worker = types.SimpleNamespace(address="worker")
                future.set_exception(distributed.KilledWorker("unit", worker, 3))
            return future

    if survives:
        assert carev.census(scheduler=Client()).count == 6
    else:
        with pytest.raises(carev.EngineError, match="the cluster failed"):
            carev.census(scheduler=Client())


def test_the_estimate_of_a_large_search_is_not_far_too_low(monkeypatch):
    """Counting the strict rules of radius 3 took 28 minutes of one core."""
    space = Space.of(2, tuple(range(-3, 4)), carev.as_boundary("null"))
    job, found = search.PrunedSearch(space, Test("strict")), []
    for seed in range(7):
        monkeypatch.setattr(search, "hash", lambda _, seed=seed: seed, raising=False)
        found.append(job.work([job.first]))
    assert 1 / 4 < statistics.median(found) / (28 * 60) < 4


def test_the_progress_of_a_family_counts_members(monkeypatch):
    reports = []
    monkeypatch.setattr(MemberJob, "SLICE", 0)
    listening(lambda *report: reports.append(report), family="degree:2", workers=1)
    done, totals = zip(*(report[1:] for report in reports if report[0] == "census"), strict=True)
    assert set(totals) == {128}
    assert 0 == done[0] < done[-1] < 128


@pytest.mark.usefixtures("own_registry")
@pytest.mark.parametrize("on_a_cluster", [False, True])
def test_the_timeout_bounds_each_member(on_a_cluster, request, tmp_path):
    def endless(rule):
        while rule.wolfram_number() == 30:
            pass
        return True

    offer(endless=endless)
    options = {"scheduler": request.getfixturevalue("client")} if on_a_cluster else {}
    with carev.Limits(timeout=0.3):
        found = carev.census([29, 30, 31], where="endless", checkpoint=tmp_path / "c", **options)
    assert (found.count, found.undecided) == (2, 1)
    assert found.undecided_examples[0][0] == "30"
    assert "--timeout" in found.undecided_examples[0][1]


def test_the_timeout_bounds_a_rule_whose_own_code_never_ends():
    class Endless(carev.Rule):
        states, offsets = carev.Integers(2), (-1, 0, 1)

        def apply(self, window):
            while True:
                pass

    members = [*map(carev.parse, range(64)), Endless()]
    with carev.Limits(timeout=0.3):
        found = carev.census(members, where="size=4", workers=1)
    assert (found.count, found.undecided) == (carev.census(range(64), where="size=4").count, 1)


@pytest.mark.usefixtures("own_registry")
def test_figures_and_templates_in_bulk_run_on_a_cluster(client, tmp_path):
    offer(cells=lambda rule, size, boundary: size + rule.tabulate().sum())
    template = {"template": "{a}*p*q + {b}*q + {c}*r mod 5", "vary": ["a=0-4", "b=0-4", "c=0-4"]}
    for family in (template, {"family": "vectors:90,150"}):
        where = "orphans=0 and cells>3" if family is template else "maximal and period>1"
        options = {**family, "size": 3, "where": where}
        expected = carev.census(output=tmp_path / "here.csv", **options)
        assert carev.census(output=tmp_path / "there.csv", scheduler=client, **options) == expected
        assert (tmp_path / "there.csv").read_text() == (tmp_path / "here.csv").read_text()
        assert expected.count
