"""Least-squares lines, quadratics and exponentials through many series at once.

Time is scaled so that a series runs from −1 to 0, and arrays hold one series to a row.
"""

from dataclasses import dataclass

import numpy as np

from fleetlife.numerics.arrays import Flags, Floats, Integers

FORMS = np.array(["line", "polynomial", "exponential"], dtype=object)
LINE, POLYNOMIAL, EXPONENTIAL = range(3)
# An exponential's growth over the series, in powers of e. A faster one would rest on the first or last point alone.
RATE_BOUNDS = (-6.0, 14.0)
# A slower exponential cannot be told from a quadratic, and its terms cancel.
SLOWEST_RATE = 0.1
# A larger Gauss–Newton step leaves the range in which it is accurate.
LARGEST_RATE_STEP = 1.0
# Keeps a far extrapolation finite.
LARGEST_EXPONENT = 50.0
# Residuals are correlated, so a series is worth at most this many independent points.
INDEPENDENT_POINTS = 12
# The evidence, in twice the log-likelihood, that a bend needs. A bend that slows wear down needs more, because
# believing it wrongly promises life that is not there.
BEND_EVIDENCE = 12.0
SLOWING_EVIDENCE = 24.0
# Two terms more nearly parallel than this cannot be told apart.
COLLINEAR = 1e-12


@dataclass(frozen=True)
class Series:
    """Scaled times and values, which are 0 wherever `weight` is 0 and not 1. Values are centred on their mean."""

    time: Floats
    value: Floats
    weight: Floats
    count: Floats
    mean: Floats
    span: Floats

    @classmethod
    def of(cls, age: Floats, value: Floats, used: Flags) -> "Series":
        """The `used` points of each row, which are its last two or more."""
        weight = used.astype(float)
        count = weight.sum(axis=1)
        time, value = np.where(used, age - age[:, -1:], 0), np.where(used, value, 0)
        span, mean = -time.min(axis=1), value.sum(axis=1) / count
        return cls(time / span[:, None], (value - mean[:, None]) * weight, weight, count, mean, span)

    def centred(self, term: Floats) -> tuple[Floats, Floats]:
        """A term less its mean over each series, and that mean."""
        mean = dot(term, self.weight) / self.count
        return (term - mean[:, None]) * self.weight, mean


@dataclass(frozen=True)
class Curves:
    """For each series, its form and the regression on that form's two terms. A line has no second term."""

    form: Integers
    rate: Floats
    # A row for each term.
    means: Floats
    coefficients: Floats
    # The inverse of the normal matrix, as rows for its entries 11, 12 and 22.
    inverse: Floats
    squared_error: Floats

    def at(self, time: Floats) -> tuple[Floats, Floats]:
        """The centred curve at scaled times, and its variance there for each unit of the readings' variance."""
        first, second = time.copy(), time**2
        rows = self.form == EXPONENTIAL
        first[rows], second[rows] = _exponential_terms(time[rows], self.rate[rows])
        first -= self.means[0][:, None]
        second -= self.means[1][:, None]
        one, two = self.coefficients[:, :, None]
        on_first, on_both, on_second = self.inverse[:, :, None]
        return one * first + two * second, first * (on_first * first + 2 * on_both * second) + on_second * second**2


def dot(left: Floats, right: Floats) -> Floats:
    """The dot product of each pair of rows."""
    return np.einsum("ij,ij->i", left, right)


def evidence(count: Floats, parameters: int, before: Floats, after: Floats, noise: float) -> Floats:
    """Twice the log-likelihood gained when a fit with this many `parameters` cuts the squared error."""
    floor = noise**2
    return np.clip(count - parameters, 0, INDEPENDENT_POINTS) * np.log((before + floor) / (after + floor))


def fit_curves(series: Series, noise: float) -> Curves:
    """A line, unless a quadratic or an exponential with an offset fits clearly better."""
    zeros = np.zeros(len(series.count))
    line = _regress(series, LINE, zeros, series.time, np.zeros(series.time.shape))
    quadratic = _regress(series, POLYNOMIAL, zeros, series.time, series.time**2)
    exponential = _fit_exponential(series)

    def gain(curves: Curves) -> Floats:
        return evidence(series.count, 3, line.squared_error, curves.squared_error, noise)

    # A quadratic that is slowing down would turn round and leave by the other side.
    is_turning = quadratic.coefficients[0] * quadratic.coefficients[1] < 0
    merits = [
        zeros,
        np.where(is_turning, -np.inf, gain(quadratic) - BEND_EVIDENCE),
        gain(exponential) - np.where(exponential.rate < 0, SLOWING_EVIDENCE, BEND_EVIDENCE),
    ]
    form = np.argmax(merits, axis=0)
    fields = zip(*(vars(curves).values() for curves in (line, quadratic, exponential)), strict=True)
    return Curves(*(np.choose(form, choices) for choices in fields))


def _exponential_terms(time: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """The exponential, and its derivative by the rate, which carries the rate's uncertainty."""
    growth = np.exp(np.minimum(rate[:, None] * time, LARGEST_EXPONENT))
    return growth, time * growth


def _fit_exponential(series: Series) -> Curves:
    """An exponential with an offset is linear in time and its own integral, whose coefficient is the rate.

    One Gauss–Newton step then takes that rate towards the least-squares one.
    """
    strips = np.diff(series.time) * (series.value[:, 1:] + series.value[:, :-1]) / 2 * series.weight[:, :-1]
    integral = np.pad(np.cumsum(strips, axis=1), ((0, 0), (1, 0)))
    rate = _bounded(_regress(series, EXPONENTIAL, np.zeros(len(integral)), series.time, integral).coefficients[1])
    size, change = _regress(series, EXPONENTIAL, rate, *_exponential_terms(series.time, rate)).coefficients
    step = np.divide(change, size, out=np.zeros(len(rate)), where=size != 0)
    rate = _bounded(rate + np.clip(step, -LARGEST_RATE_STEP, LARGEST_RATE_STEP))
    growth, derivative = _exponential_terms(series.time, rate)
    fitted = _regress(series, EXPONENTIAL, rate, growth, np.zeros(growth.shape))
    linearised = _regress(series, EXPONENTIAL, rate, growth, derivative)
    return Curves(fitted.form, rate, linearised.means, fitted.coefficients, linearised.inverse, fitted.squared_error)


def _bounded(rate: Floats) -> Floats:
    return np.clip(np.copysign(np.maximum(np.abs(rate), SLOWEST_RATE), rate), *RATE_BOUNDS)


def _regress(series: Series, form: int, rate: Floats, first: Floats, second: Floats) -> Curves:
    (first, first_mean), (second, second_mean) = series.centred(first), series.centred(second)
    on_first, on_both, on_second = dot(first, first), dot(first, second), dot(second, second)
    determinant = on_first * on_second - on_both**2
    has_two = determinant > COLLINEAR * on_first * on_second
    of_two = np.array([on_second, -on_both, on_first]) / np.where(has_two, determinant, 1)
    inverse = np.where(has_two, of_two, np.outer([1, 0, 0], 1 / on_first))
    moments = np.array([dot(first, series.value), dot(second, series.value)])
    coefficients = inverse[:2] * moments[0] + inverse[1:] * moments[1]
    squared_error = np.maximum(dot(series.value, series.value) - (coefficients * moments).sum(axis=0), 0)
    return Curves(
        np.full(len(rate), form), rate, np.array([first_mean, second_mean]), coefficients, inverse, squared_error
    )
