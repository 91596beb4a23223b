"""The searches, which improve on the rules' schedules.

portfolio.py chooses among them, and parameters.py has every number that tunes them. docs/algorithms.md describes each
method and names its class.
"""
