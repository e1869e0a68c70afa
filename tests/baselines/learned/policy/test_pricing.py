import numpy as np
import pytest

from baselines.learned.policy import parsing, pricing
from mi_gym import MIRoutingEnv
from mi_gym.lp.reduced_costs.insertions import price_insertions


@pytest.mark.parametrize("start", ["dijkstra", "steiner"])
@pytest.mark.parametrize(
    ("scenario", "size"),
    [("budget", 50), ("battery", 50), ("wide-multicast", 150), ("wide-battery", 200)],
)
def test_pruning_finds_what_pricing_every_place_finds(scenario, size, start):
    seen, _ = MIRoutingEnv(scenario=scenario, num_nodes=size, start=start).reset(seed=0)
    rates = np.expm1(seen["links"]).astype(float)
    parsed = parsing.parse(seen["links"], rates, seen["nodes"], seen["globals"])
    terms = parsing.terms_of(parsed, seen["globals"])
    profits, waits = price_insertions(*terms)
    prices, outside, gains = (
        pricing.price(terms, parsed.position),
        parsed.position < 0,
        profits - waits,
    )
    assert np.array_equal(prices.place[outside], gains.argmax(0)[outside])
    assert prices.promise == pytest.approx(np.where(profits > 0, gains, -np.inf).max(0))
    assert size == 50 or np.isnan(prices.profits[outside]).any()  # some were skipped
    for u in np.flatnonzero(outside):
        asked = [pricing.profit(prices, terms, u, p) for p in range(1, len(profits))]
        assert asked == pytest.approx(profits[1:, u])
