from orthosched.bounds.branch_and_bound.dominance import *  # noqa: F403
