"""What each command does. Each returns the text to print, after writing all of its files or none."""

import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from mixmaint import examples
from mixmaint.advice.assessment import expected_by
from mixmaint.advice.due import due, out_of_service
from mixmaint.api.advice import Advice
from mixmaint.api.advise import advise
from mixmaint.api.conditions import AdviceByCondition
from mixmaint.api.fleet import advise_fleet
from mixmaint.cli.arguments import parser
from mixmaint.cli.terminal import Data, wrapped
from mixmaint.costs import Costs
from mixmaint.errors import InputError
from mixmaint.files import check_writable, csv_text, json_text, located, same_file, write_whole
from mixmaint.fitting.by_kind import FIT_OPTIONS, fit_records
from mixmaint.models.lifetime import Lifetime
from mixmaint.policies.policy import Policy
from mixmaint.reading.expected import remembered
from mixmaint.reading.options import OPTIONS
from mixmaint.reading.readers import read_in_service, read_records
from mixmaint.records import AnyRecords
from mixmaint.report import worklist
from mixmaint.report.plain import fit_dict
from mixmaint.report.tables import table_file
from mixmaint.report.wording import Wording
from mixmaint.storage import load_document, saved_text
from mixmaint.text import aligned

_READING = ("kind", *(option.keyword for option in OPTIONS))
_COSTS = ("preventive", "failure", "inspection", "limit", "min_mtbof")


