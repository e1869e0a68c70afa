"""What every layer of ``baselines`` may use. It imports none of them."""
