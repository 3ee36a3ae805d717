"""The next action for each unit in service."""

import numpy as np
import pandas as pd

from mixmaint.advice.levels import last_levels
from mixmaint.advice.survivors import risk_by_age, risk_by_wear, weak_among_survivors
from mixmaint.errors import InputError
from mixmaint.models.delay_time import DelayTime
from mixmaint.models.lifetime import Lifetime
from mixmaint.models.wear.degradation import Degradation
from mixmaint.numerics import Array, Mask, Values
from mixmaint.numerics.ties import TIE, exceeds, ranks
from mixmaint.policies.delay_time.inspection import InspectionPolicy
from mixmaint.policies.policy import ON_TIME, Policy
from mixmaint.policies.wear.condition import ConditionPolicy
from mixmaint.records import AnyRecords, Inspections, Lifetimes, Readings

_COLUMNS = ["unit", "count", "age", "reading", "action", "at_age", "due_in", "weak_probability"]
_COLUMNS += ["due_date", "overdue_by", "failure_probability"]
_LAST_DAY = 2_932_896  # 9999-12-31


def due(records: AnyRecords, model: Lifetime, policy: Policy) -> pd.DataFrame:
    """One row for each unit, or batch of units, that is still in service: the most overdue first."""
    policy.check_model(model)
    calendar = records.calendar
    if isinstance(records, Readings) and isinstance(model, Degradation):
        table = _from_readings(records, model, policy)
    elif not isinstance(records, Readings) and not isinstance(model, Degradation):
        table = _from_ages(records, model, policy)
    else:
        raise InputError("wear readings go with a wear model, and other records with other models: these do not match")
    # `planned` is the age for which the action was planned, and `now` the latest age that is known.
    table["at_age"] = np.where(exceeds(table["planned"], table["age"]), table["planned"], table["age"])
    table["due_in"] = table["at_age"] - table["age"]
    table["overdue_by"] = np.where(exceeds(table["now"], table["planned"]), table["now"] - table["planned"], 0.0)
    if calendar and not np.isnan(calendar.as_of):
        day, pace, *_ = calendar.take(in_service(records))
        wait = (table["planned"] - table["age"]).to_numpy()
        table["due_date"] = _dates(day + np.where(np.isnan(pace) & (table["due_in"] == 0), 0, wait / pace))
    table = most_urgent_first(_with_unread(table, records))
    return table[[name for name in _COLUMNS if name in table]]


def most_urgent_first(table: pd.DataFrame) -> pd.DataFrame:
    """The overdue, those due now, those that were not read, and then the rest."""
    wait = (
        table["planned"] - table["now"]
        if "now" in table
        else table["due_in"] * (table["overdue_by"] == 0) - table["overdue_by"]
    )
    # Many units share a wait, which comes back from the subtraction with different last bits. The older goes first.
    age = table["age"].fillna(0)
    apart = TIE * age.max()
    order = np.lexsort((ranks(-age, apart), wait.isna(), ranks(wait.fillna(0), apart)))
    return table.iloc[order].reset_index(drop=True)


def in_service(records: AnyRecords) -> Mask:
    """The rows, or the paths of wear, whose unit is still at work."""
    if isinstance(records, Readings):
        return np.array([label not in records.replaced for label in records.labels])
    return records.in_service if isinstance(records, Lifetimes) else records.outcome == "running"


def out_of_service(records: AnyRecords) -> list[str]:
    """The units that are not on the list, since all their rows end in a failure or a removal."""
    if isinstance(records, Readings):
        return []
    listed = {*records.labels[in_service(records)], *(name for name, _ in records.unread)}
    return [name for name in dict.fromkeys(records.labels) if name not in listed]


def _dates(days: Array) -> np.ndarray:
    known = np.abs(days) < _LAST_DAY
    whole = np.floor(np.where(known, days, 0) + 1e-6).astype(np.int64)
    return np.where(known, whole.astype("datetime64[D]").astype(str), "").astype(object)


def _with_unread(table: pd.DataFrame, records: AnyRecords) -> pd.DataFrame:
    if not records.unread:
        return table
    names, ages = zip(*records.unread, strict=True)
    table = table.reindex(range(len(table) + len(names)))
    texts = {"unit": list(names), "age": list(ages), "action": "not read", "count": 1, "due_date": ""}
    for name in texts.keys() & set(table):
        table.loc[len(table) - len(names) :, name] = texts[name]
    return table


def _by_age(age: Array, replacement: float, inspection: Values = np.inf) -> dict[str, np.ndarray]:
    """The earlier of a planned inspection and the replacement. What is overdue is due now."""
    inspect = exceeds(replacement, inspection) & exceeds(replacement, age)
    time = np.where(inspect, inspection, replacement)
    action = np.strings.add(np.where(inspect, "inspect", "replace"), np.where(exceeds(time, age), "", " now"))
    return {"action": np.where(time == np.inf, "run to failure", action), "planned": time}


def _from_ages(records: Lifetimes | Inspections, model: Lifetime, policy: Policy) -> pd.DataFrame:
    serving = in_service(records)
    age, names = records.time[serving], records.labels[serving].copy()
    now = records.calendar.age_now[serving] if records.calendar else age
    clear = seen = records.last_clear[serving] if isinstance(records, Inspections) else np.zeros(len(age))
    inspection: Values = np.inf
    if isinstance(policy, InspectionPolicy) and isinstance(model, DelayTime):
        # Lifetimes do not record inspections, so those planned up to now are taken to have been made.
        done = policy.count_before(
            model, clear * (1 + ON_TIME) if isinstance(records, Inspections) else age * (1 - TIE)
        )
        inspection = policy.ending(model, done + 1)
        if isinstance(records, Lifetimes):
            seen = np.where(done > 0, np.minimum(policy.ending(model, done.clip(1)), age), 0)
    twins = pd.Series(names, dtype=object).duplicated(keep=False).to_numpy()
    names[twins] = [
        f"{name} (row {row})" for name, row in zip(names[twins], records.row_numbers[serving][twins], strict=True)
    ]
    next_ = _by_age(age, getattr(policy, "age", np.inf), inspection)
    return pd.DataFrame({"unit": names, "count": records.count[serving], "age": age, "now": now, **next_}).assign(
        weak_probability=weak_among_survivors(model, clear, age),
        failure_probability=risk_by_age(model, seen, age, np.maximum(next_["planned"], now)),
    )


def _from_readings(records: Readings, model: Degradation, policy: Policy) -> pd.DataFrame:
    last = np.flatnonzero(np.diff(records.unit, append=-1))
    age, (wear, error, failed, weak) = records.time[last], last_levels(records, model)
    now = records.calendar.age_now if records.calendar else age
    if isinstance(policy, ConditionPolicy):
        looks = np.bincount(records.unit[records.time > 0], minlength=len(age))
        action, planned = policy.decide_all(model, age, wear, looks, error)
    else:
        action, planned = _by_age(age, getattr(policy, "age", np.inf)).values()
    table = {"unit": records.labels, "age": age, "now": now, "reading": records.level[last], "weak_probability": weak}
    table["action"] = np.where(failed, "failed: replace now", action)
    table["planned"] = np.where(failed, np.minimum(planned, age), planned)
    table["failure_probability"] = np.where(failed, 1, risk_by_wear(model, age, wear, np.maximum(planned, now)))
    return pd.DataFrame(table)[in_service(records)].reset_index(drop=True)
