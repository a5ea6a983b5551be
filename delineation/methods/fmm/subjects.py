"""Tell people apart by the shapes of their waves, with Fisher's linear discriminant analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from delineation.methods.fmm.method import WAVE_COLUMNS, stored_fit

SHRINKAGE = 1e-6  # of each variance, so that a feature that never varies does no harm


def subject_features(details: Mapping[str, np.ndarray]) -> np.ndarray:
    """Describe each beat by the paper's A, omega and beta of its five waves.

    Parameters
    ----------
    details : mapping of str to ndarray
        The `details` of a result of the `fmm` method.

    Returns
    -------
    ndarray, shape (beats, 20)
        Five columns each, P to T, of log A (A in mV), log omega, cos beta and sin beta. A beat
        without a fit, such as one that a reviewer added, has a row of NaN.

    Raises
    ------
    ValueError
        If the details hold no fitted waves: they are another method's, or no beat was found.
    """
    if not isinstance(details, Mapping) or not set(WAVE_COLUMNS) <= set(details):
        raise ValueError(
            "details holds no fitted waves. "
            "Give analyze(recording, 'fmm').details, of a recording in which beats are found."
        )
    amplitude, _, beta, omega = np.moveaxis(stored_fit(details).waves.astype(float), -1, 0)
    log_amplitude = np.log(np.maximum(amplitude, np.finfo(np.float32).tiny))
    return np.hstack([log_amplitude, np.log(omega), np.cos(beta), np.sin(beta)])


@dataclass(frozen=True, eq=False)
class SubjectModel:
    """Fisher's linear discriminant between known subjects. Make one with `fit`.

    It always names a known subject, even for a stranger, so it cannot authenticate anyone.

    Attributes
    ----------
    subjects : ndarray, shape (subjects,)
        Their names, sorted.
    means : ndarray, shape (subjects, features)
        Each one's mean features.
    precision : ndarray, shape (features, features)
        The inverse of the covariance that they share.
    """

    subjects: np.ndarray
    means: np.ndarray
    precision: np.ndarray

    @classmethod
    def fit(cls, features: np.ndarray, subjects: Sequence[str] | np.ndarray) -> Self:
        """Learn the subjects from their beats.

        Parameters
        ----------
        features : array_like, shape (beats, features)
            Rows of `subject_features`, without NaN.
        subjects : sequence of str
            The subject's name for each beat.

        Returns
        -------
        SubjectModel
            The fitted model.

        Raises
        ------
        ValueError
            If a row holds NaN or has no name, or there are not two subjects with two beats each.
        """
        features = _require_features(features)
        if np.shape(subjects) != (len(features),):
            raise ValueError(f"Give one subject a beat: there are {len(features):,} beats.")
        names, which, counts = np.unique(subjects, return_inverse=True, return_counts=True)
        if len(names) < 2 or counts.min() < 2:
            raise ValueError("Give at least two subjects, with at least two beats each.")
        means = np.array([features[which == at].mean(axis=0) for at in range(len(names))])
        within = features - means[which]
        covariance = within.T @ within / (len(features) - len(names))
        covariance += np.diag(SHRINKAGE * features.var(axis=0) + 1e-12)
        return cls(names, means, np.linalg.inv(covariance))

    def identify(self, features: np.ndarray) -> np.ndarray:
        """Name the most likely known subject for each beat.

        Parameters
        ----------
        features : array_like, shape (beats, features)
            Rows of `subject_features`, without NaN.

        Returns
        -------
        ndarray, shape (beats,)
            One name a beat; empty without beats. A stranger gets the nearest subject's name.

        Raises
        ------
        ValueError
            If a row holds NaN, or is not as wide as those that the model learnt from.
        """
        features, width = _require_features(features), self.means.shape[1]
        if features.shape[1] != width:
            raise ValueError(
                f"The rows hold {features.shape[1]} features. Give the {width} that were learnt."
            )
        weights = self.means @ self.precision
        merit = features @ weights.T - (weights * self.means).sum(axis=1) / 2
        return self.subjects[merit.argmax(axis=1)]


def leave_one_out(features: np.ndarray, subjects: Sequence[str] | np.ndarray) -> np.ndarray:
    """Name each beat's subject by a model fitted to all the other beats, as the paper's test does.

    Parameters
    ----------
    features : array_like, shape (beats, features)
        Rows of `subject_features`, without NaN.
    subjects : sequence of str
        The subject's name for each beat.

    Returns
    -------
    ndarray, shape (beats,)
        The name that each beat is given.

    Raises
    ------
    ValueError
        If a row holds NaN or has no name, or there are not two subjects with two beats each.
    """
    model = SubjectModel.fit(features, subjects)
    _, which, counts = np.unique(subjects, return_inverse=True, return_counts=True)
    freedom = len(features) - len(counts)
    given = np.empty(len(features), np.intp)
    for beat, own in enumerate(which):
        # Taking one beat out moves its subject's mean, and changes the covariance by rank one.
        apart = features[beat] - model.means
        growth = counts[own] / (counts[own] - 1)
        weighted = apart @ model.precision
        shared = weighted @ apart[own]
        distance = (weighted * apart).sum(axis=1) + shared**2 / (freedom / growth - shared[own])
        distance[own] *= growth**2
        given[beat] = distance.argmin()
    return model.subjects[given]


def _require_features(features: np.ndarray) -> np.ndarray:
    features = np.asarray(features)
    if features.dtype.kind not in "biuf" or features.ndim != 2:
        raise ValueError("features must be one row of numbers a beat, as subject_features gives.")
    if not np.isfinite(features).all():
        raise ValueError(
            "features holds NaN, as a beat without a fit does. "
            "Keep only the rows where np.isfinite(features).all(axis=1)."
        )
    return features
