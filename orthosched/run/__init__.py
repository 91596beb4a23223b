"""Runs a batch of commands. `api.py` takes these steps:

1. `reading.py` makes a `Batch` of a job file. `commands.py` and `template/` write and check its commands.
2. `resume.py` finds what the log in the run's folder leaves to do, under the ids that `logged_ids.py` chooses.
3. `runner.py` starts those jobs. `policy/` chooses which, `launchers/` where, and `keeper/` owns their processes.
   `memory.py` and `learning/` tell the policy what the jobs are likely to take.
4. `outcome.py` checks what happened, and sums it up.

Meanwhile the runner tells its `progress.py` to the display, and to `status/`, which lets others look in on the run.

This module imports nothing, so that the keeper's process stays small.
"""
