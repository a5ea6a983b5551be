"""Tell people apart by the shapes of their waves, with Fisher's linear discriminant analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from delineation.methods.fmm.method import stored_fit

SHRINKAGE = 1e-6  # of each variance, so that a feature that never varies does no harm


def subject_features(details: Mapping[str, np.ndarray]) -> np.ndarray:
    """A row a beat from an `fmm` result's details: the paper's A, omega and beta of five waves.

    Beta is an angle, so it enters as its cosine and sine; A and omega enter as logarithms.
    """
    amplitude, _, beta, omega = np.moveaxis(stored_fit(details).waves.astype(float), -1, 0)
    log_amplitude = np.log(np.maximum(amplitude, np.finfo(np.float32).tiny))
    return np.hstack([log_amplitude, np.log(omega), np.cos(beta), np.sin(beta)])


@dataclass(frozen=True, eq=False)
class SubjectModel:
    """Each known subject's mean features, and the inverse of the covariance that they share."""

    subjects: np.ndarray
    means: np.ndarray
    precision: np.ndarray

    @classmethod
    def fit(cls, features: np.ndarray, subjects: Sequence[str] | np.ndarray) -> Self:
        """Learn from a row of `subject_features` and a subject's name for each beat."""
        if len(features) != len(subjects) or not np.isfinite(features).all():
            raise ValueError("Give one subject and one row of features, without NaN, a beat.")
        names, which, counts = np.unique(subjects, return_inverse=True, return_counts=True)
        if len(names) < 2 or counts.min() < 2:
            raise ValueError("Give at least two subjects, with at least two beats each.")
        means = np.array([features[which == at].mean(axis=0) for at in range(len(names))])
        within = features - means[which]
        covariance = within.T @ within / (len(features) - len(names))
        covariance += np.diag(SHRINKAGE * features.var(axis=0) + 1e-12)
        return cls(names, means, np.linalg.inv(covariance))

    def identify(self, features: np.ndarray) -> np.ndarray:
        """The likeliest known subject for each beat. A stranger gets the nearest one's name."""
        weights = self.means @ self.precision
        merit = features @ weights.T - (weights * self.means).sum(axis=1) / 2
        return self.subjects[merit.argmax(axis=1)]


def leave_one_out(features: np.ndarray, subjects: Sequence[str] | np.ndarray) -> np.ndarray:
    """The subject that each beat is given by a model fitted to all the other beats."""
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
