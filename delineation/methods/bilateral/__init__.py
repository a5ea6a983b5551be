"""A bilateral filter and point filters (Bae, Kwon and Kim, 2021, doi:10.3390/ijerph182010792).

Departs from the paper:

- The lead is resampled to 360 Hz, the rate of the paper's counts, and filtered to 0.5-30 Hz.
- Equation 1 divides by the range, not the maximum, and by at least half that of the windows
  nearby. The windows set only this scale: beats are marked across them, so there are no seams.
- The threshold on the residual is a share of the usual beat nearby, taken on its square root.
  Half of a window's maximum loses every normal beat beside a large ventricular one. A tenth of a
  beat's own maximum still bounds its candidate interval, and `false_peaks` applies rules of rhythm.
- A complex counts as negative only if its trough is much deeper than its peak is tall; it is then
  given no Q or S. An additional R peak must reach a quarter of R's height.
- A slope that is small beside the wave's steepest counts as flat. A QRS bound is where the signal
  stays flat, outside the trough of a deep S; this also serves complexes without a Q or an S.
- The filter leaves noise in the background, so P and T are sought in a smoothed copy, within the
  limits of `wave_search`, which follow the heart rate. The tallest peak that passes the symmetric
  filter is taken, not the first, and equation 21 compares triangles of one base by their height.
- Equations 19 and 20 print the signs of a peak; the asymmetric filter looks for a foot.
- A point that is not found stays NaN instead of being mapped onto its neighbour.
"""

from delineation.methods.bilateral.method import METHOD

__all__ = ["METHOD"]