def _picked(arguments: Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def _refuse(arguments: Namespace, names: tuple[str, ...], reason: str) -> None:
    for name in _picked(arguments, names):
        raise InputError(f"--{name.replace('_', '-')} {reason}")


def _check_outputs(arguments: Namespace) -> None:
    """Before any long work: each output can be written, and would destroy neither an input nor another output."""
    taken = list(_picked(arguments, ("file", "costs", "plan")).values())
    for name, path in _picked(arguments, ("output", "report", "save")).items():
        check_writable(path)
        if any(_is_standard_input(path) if other == "-" else same_file(path, other) for other in taken):
            raise InputError(f"--{name} {path} would overwrite a file that this command already uses")
        taken.append(path)


def _is_standard_input(path: str) -> bool:
    try:
        return os.path.samestat(os.fstat(sys.stdin.fileno()), located(path).stat())
    except (OSError, ValueError, AttributeError):
        return False


def _read(arguments: Namespace) -> AnyRecords:
    _check_outputs(arguments)
    return read_records(arguments.file, **_picked(arguments, _READING))


def _advice(arguments: Namespace, bootstrap: dict[str, Any]) -> Advice | AdviceByCondition:
    if arguments.preventive is None or arguments.failure is None:
        raise InputError("give both --preventive and --failure, the costs of a planned replacement and of a failure")
    costs = Costs(preventive=arguments.preventive, failure=arguments.failure, inspection=arguments.inspection)
    options = _picked(arguments, ("limit", "min_mtbof", *FIT_OPTIONS)) | _mode_costs(arguments)
    return advise(_read(arguments), costs, **options, **bootstrap)


def _mode_costs(arguments: Namespace) -> dict[str, Any]:
    return {"mode_costs": dict(arguments.mode_cost)} if arguments.mode_cost else {}


def _running(arguments: Namespace) -> dict[str, Any]:
    return _picked(arguments, ("draws", "seed", "jobs", "scheduler")) | {"progress": not arguments.quiet}


def _fit(arguments: Namespace) -> str:
    fit = fit_records(_read(arguments), **_picked(arguments, FIT_OPTIONS))
    outputs: dict[str, str | bytes] = {arguments.save: saved_text(fit.model)} if arguments.save else {}
    if arguments.output:
        units = pd.DataFrame({"unit": fit.records.labels, "weak_probability": fit.weak_probability})
        outputs[arguments.output] = table_file(arguments.output, units)
    write_whole(outputs)
    return json_text(fit_dict(fit)) if arguments.json else wrapped(str(fit))


def _advise(arguments: Namespace, also: dict[str, str | bytes] | None = None) -> str:
    if arguments.limit is not None and arguments.by is None and len(arguments.covariates or ()) == 1:
        arguments.by, arguments.covariates = arguments.covariates[0], None  # wear is fitted for each condition alone
    if arguments.by is not None:
        return _advise_fleet(arguments)
    _refuse(arguments, ("costs", "output", "borrow_shape"), "goes with --by")
    if arguments.covariates:
        _refuse(arguments, ("report", "save"), "is for one condition, so it cannot go with --covariates")
    advice = _advice(arguments, _running(arguments))
    text = json_text(advice.to_dict()) if arguments.json else wrapped(str(advice))
    outputs: dict[str, str | bytes] = dict(also or {})
    if arguments.save and isinstance(advice, Advice):
        plan = {"model": advice.model, "policy": advice.recommended.policy, "costs": advice.costs}
        outputs[arguments.save] = saved_text(plan, about=remembered(advice.fit.records))
    if arguments.report and isinstance(advice, Advice):
        from mixmaint.report.page import report_page

        outputs[arguments.report] = report_page(advice)
    write_whole(outputs)
    return text


def _advise_fleet(arguments: Namespace) -> str:
    _refuse(arguments, ("report", "save"), "is for one kind of part, so it cannot go with --by")
    _check_outputs(arguments)
    if arguments.file == arguments.costs == "-":
        raise InputError("standard input can give the records or the costs, but not both")
    options = _picked(arguments, (*_COSTS, *FIT_OPTIONS, *_READING, "borrow_shape"))
    options |= _mode_costs(arguments) | _running(arguments)
    table = advise_fleet(arguments.file, arguments.by, cost_table=arguments.costs, **options)
    failed = table[table["error"] != ""]
    if len(failed) == len(table):
        raise InputError(f"no group could be advised. The first, {failed['group'].iloc[0]}: {failed['error'].iloc[0]}")
    summary = f"Advised on {len(table) - len(failed):,} of {len(table):,} groups."
    summary += " The others have the reason in their rows." if len(failed) else ""
    if arguments.output:
        write_whole({arguments.output: table_file(arguments.output, table)})
    if arguments.output and not arguments.json:
        return f"{summary} The table is in {arguments.output}."
    print(summary, file=sys.stderr)
    return json_text({"groups": table.to_dict("records")}) if arguments.json else Data(csv_text(table))


def _follow_plan(arguments: Namespace) -> tuple[AnyRecords, Lifetime, Policy]:
    settled = (*_COSTS, *FIT_OPTIONS, "mode_cost", "covariates")
    _refuse(arguments, settled, "cannot go with --plan, which has settled the model and the policy")
    _check_outputs(arguments)
    plan, about = load_document(arguments.plan)
    if not isinstance(plan, dict) or not isinstance(plan.get("policy"), Policy) or "model" not in plan:
        raise InputError(f"{arguments.plan} holds no model and policy: make it with `mixmaint advise --save`")
    records = read_in_service(arguments.file, expected_by(about, plan["model"]), **_picked(arguments, _READING))
    return records, plan["model"], plan["policy"]


def _due(arguments: Namespace) -> str:
    if arguments.plan:
        records, model, policy = _follow_plan(arguments)
        table, action, warnings = due(records, model, policy), Wording(records).action(policy), records.doubts
    else:
        advice = _advice(arguments, {"draws": 0})
        records, table, warnings = advice.fit.records, advice.due(), advice.warnings
        if table.empty and any(doubt.startswith("There is no status column") for doubt in records.doubts):
            raise InputError(
                "no column says which units have failed and which are in service. For a list of units in service, "
                "give a --plan that `advise --save` made from records of failures"
            )
        named = {"": advice} if isinstance(advice, Advice) else {f"{name}: ": each for name, each in advice.items()}
        action = " ".join(name + Wording(records).action(a.recommended.policy) for name, a in named.items())
    read = "\n".join(line for line in records.describe().split("\n") if line not in warnings)
    head = (read, f"Policy: {action}", *(f"Warning: {each}" for each in warnings), worklist.summary(records, table))
    if arguments.output:
        write_whole({arguments.output: table_file(arguments.output, table, head[::-1])})
    if arguments.json:
        found = {"read": records.describe(), "policy": action, "warnings": warnings, "units": table.to_dict("records")}
        return json_text(found | {"as_of": worklist.as_of(records), "out_of_service": out_of_service(records)})
    rest = (
        f"The list is in {arguments.output}."
        if arguments.output
        else aligned(worklist.shown(table), worklist.TEXT_COLUMNS)
    )
    return wrapped("\n".join(head)) + ("" if table.empty else f"\n\n{rest}")


def _demo(arguments: Namespace) -> str:
    path: Path = examples.SEALS if arguments.wear else examples.PUMPS
    flags = "--preventive 400 --failure 5000" + (" --inspection 15 --limit 12" if arguments.wear else "")
    _check_outputs(arguments)
    if arguments.output and not arguments.force and _holds_other_than_example(located(arguments.output)):
        raise InputError(f"{arguments.output} exists, and is not an example: choose another name, or add --force")
    workbook = str(arguments.output).lower().endswith(".xlsx")
    content = table_file(arguments.output, pd.read_csv(path)) if workbook else path.read_bytes()
    as_advise = parser().parse_args(["advise", str(path), *flags.split()])
    vars(as_advise).update(vars(arguments), output=None)
    text = _advise(as_advise, also={arguments.output: content} if arguments.output else None)
    command = f"mixmaint advise {arguments.output or path.name} {flags}"
    return text if arguments.json else f"A SIMULATED example, as if you had run: {command}\n\n{text}"


def _holds_other_than_example(path: Path) -> bool:
    if not path.exists():
        return False
    with path.open("rb") as file:
        return file.read(1_000_000) not in (b"", examples.PUMPS.read_bytes(), examples.SEALS.read_bytes())


COMMANDS = {"fit": _fit, "advise": _advise, "due": _due, "demo": _demo}
