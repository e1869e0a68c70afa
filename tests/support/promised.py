"""The public API."""

# Released names may be added to, but never taken away.
PROMISED = {
    "mi_gym": """Drop Edit GLOBAL_FEATURES Insert MIRoutingEnv MIRoutingVectorEnv NODE_FEATURES
        Network Problem RandomPairs SCENARIOS Schedule Stop Swap Transition allocate apply_edit
        check_schedule edits_between flooding_order legal_edits load_problem make_problem order_cost
        read_network save_problem shortest_route FadingProblem MIFadingRoutingEnv expected_delay
        DelayEstimate MIForwardingEnv FORWARDING_NODES FORWARDING_SUMMARY RandomNetworks
        RateCurve""",
    "mi_gym.compiled": "kernel on_first_compile",
    "mi_gym.io": """LAYOUTS NetworkFile UNITS load_problem read_network read_network_file
        save_problem read_rate_curve""",
    "mi_gym.multi_agent": "forwarding_env",
    "mi_gym.plotting": "FORMATS PALETTE Viewer plot_route plot_schedule plot_timeline save_figure",
    "mi_gym.testing": "check_agent check_env check_generator check_reward",
    "mi_gym.wrappers": """FixedShapeInfo MaskInObservation SHORTLIST_GLOBALS SHORTLIST_SLOTS
        SLOT_FEATURES ShortlistEdits""",
    "baselines": """Agent Episode NotApplicableError Report Result SOLVERS benchmark
        delay_energy_curve leaderboard load_report load_results make_agent record_demonstrations
        rollout save_results solve Effort""",
    "baselines.fading": "FadingResult plot_delays score",
    "baselines.learned": "EditPolicy SB3VecEnv train",
}
