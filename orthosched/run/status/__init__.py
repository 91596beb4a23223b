"""Tells how a batch stands, from its folder alone.

The log has only the attempts that have ended. So during a run, `recorder.py` keeps the rest in the files that
`files.py` describes. `reading.py` puts them together into a `Status`:

1. `liveness.py` finds out whether the runner is alive. It takes no lock, since that could keep a run from starting.
2. `standing.py` finds out what has become of each job.
3. `summary.py` has the `Status`, and `picture.py` draws it.

Only `recorder.py` writes to the folder.
"""
