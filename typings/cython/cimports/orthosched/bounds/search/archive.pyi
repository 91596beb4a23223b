from orthosched.bounds.search.archive import *  # noqa: F403
