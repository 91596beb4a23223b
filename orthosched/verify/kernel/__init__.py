"""The proved kernel: every VALID verdict on feasibility, bound and guarantee is an acceptance from here.

`make prove` translates these very files and proves proofs/spec.mlw about them. The `#@` comments are the proof.
The functions below take any arguments at all: what they rely on, they check.
"""

from orthosched.verify.kernel.bounds import accepts_bound, meets_guarantee, within_factor, within_five_halves
from orthosched.verify.kernel.proof_file import accepts_proof
from orthosched.verify.kernel.schedules import accepts_schedule

__all__ = [
    "accepts_bound",
    "accepts_proof",
    "accepts_schedule",
    "meets_guarantee",
    "within_factor",
    "within_five_halves",
]
