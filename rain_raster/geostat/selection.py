"""From points to a fitted, chosen and validated kriging model."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array
from ..errors import RainRasterError
from ..i18n import tr
from ..messages import advance, stage
from ..parallel import single_threaded_blas
from ..units import check_choice, check_range
from . import wls
from .choice import VariogramChoice
from .kriging import GlobalKriging, Interpolator, LocalKriging, errors_in_blocks, make_kriging
from .points import TRENDS, Points, supports_trend
from .pykrige_engine import PyKrigeEngine
from .reml import Likelihood
from .system import unstable
from .validation import Validation, summarise
from .variogram import MODELS, Variogram

MIN_POINTS = 3
_MIN_POINTS_FOR_TREND = 12
_TREND_TERMS = {"none": 0, "linear": 2, "elevation": 1}


@dataclass(frozen=True)
class Candidate:
    """One fitted variogram. ``score`` is the AIC under wls and −2·ln L under reml."""

    variogram: Variogram
    trend: str
    score: float
    squared_error: float | None = None
    rmse: float | None = None


@dataclass
class FittedField:
    """A field's chosen model, the candidates it beat, and its leave-one-out errors.

    ``variances`` are those that the model expects of the errors.
    """

    points: Points
    fit: str
    chosen: Candidate
    candidates: list[Candidate]
    empirical: dict[str, wls.Empirical]
    kriging: GlobalKriging | LocalKriging
    errors: Array
    validation: Validation
    neighbours: int | None
    variances: Array | None = None

    @property
    def is_flat(self) -> bool:
        """Tell whether the nugget leaves nearest neighbours a tenth of their variance in common."""
        variogram, places = self.chosen.variogram, np.column_stack([self.points.x, self.points.y])
        spacing = np.median(cKDTree(places).query(places, 2)[0][:, 1:], axis=0)
        return bool(
            variogram.partial_sill * variogram.correlation(spacing)[0] <= 0.1 * variogram.sill
        )

    def engine(self, name: str) -> Interpolator:
        """Return the model on the ``native`` or the ``pykrige`` engine."""
        if (
            check_choice(tr("The engine"), name, ("native", "pykrige")) == "native"
            or self.fit == "assumed"
        ):
            return self.kriging
        return PyKrigeEngine(self.points, self.chosen.variogram, self.chosen.trend, self.neighbours)

    def predict(self, x: Array, y: Array, drift: Array) -> tuple[Array, Array]:
        """Krige scattered places, with the drift held to the points' range, or at their mean."""
        if self.points.drift is None:
            return self.kriging.predict(x, y)
        own = self.points.drift
        drift = np.clip(np.where(np.isnan(drift), own.mean(), drift), own.min(), own.max())
        return self.kriging.predict(x, y, drift)

    def describe(self) -> dict[str, Any]:
        """Return the model and its evidence as plain data."""
        return {
            **asdict(self.chosen.variogram),
            "trend": self.chosen.trend,
            "fit": self.fit,
            "local": isinstance(self.kriging, LocalKriging),
            "validation": asdict(self.validation),
            "candidates": [asdict(candidate) for candidate in self.candidates],
            "empirical": {trend: asdict(lags) for trend, lags in self.empirical.items()},
        }


def _trends(points: Points, choice: VariogramChoice, fit: str) -> list[str]:
    if choice.trend in (None, "auto"):
        if len(choice.fixed) == 3 or len(points) < _MIN_POINTS_FOR_TREND:
            return ["none"]
        tried = TRENDS if fit == "reml" else ("none", "linear")
        return [trend for trend in tried if supports_trend(points, trend)]
    if supports_trend(points, str(choice.trend)):
        return [str(choice.trend)]
    if choice.trend == "linear":
        raise RainRasterError(
            tr(
                "The points are too few, or too nearly on one line, for a linear trend. Use "
                "--trend none."
            )
        )
    raise RainRasterError(
        tr("An elevation trend needs a DEM (--dem) on which the points differ in height.")
    )


def _by_wls(empirical: dict[str, wls.Empirical], choice: VariogramChoice) -> list[Candidate]:
    """Return every model under every trend, the lowest AIC first."""
    candidates = []
    for trend, lags in empirical.items():
        for model in [choice.model] if choice.model else MODELS:
            variogram = wls.fit_wls(lags, model, choice.fixed)
            score = wls.aic(lags, variogram, _TREND_TERMS[trend])
            candidates.append(
                Candidate(variogram, trend, score, wls.squared_error(lags, variogram))
            )
    # Rounded, so that models that fit alike are ranked alike on every machine.
    return sorted(candidates, key=lambda candidate: round(candidate.score, 6))


