"""Write an agent and place it among the baselines, on ten instances of the suite.

From this folder, the command line does the same on all of them:

    mi-gym bench --solver custom_agent:TryInsertions@64 --solver search@64
"""

from itertools import pairwise

import baselines
import mi_gym


class TryInsertions:
    """Insert the most promising relay, and drop it again unless it helps."""

    def reset(self, env, seed):
        self.env = env.unwrapped
        self.tried = set()  # (node, the node that it was put before)
        self.trial = None  # the node just inserted, and the value without it

    def act(self, observation, info):
        return self.env.encode(self.choose(self.env.schedule))

    def choose(self, schedule):
        if self.trial:
            (node, value), self.trial = self.trial, None
            if schedule.value >= value:
                return mi_gym.Drop(node)
        links = schedule.problem.network.spectral_efficiency
        # A good relay hears one node of the order well and is heard well by the next.
        candidates = [
            (min(links[sender, node], links[node, hearer]) / links[sender, hearer], node, hearer)
            for sender, hearer in pairwise(schedule.order)
            for node in range(len(links))
            if node not in schedule.order and (node, hearer) not in self.tried
        ]
        if not candidates:
            return mi_gym.Stop()
        _, node, hearer = max(candidates)
        self.tried.add((node, hearer))
        self.trial = node, schedule.value
        return mi_gym.Insert(node, hearer)


if __name__ == "__main__":
    solvers = [TryInsertions(), "random", "greedy", "search"]
    print(baselines.benchmark(solvers, sets="shadowed-50", instances=10, max_lp_solves=64))
