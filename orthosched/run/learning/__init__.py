"""Learns how much memory and time the jobs take, from the sizes of their inputs and from the jobs that have run.

`inputs.py` finds those sizes and each job's program, and `history.py` what earlier runs have measured. `times.py`
predicts run times. `forecast.py` tells the policy how much memory to set aside for each job, by what `kind.py` knows of
the jobs of one program. Both draw their lines with `trend.py`. `guard.py` chooses which jobs to end when a forecast was
too low. `simulation.py` runs all that without processes, to tune `parameters.py`.

Memory is in bytes, and times are in milliseconds.
"""
