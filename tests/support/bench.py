"""Tiny suites, and agents that misbehave on cue, for the benchmark's tests."""

import dataclasses
import functools
import os
import sys
import time
from pathlib import Path

from baselines.bench.references import recompute
from baselines.bench.suite import Suite, save_suite
from mi_gym import flooding_order, shortest_route

HERE = "tests.support.bench"
# Where a ``Waits`` agent says that it has begun, and looks for leave to go on.
GATE = "MI_GYM_TEST_GATE"


@functools.cache
def tiny_suite():
    """Four instances each of shadowed-12, which are proven, and multicast-12, which are not."""
    sets = ["shadowed-12", "multicast-12"]
    return recompute(Suite("tiny"), sets=sets, instances=4, seeds=1, lp_solves=400, jobs=0)


def write_suite(folder, change=lambda instance: {}):
    """Save the tiny suite, with the fields that ``change`` returns replaced in each instance."""
    instances = (dataclasses.replace(i, **change(i)) for i in tiny_suite().instances)
    save_suite(Suite("tiny", tuple(instances)), folder / "tiny.json")
    return folder / "tiny.json"


def untimed(report):
    return [dataclasses.replace(row, seconds=None) for row in report.rows]


def by_flooding(problem):
    return flooding_order(problem)


def tries_both(problem, effort, rng):
    effort.allocate(shortest_route(problem))
    effort.allocate(flooding_order(problem))


class Stops:
    """Keeps the start order. A run with seed 0 gives instance i the seed i."""

    def reset(self, env, seed):
        self.seed, self.stop = seed, env.action_space.n - 1

    def act(self, observation, info):
        return self.stop


class Misbehaves(Stops):
    def act(self, observation, info):
        print("chatter that must not reach the pipe to the parent")
        if self.seed == 1:
            raise RuntimeError("out of ideas")
        if self.seed == 2:
            sys.exit(5)
        return self.stop


class PrintsToAClosedPipe(Stops):
    def act(self, observation, info):
        reader, writer = os.pipe()
        os.close(reader)
        os.dup2(writer, 2)  # a worker prints on standard error
        os.close(writer)
        print("to nobody", flush=True)
        return self.stop


class Dies(Stops):
    def act(self, observation, info):
        return os._exit(3) if self.seed == 1 else self.stop


class Waits(Stops):
    """On instance 2, writes its process id and waits until the gate is opened."""

    def act(self, observation, info):
        gate = Path(os.environ.get(GATE, ""))
        if self.seed == 2 and GATE in os.environ and not (gate / "open").exists():
            (gate / f"{os.getpid()}.pid").touch()
            wait_for((gate / "open").exists)
        return self.stop


class GivesUp(Waits):
    """Takes Ctrl-C as a sign to return early, as ``exact`` does, and says so in its LP count."""

    def act(self, observation, info):
        try:
            return super().act(observation, info)
        except KeyboardInterrupt:
            self.lp_solves = 1000
            return self.stop


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return found


def waiting_process(gate):
    return int(wait_for(lambda: list(gate.glob("*.pid")))[0].stem)
