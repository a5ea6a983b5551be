"""Any recording's standard leads, in one order and at one rate, so that neither shows later."""

from collections.abc import Sequence

import numpy as np

from delineation.core.filters import MAINS_HZ, NOTCH_WIDTH_HZ, fill_gaps
from delineation.core.lead_groups import (
    CHEST_LEADS,
    LIMB_LEADS,
    STANDARD_TWELVE,
    WEIGHTS_OF_LIMB_LEADS,
)

RATE_HZ = 500
LIMB_WEIGHTS = np.array([*WEIGHTS_OF_LIMB_LEADS.values()], np.float32)  # of I and II
MIN_SWING_MV = 0.03  # a lead with less is off
MAX_MISSING = 0.3  # of a lead's samples
PADDING_S = 2.0
NOTCH_RINGING_S = 4.0  # after which less than single precision is left of it

Band = tuple[float, float, float, float]  # in Hz: where its gain starts, reaches 1, falls and ends


def can_be_read(leads: Sequence[str]) -> bool:
    """Whether these leads show the frontal plane, or both sides of the chest."""
    limb = sum(name in leads for name in LIMB_LEADS)
    return limb >= 2 or ("V1" in leads and ("V5" in leads or "V6" in leads))


def derived_leads(leads: Sequence[str]) -> tuple[str, ...]:
    """The limb leads that were not recorded, if two others were."""
    absent = tuple(name for name in LIMB_LEADS if name not in leads)
    return absent if len(absent) <= len(LIMB_LEADS) - 2 else ()


def with_derived_leads(values: np.ndarray, leads: Sequence[str]) -> np.ndarray:
    """Samples or levels as (rows, leads), with a column added for each of `derived_leads`."""
    if not (derived := derived_leads(leads)):
        return values
    limb = [name for name in LIMB_LEADS if name in leads]
    wanted, given = (LIMB_WEIGHTS[list(map(LIMB_LEADS.index, names))] for names in (derived, limb))
    recorded = values[:, [leads.index(name) for name in limb]]
    return np.column_stack([values, recorded @ (wanted @ np.linalg.pinv(given)).T])


def standard_leads(signal: np.ndarray, leads: Sequence[str]) -> np.ndarray:
    """The twelve as columns, recorded or derived, with NaN for one that is missing or off."""
    signal = np.where([_is_alive(lead) for lead in signal.T], signal, np.float32("nan"))
    columns = dict(
        zip([*leads, *derived_leads(leads)], with_derived_leads(signal, leads).T, strict=True)
    )
    missing = np.full(len(signal), np.nan, np.float32)
    return np.column_stack([columns.get(name, missing) for name in STANDARD_TWELVE])


def independent_leads(twelve: np.ndarray) -> np.ndarray:
    """I, II and the chest leads. One limb lead that is off means that the others are wrong too."""
    eight = np.column_stack([twelve[:, :2], twelve[:, -len(CHEST_LEADS) :]])
    if np.isnan(twelve[:, : len(LIMB_LEADS)]).all(axis=0).any():
        eight[:, :2] = np.nan
    return eight


def resampled(signal: np.ndarray, rate: float, band: Band) -> np.ndarray:
    """At `RATE_HZ`, with gaps bridged and a missing lead at zero.

    It is filtered in the spectrum, since only there is a filter the same at every sampling rate.
    """
    filled = np.column_stack([fill_gaps(lead) for lead in signal.T])
    filled -= np.median(filled, axis=0)
    # Whole seconds at both ends, so that a sample at the new rate falls on the first one.
    padding = round(PADDING_S * rate)
    after = round(np.ceil(len(filled) / rate + PADDING_S) * rate) - len(filled)
    padded = np.pad(filled, ((padding, after), (0, 0)), "reflect")
    hz = np.fft.rfftfreq(len(padded), 1 / rate)
    gain = np.sin(np.interp(hz, band, (0, 1, 1, 0)) * np.pi / 2) ** 2
    length = round(len(padded) * RATE_HZ / rate)
    spectrum = np.fft.rfft(padded, axis=0, norm="forward") * gain[:, None].astype(np.float32)
    whole = np.fft.irfft(spectrum, length, axis=0, norm="forward")
    return whole[round(padding * RATE_HZ / rate) :][: round(len(signal) * RATE_HZ / rate)]


def without_mains(signal: np.ndarray) -> np.ndarray:
    """`remove_mains` at `RATE_HZ`, in the spectrum: scipy.signal takes half a second to load."""
    length = 1 << (len(signal) + round(NOTCH_RINGING_S * RATE_HZ)).bit_length()
    angle = 2 * np.pi * np.fft.rfftfreq(length)
    off_centre = np.cos(angle) - np.cos(2 * np.pi * np.array(MAINS_HZ)[:, None] / RATE_HZ)
    width = np.tan(np.pi * NOTCH_WIDTH_HZ / RATE_HZ) * np.sin(angle)
    response = np.prod(off_centre / (off_centre + 1j * width), axis=0).astype(np.complex64)
    leads = signal.T
    for _ in ("forwards", "backwards"):
        first = leads[:, :1]
        filtered = np.fft.irfft(np.fft.rfft(leads - first, length) * response)
        leads = (filtered[:, : len(signal)] + first)[:, ::-1]
    return np.ascontiguousarray(leads.T, np.float32)


def _is_alive(lead: np.ndarray) -> bool:
    known = lead[~np.isnan(lead)]
    return len(known) > (1 - MAX_MISSING) * len(lead) and bool(np.ptp(known) >= MIN_SWING_MV)
