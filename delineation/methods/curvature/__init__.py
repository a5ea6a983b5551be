"""Slope walks and curvature filters (Yáñez de la Rivera, Soto-Bajo and Fraguera-Collar, 2018).

Departs from the paper:

- The lead is resampled to 500 Hz, so the orders 9, 11 and 13 serve every rate. It is smoothed at
  40 Hz, rid of mains hum, and not normalised, so that coefficients are in mV.
- The energy is smoothed. Its threshold is local, so that it follows a long recording, and never
  falls far below the usual beat; `false_peaks` applies rules of rhythm.
- The cross-correlation gives each beat its own lag, since a wide complex is delayed more than a
  narrow one. R is the extreme sample there, and may be a trough; it is then given no Q or S.
- A walk stops where the slope becomes small, not only where it changes sign: a clean wave tails
  off without a local minimum. The candidates for a bound are the samples about that place.
- P and T are sought in a smoothed copy, within the limits of `wave_search`, which follow the heart
  rate. Their reference level is the line between the ends of the range, not Qi or J alone.
- The first and last beats are kept, without the waves that are cut off.
"""

from delineation.methods.curvature.filters import (
    curvature_coefficients,
    curvature_filter,
    normalised_filter,
)
from delineation.methods.curvature.method import METHOD

__all__ = ["METHOD", "curvature_coefficients", "curvature_filter", "normalised_filter"]
