"""Run several solvers on one network and print how far each is from the best."""

import baselines
import mi_gym

problem = mi_gym.make_problem("shadowed", seed=0, num_nodes=50)

results = []
for name in baselines.SOLVERS:
    try:
        results.append(baselines.solve(problem, name, max_lp_solves=1000))
    except baselines.NotApplicableError as reason:
        print(f"skipped: {reason}")

results.sort(key=lambda result: result.delay)
print(f"{'solver':<14}{'delay (s)':>10}{'gap':>9}{'LPs':>6}  route")
for result in results:
    gap = result.delay / results[0].delay - 1
    print(
        f"{result.solver:<14}{result.delay:>10.3f}{gap:>9.2%}{result.lp_solves:>6}",
        "",
        *result.schedule.route,
    )
