"""Rough cycles of the hybrid policy on a whole grid of counts, spans and ages, from sums that they share."""

import numpy as np

from mixmaint.models.delay_time import DelayTime
from mixmaint.numerics import Array, Index
from mixmaint.numerics.quadrature import totals
from mixmaint.policies.delay_time.cycles import longest_delay, looks, schedule_cycle
from mixmaint.policies.delay_time.scans import arrivals_table
from mixmaint.policies.goal import SCAN_ORDER, Goal
from mixmaint.policies.renewal import Cycle

_FIRST_COUNTS = 8  # are scanned at every span, since among few inspections the cost can rise and then fall again
_FALL = 1e-7  # a smaller share off the cost rate is the noise of the scan's rule
_SAFER = 1e-4  # and so is a smaller rise in the log MTBOF
_THIRDS = np.array([[0.17], [0.5], [0.83]])  # missed defects are taken to arrive amid the thirds of their interval


def even_edges(counts: Index, spans: Array, ages: Array) -> Array:
    """A row for each policy, as `schedule_cycle` takes it."""
    numbers, counts = np.arange(counts.max() + 2), counts[:, None]
    return np.where(numbers <= counts, spans[:, None] * np.minimum(numbers / counts, 1), ages[:, None])


def scan_hybrids(model: DelayTime, goal: Goal, counts: Index, spans: Array, ages: Array, every_count: bool) -> Cycle:
    """Cycles with the axes (count, span, age), and NaN where none was computed. `spans` has a row for each count.

    Unless `every_count` is asked for, a span is given more inspections only while they lower its cost.
    """
    unique, place = np.unique(spans, return_inverse=True)
    after = _after_span(model, unique, ages)
    scan = np.full((3, *spans.shape, len(ages)), np.nan)  # length, failure and inspections
    todo = np.zeros(spans.shape, bool)
    reached = len(counts) if every_count else _FIRST_COUNTS
    todo[:reached] = True
    while todo.any():
        count, span = np.broadcast_to(counts[:, None], spans.shape)[todo], spans[todo]
        scan[:, todo] = np.array(schedule_cycle(model, even_edges(count, span, span), count, SCAN_ORDER)[:3])[..., None]
        good = (1 - model.false_alarm_probability) ** count[:, None]
        scan[:2, todo] += good * after[:, place.reshape(spans.shape)[todo]] + _missed(model, count, span, ages)
        todo[:] = False
        if reached < len(counts):
            todo[reached] = _improving(goal, Cycle(*scan[:, reached - 2 : reached]), Cycle(*scan))
            reached += 1
    return Cycle(*scan)


def _improving(goal: Goal, last_two: Cycle, scan: Cycle) -> Array:
    """For each span, whether the later of two counts is better at some age."""
    fewer, more = goal.score(last_two)
    better = more < fewer * (1 - _FALL)
    if goal.demanding:  # more inspections may also make a cheap policy feasible
        fewer, more = goal.margin(last_two)
        better |= (goal.rate(last_two)[1] < goal.score(scan).min()) & (more > fewer + _SAFER)
    return better.any(axis=-1)


def _after_span(model: DelayTime, spans: Array, ages: Array) -> Array:
    """The length and failures (2, span, age) that good units add between a span and an age."""
    failed, _, running = arrivals_table(model, spans, ages)
    running += model.defect.restricted_mean(ages) - model.defect.restricted_mean(spans)[:, None]
    return np.where(spans[:, None] <= ages, [running, failed], np.nan)


def _missed(model: DelayTime, counts: Index, spans: Array, ages: Array) -> Array | float:
    """The same (2, policy, age) for the defects that the last inspection missed."""
    if not model.miss_probability:
        return 0.0
    intervals = spans / counts
    lags = np.arange(min(looks(model, intervals.min(), SCAN_ORDER), counts.max()))
    row, lag = np.nonzero((lags < counts[:, None]) & (lags * intervals[:, None] < longest_delay(model, SCAN_ORDER)))
    index = counts[row] - 1 - lag
    weight = model.miss_probability ** (lag + 1) * (1 - model.false_alarm_probability) ** index
    arrive = (index + _THIRDS) * intervals[row]
    mass = np.diff(model.defect.cdf((index + np.arange(4)[:, None] / 3) * intervals[row]), axis=0) * weight
    added = np.zeros((2, len(counts), len(ages)))
    before = model.fate(spans[row] - arrive)
    for column, age in enumerate(np.minimum(ages, 1e300)):
        change = model.fate(np.maximum(age, spans[row]) - arrive) - before
        added[:, :, column] = totals((change[[2, 0]] * mass).sum(axis=1), row, len(counts))
    return added
