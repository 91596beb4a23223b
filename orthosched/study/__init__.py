"""For research: instance generators, descriptions of job files, comparisons with the optimum, and ratio studies.

A study goes from spec.py to plan.py, which lists its instances. runner.py makes a task of each instance that
the folder lacks, and has local.py or cluster.py run it. folder.py stores the runs, and report.py sums them up.
"""
