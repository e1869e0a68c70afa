"""Episodes of solvers, stored for offline RL and imitation."""
