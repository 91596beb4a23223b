from orthosched.sched.search.set_list_rule import *  # noqa: F403
