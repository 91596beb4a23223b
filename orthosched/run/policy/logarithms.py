"""Binary logarithms in fixed point, so that the policy decides alike on every machine. OCTAVE is a factor of two."""

import numpy as np

from orthosched.model import Column

OCTAVE = 1 << 10
LONGEST = 1 << 36
"""The most ticks that one job is taken to last, so that sums cannot overflow."""
LEAST_EXPONENT, MOST_EXPONENT = -20 * OCTAVE, 15 * OCTAVE
"""The range of the factors that `scaled` applies. A larger one would overflow with LONGEST."""

_POWERS_OF_TWO = 1 << np.arange(62)


def log2(values: Column) -> Column:
    """Return the logarithms of numbers from 1 to LONGEST. They are linear between the powers of two."""
    exponents = np.searchsorted(_POWERS_OF_TWO, values, side="right") - 1
    fractions = ((OCTAVE * values) >> exponents) - OCTAVE
    return np.asarray(OCTAVE * exponents + fractions)


def scaled(values: Column, logarithms: Column | int) -> Column:
    """Return the values times 2 to these powers, kept from 1 to LONGEST."""
    whole, fraction = np.divmod(np.clip(logarithms, LEAST_EXPONENT, MOST_EXPONENT), OCTAVE)
    doubled = (values * (OCTAVE + fraction)) << np.maximum(whole, 0)
    halved = (doubled // OCTAVE) >> np.maximum(-whole, 0)
    return np.asarray(np.clip(halved, 1, LONGEST))
