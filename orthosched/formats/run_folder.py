"""The names of the files in the folder of a run. The keeper needs them too, so this module imports nothing."""

RUN_FILE = "run.json"  # A folder that has this file is the folder of a run.
LOG_FILE = "log.csv"
