from orthosched.sched.search.random_generator import *  # noqa: F403
