"""kill -9 at random moments. A kill counts only if the sweep was alive, and is classed by what it left on disk."""

import random
import signal
import time
from collections import Counter

import pytest

import ibm
from ibm.sweep.plan import plan
from tests.sweep.helpers import COMMAND, SMALL, assert_same, folder_of, options, saved, sweep, wait_until

LONGER = ["years=30", "grid.rule.b_max={start=0, stop=800, step=100}"]
ARGUMENTS = ["quick", *options([*SMALL, *LONGER]), "--out", "a.h5"]
BLOCKS = len(plan(ibm.load_scenario("quick", [*SMALL, *LONGER])).layout.blocks)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("longer") / "a.h5", *LONGER, workers=1)


class Killer:
    def __init__(self, start, out, reference):
        self.start, self.out, self.reference = start, out, reference
        self.random, self.landed = random.Random(1), Counter()

    def drafts(self):
        return {path.name for path in folder_of(self.out).glob("a.h5.*.draft")}

    def kill(self, arguments, moment, delay):
        """Kill only the main process, so that its workers have to notice."""
        before, old_drafts = saved(self.out), self.drafts()
        process = self.start(*COMMAND, *arguments)
        wait_until(lambda: moment() or process.poll() is not None, pause=0.001)
        time.sleep(self.random.uniform(0, delay))
        process.kill()
        code = process.ended()
        assert code in (0, -signal.SIGKILL), process.output
        if self.out.exists():
            assert_same(self.out, self.reference)
            stage = "tidying" if folder_of(self.out).exists() else None
        else:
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
        self.kill(["sweep", *ARGUMENTS, "--workers", "1"], self.out.exists, 0.001)

    def finish(self):
        sweep(self.out, *LONGER, workers=1)
        assert_same(self.out, self.reference)
        assert list(self.out.parent.iterdir()) == [self.out]
        self.out.unlink()


def campaign(killer, steps, wanted):
    """Repeat a sweep's life until enough kills have landed. On a busy machine some come too late."""
    for _ in range(30):
        for step, *arguments in steps:
            if not killer.out.exists():
                step(killer, *arguments)
        killer.finish()
        if killer.landed >= wanted:
            break
    print(f"Kills that landed: {dict(killer.landed)}")
    assert killer.landed >= wanted


def test_a_few_kills_change_nothing(start, out, reference):
    steps = [(Killer.while_computing, "2"), (Killer.while_computing, "1"), (Killer.while_merging, False)]
    campaign(Killer(start, out, reference), steps, Counter(computing=2, merging=1))


@pytest.mark.slow
def test_thirty_kills_change_nothing(start, out, reference):
    steps = [
        (Killer.while_starting,),
        *((Killer.while_computing, workers) for workers in "1212"),
        (Killer.while_merging, False),
        (Killer.while_merging, True),
        (Killer.while_tidying,),
    ]
    campaign(Killer(start, out, reference), steps, Counter(starting=2, computing=20, merging=8))
