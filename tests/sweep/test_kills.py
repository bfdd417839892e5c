"""kill -9 at random moments. A kill counts only if the sweep was alive, and is classed by what it left on disk."""

import contextlib
import random
import signal
import time
from collections import Counter

import psutil
import pytest

import ibm
from ibm.store.parts import Parts
from ibm.sweep.plan import plan
from tests.sweep.helpers import (
    COMMAND,
    LIGHT,
    SMALL,
    assert_same,
    folder_of,
    light,
    options,
    saved,
    slow,
    sweep,
    wait_until,
)

LONGER = ["years=12", "grid.rule.b_max={start=0, stop=800, step=100}"]
ARGUMENTS = ["quick", *options([*SMALL, *LONGER]), "--out", "a.h5"]
BLOCKS = len(plan(ibm.load_scenario("quick", [*SMALL, *LONGER])).layout.blocks)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("longer") / "a.h5", *LONGER, workers=1)


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    """A function that makes the file that a sweep with the given flag finds at its output; none without a flag."""
    changes = {"--extend": ["replicates=2", "grid.rule.b_max=[100, 700]"], "--overwrite": ["seed=2", "years=1"]}
    return lambda flag: flag and sweep(tmp_path_factory.mktemp("old") / "a.h5", *LONGER, *changes[flag], workers=1)


class Killer:
    """Starts sweeps and kills them at chosen stages. `landed` counts the kills by the stage that they hit."""

    def __init__(self, start, out, reference, flag="", old=None):
        self.start, self.out, self.reference = start, out, reference
        self.flag, self.old = flag, old and old.read_bytes()
        self.random, self.landed = random.Random(1), Counter()

    def is_done(self):
        return self.out.exists() and (not self.old or self.out.stat().st_size != len(self.old))

    def flags(self):
        """Return the flags for the next start. --overwrite is left out once there is work to resume."""
        wanted = self.flag == "--extend" or (self.flag != "" and not Parts(self.out).replacement_manifests())
        return [self.flag] * wanted

    def drafts(self):
        return {path.name for path in folder_of(self.out).glob("a.h5.*.draft")}

    def kill(self, arguments, moment, delay):
        """Kill only the main process, so that its workers have to notice."""
        before, old_drafts = saved(self.out), self.drafts()
        process = self.start(*COMMAND, *arguments, *self.flags() * (arguments[0] == "sweep"))
        wait_until(lambda: moment() or process.poll() is not None, pause=0.001)
        time.sleep(self.random.uniform(0, delay))
        process.kill()
        code = process.ended()
        assert code in (0, -signal.SIGKILL), process.output
        if self.is_done():
            assert_same(self.out, self.reference)
            stage = "tidying" if folder_of(self.out).exists() else None
        else:
            assert not self.old or self.out.read_bytes() == self.old
            assert before.items() <= saved(self.out).items()
            stage = (
                "merging" if self.drafts() - old_drafts else "computing" if saved(self.out) != before else "starting"
            )
        if code and stage:
            self.landed[stage] += 1

    def while_starting(self):
        self.kill(["sweep", *ARGUMENTS, "--workers", "2"], folder_of(self.out).exists, 0.5)

    def while_computing(self, workers):
        target = len(saved(self.out)) + self.random.randint(1, BLOCKS // 5)
        self.kill(["sweep", *ARGUMENTS, "--workers", workers], lambda: len(saved(self.out)) >= target, 0.02)

    def while_merging(self, by_merge):
        old = self.drafts()
        by_merge = by_merge and len(saved(self.out)) == BLOCKS
        arguments = ["merge", "a.h5"] if by_merge else ["sweep", *ARGUMENTS, "--workers", "1"]
        self.kill(arguments, lambda: self.drafts() - old, 0.1)

    def while_tidying(self):
        self.kill(["sweep", *ARGUMENTS, "--workers", "1"], self.is_done, 0.001)

    def finish(self):
        sweep(self.out, *LONGER, workers=1, extend=self.flag == "--extend")
        assert_same(self.out, self.reference)
        assert list(self.out.parent.iterdir()) == [self.out]
        self.out.unlink()


def campaign(killer, steps, wanted):
    """Repeat a sweep's life until enough kills have landed. On a busy machine some come too late."""
    for _ in range(30):
        if killer.old:
            killer.out.write_bytes(killer.old)
        for step, *arguments in steps:
            if not killer.is_done():
                step(killer, *arguments)
        killer.finish()
        if killer.landed >= wanted:
            break
    print(f"Kills that landed: {dict(killer.landed)}")
    assert killer.landed >= wanted


@pytest.mark.parametrize("flag", ["--extend", *slow("", "--overwrite")])
def test_a_few_kills_change_nothing(start, out, reference, earlier, flag):
    steps = [
        (Killer.while_computing, "1"),
        (Killer.while_computing, "1"),
        (Killer.while_merging, False),
    ]
    campaign(Killer(start, out, reference, flag, earlier(flag)), steps, Counter(computing=2, merging=1))


@pytest.mark.slow
@pytest.mark.parametrize("flag", ["", "--extend", "--overwrite"])
def test_thirty_kills_change_nothing(start, out, reference, earlier, flag):
    steps = [
        (Killer.while_starting,),
        *((Killer.while_computing, workers) for workers in "1212"),
        (Killer.while_merging, False),
        (Killer.while_merging, True),
        (Killer.while_tidying,),
    ]
    campaign(Killer(start, out, reference, flag, earlier(flag)), steps, Counter(starting=2, computing=20, merging=8))


@pytest.mark.slow
def test_two_hundred_kills_of_single_workers_bring_no_hang(start, out, tmp_path, monkeypatch):
    """Each kill comes just as a part is being saved or reported, when a worker is most likely to hold up others."""
    monkeypatch.setattr("ibm.sweep.plan._FEWEST_BLOCKS", 500)
    grid, rng, landed = "grid.rule.f_max={start=0.002, stop=1, step=0.002}", random.Random(1), 0
    reference = light(tmp_path / "reference.h5", grid, workers=1)
    while landed < 200:
        process = start(*COMMAND, "sweep", "quaas2010", *options([*LIGHT, grid]), "--out", "a.h5", "--workers", "2")
        while process.poll() is None and landed < 200:
            target = len(saved(out)) + 2
            wait_until(lambda: len(saved(out)) >= target or process.poll() is not None, pause=0.002)  # noqa: B023
            with contextlib.suppress(psutil.Error, ValueError):
                max(process.workers(), key=lambda worker: worker.cpu_times().user).kill()
                landed += 1
            time.sleep(rng.uniform(0, 0.01))
        assert process.ended() == 0 or "workers keep being killed" in process.output, process.output
        if out.exists():
            assert_same(out, reference)
            out.unlink()