def _by_reml(points: Points, trends: list[str], choice: VariogramChoice) -> list[Candidate]:
    """Return the candidates, the chosen one first.

    Restricted likelihoods of different trends cannot be compared, so a trend must earn its place
    in validation. The other models are then fitted under that trend.
    """
    variance = float(points.value.var())
    start = Variogram(
        choice.model or "exponential", 0.6 * variance, points.span_m / 4, 0.1 * variance
    )
    candidates: list[Candidate] = []
    best, best_errors = 0, np.empty(0)
    for index, trend in enumerate(trends):
        with stage(index / 6, 1):
            start, score = Likelihood(points, trend).maximise(start, choice.fixed)
        errors = errors_in_blocks(points, start, trend) ** 2
        candidates.append(Candidate(start, trend, score, rmse=float(np.sqrt(errors.mean()))))
        if index == 0 or _validates_better(errors, best_errors, _TREND_TERMS[trend]):
            best, best_errors = index, errors
    first = chosen = candidates[best]
    likelihood = Likelihood(points, first.trend)
    for index, model in enumerate([] if choice.model else _RIVALS):
        shape = first.variogram
        start = Variogram(
            model,
            shape.partial_sill,
            shape.range_m * _RIVALS[model],
            shape.nugget + 0.05 * variance * (model == "gaussian"),
        )
        to_beat = min(first.score - max(_RIVAL_MARGIN, len(points) / 100), chosen.score)
        with stage((3 + index) / 6, 1):
            variogram, score = likelihood.maximise(start, choice.fixed, to_beat)
        candidates.append(Candidate(variogram, first.trend, score))
        if score < to_beat:
            chosen = candidates[-1]
    return [chosen, *(candidate for candidate in candidates if candidate is not chosen)]


_RIVALS = {"spherical": 0.6, "gaussian": 0.4, "circular": 0.5}
"""The other models, with the share of the exponential range that each search starts from."""
_RIVAL_MARGIN = 6.0
"""What a rival must gain in −2·ln L: "strong" evidence, since their likelihoods have many peaks.
In a big network, where anything is significant, it must also gain 0.01 a point."""


def _validates_better(squared: Array, rival: Array, terms: int) -> bool:
    """Tell whether squared errors are lower by 1 %, and by a standard error for each term."""
    gain = rival - squared
    return bool(gain.mean() > max(terms * gain.std() / np.sqrt(len(gain)), 0.01 * rival.mean()))


def _candidates(
    points: Points, empirical: dict[str, wls.Empirical], choice: VariogramChoice, fit: str
) -> list[Candidate]:
    trends = list(empirical)
    if choice.model and len(choice.fixed) == 3:
        return [Candidate(Variogram(choice.model, **choice.fixed), trends[0], 0.0)]
    if np.ptp(points.value) <= 1e-12 * np.abs(points.value).max():
        flat = Variogram(choice.model or "exponential", 0.0, points.span_m, 0.0)
        return [Candidate(flat, trends[0], 0.0)]
    if fit == "reml":
        return _by_reml(points, trends, choice)
    candidates = _by_wls(empirical, choice)
    if candidates[0].variogram.sill == 0:  # all but the outliers are equal
        noise = replace(candidates[0].variogram, nugget=float(points.value.var(ddof=1)))
        candidates[0] = replace(candidates[0], variogram=noise)
    return candidates


def fit_field(
    points: Points,
    *,
    fit: str = "reml",
    choice: VariogramChoice | None = None,
    neighbours: int | None = None,
) -> FittedField:
    """Fit, choose and validate the model of one field.

    ``wls`` is the thesis's procedure, which ignores the points' own errors.
    """
    check_choice(tr("The fit"), fit, ("reml", "wls"))
    choice = choice or VariogramChoice()
    if neighbours is not None:
        check_range(tr("The number of neighbours"), neighbours, 1, 2000)
    if len(points) < MIN_POINTS:
        raise RainRasterError(
            tr(
                "Kriging needs at least {least} points at distinct places, and has {count}.",
                least=MIN_POINTS,
                count=len(points),
            )
        )
    left_out = np.zeros(len(points), bool)
    if fit == "wls":
        points, left_out = replace(points, error_variance=None), wls.outliers(points.value)
    with single_threaded_blas():
        empirical = wls.empirical_variograms(points.take(~left_out), _trends(points, choice, fit))
        candidates = _candidates(points, empirical, choice, fit)
        chosen = candidates[0]
        kriging = make_kriging(points, chosen.variogram, chosen.trend, neighbours)
        errors, variances = kriging.leave_one_out()
    validation = summarise(points.value, errors, variances)
    if chosen.variogram.model == "gaussian" and np.abs(errors).max() > 3 * np.ptp(points.value) > 0:
        raise unstable(chosen.variogram)
    advance(1.0)
    return FittedField(
        points,
        fit,
        chosen,
        candidates,
        empirical,
        kriging,
        errors,
        validation,
        neighbours,
        variances,
    )


def assume_field(points: Points, variogram: Variogram) -> FittedField:
    """Return a field under a variogram that was not fitted. One point will do."""
    kriging, chosen = GlobalKriging(points, variogram), Candidate(variogram, "none", 0.0)
    lags, errors, validation = wls.Empirical([], [], []), np.full(1, np.nan), Validation(1)
    if len(points) > 1:
        lags = wls.empirical_variograms(points, ["none"])["none"]
        errors, variances = kriging.leave_one_out()
        validation = summarise(points.value, errors, variances)
    return FittedField(
        points, "assumed", chosen, [chosen], {"none": lags}, kriging, errors, validation, None
    )
