"""A sliding least-squares parabola (Aspuru and others, 2019).

Departs from the paper:

- The lead is resampled to 500 Hz, where the 100 Hz low-pass exists, and mains hum is notched out.
- The baseline is fitted over overlapping spans of 20 s, with a lower degree on a shorter strip.
- Equation 10 takes the size of the opening, so R may point down; it is then given no Q or S. The
  limit is a share of the usual beat nearby instead of a fixed number of mV, the opening is read
  a little to each side of the error's minimum, and `false_peaks` applies rules of rhythm.
- Equation 11's two limits are one, relative to R, and each beat has its own isoelectric level.
- P and T take a 30 ms parabola on a smoothed copy, within the limits of `wave_search`: at the
  paper's 12 ms, noise bends more than they do. The vertex that stands out most is taken, instead
  of every one beyond a limit set by eye.
- Each beat is searched around its own R. The matrix of one mean RR a beat, which would cut an
  irregular rhythm in the wrong places, is only drawn.
- The paper has no onsets or offsets. The QRS is bounded where the short parabola becomes flat;
  P and T where a parabola through each flank meets its foot, widened for the wave's tail.
"""

from delineation.methods.parabola.fit import fit_parabolas
from delineation.methods.parabola.method import METHOD
from delineation.methods.parabola.panels import beat_matrix

__all__ = ["METHOD", "beat_matrix", "fit_parabolas"]
