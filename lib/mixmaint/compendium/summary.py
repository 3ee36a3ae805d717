"""Join the three papers' audits into results/audit.csv and results/metrics.json."""

from pathlib import Path

import pandas as pd

from mixmaint.compendium.audit import PAPERS, counts, read_text_table
from mixmaint.files import json_text, write_whole


def summarise(results: Path) -> pd.DataFrame:
    """Write both files and return the counts. A paper that ran with other parameters than its own has no lines."""
    audits = {paper: read_text_table(results / paper / "audit.csv") for paper in PAPERS}
    audits["all"] = pd.concat(audits.values())
    metrics = {name: counts(lines) for name, lines in audits.items()}
    table = audits["all"].to_csv(index=False, lineterminator="\n")
    write_whole({results / "audit.csv": table, results / "metrics.json": json_text(metrics)})
    return pd.DataFrame(metrics).T
