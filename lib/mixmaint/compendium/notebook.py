"""One run of a notebook: it checks the parameters, and shows each result. Only the pipeline also writes them."""

import os
import re
from pathlib import Path
from typing import Any

import matplotlib as mpl
import pandas as pd
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mixmaint.compendium.audit import Audit, changed_verdicts, counts, published, read_text_table, settled
from mixmaint.compendium.claims import Claim, judge
from mixmaint.compendium.parameters import PARAMETERS, check_names, checked, published_values, read_parameters
from mixmaint.compendium.stage import project_root
from mixmaint.csv_text import csv_text
from mixmaint.files import write_whole
from mixmaint.plots import STYLE, png
from mixmaint.policies.results import Evaluation, Simulation

__all__ = ["Run", "confirm", "project_root"]

OUTPUT_VARIABLE = "MIXMAINT_OUTPUT"
EXPECTED_VARIABLE = "MIXMAINT_EXPECTED_VERDICTS"


def confirm(simulated: Simulation, computed: Evaluation) -> None:
    """Raise unless a simulation is within 4 standard errors, or can have seen too few failures to have a sound one."""
    gap, allowed = abs(simulated.cost_rate - computed.cost_rate), 4 * simulated.cost_rate_se
    if gap > allowed + computed.discretisation_error and computed.failure_probability * simulated.cycles > 30:
        raise AssertionError(f"simulation gives {simulated.cost_rate} and computation {computed.cost_rate}")


class Run:
    """`namespace` is the notebook's globals(), just after its parameters were set."""

    def __init__(self, name: str, namespace: dict[str, Any]):
        cells = {cell.partition("\n")[0]: cell for cell in namespace.get("In", []) if cell.startswith("# Parameters")}
        check_names(name, re.findall(r"^(\w+) *=", "\n".join(cells.values()), re.MULTILINE))
        given = {parameter: namespace[parameter] for parameter in PARAMETERS[name] if parameter in namespace}
        values = published_values(name) | checked(name, given)  # an older copy of a notebook lacks the newer ones
        self._claims: dict[str, Claim] = {}
        self.name, self.audit = name, Audit(name)
        self._changed = [key for key, value in published_values(name).items() if values[key] != value]
        self.as_published = not self._changed
        self.interactive = not {OUTPUT_VARIABLE, EXPECTED_VARIABLE} & os.environ.keys()
        mpl.rcParams.update({**STYLE, "text.parse_math": name != "your_data"})
        for option in ("display.max_rows", "display.max_columns", "display.max_colwidth"):
            pd.set_option(option, None)  # the tests compare what is shown
        if self._changed:
            self._say_changed()

    def published(self, item: str) -> pd.DataFrame:
        return published(self.name, item)

    def parameters_of(self, paper: str) -> dict[str, Any]:
        """The case that params.yaml sets for a paper's notebook, with the paper's own values where it sets none."""
        return published_values(paper) | read_parameters(project_root() / "params.yaml", paper)

    def claim(self, claim: str, cases: ArrayLike, evidence: str) -> None:
        """Judge a conclusion of the paper by whether it is true in each of some `cases`, and show the verdict."""
        self._claims[claim] = Claim(self.name, claim, judge(cases), evidence)
        self.say(f"> **Claim.** {claim}\n>\n> **Verdict: {judge(cases)}.** {evidence}")

    def say(self, markdown: str) -> None:
        """Show prose that holds computed numbers."""
        display(Markdown(markdown))

    def show(self, frame: pd.DataFrame) -> None:
        display(frame)

    def figure(self, name: str, figure: Figure | bytes, description: str) -> None:
        picture = figure if isinstance(figure, bytes) else png(figure)
        display(Image(picture, alt=description))
        self.write(f"{name}.png", picture)

    def table(self, name: str, frame: pd.DataFrame, decimals: int | dict[str, int] = 4) -> None:
        """Show a table, rounded to digits that do not depend on the processor."""
        places = decimals if isinstance(decimals, dict) else {}
        texts = frame.copy()
        for column in frame.select_dtypes("float"):
            count = places.get(column, 4 if isinstance(decimals, dict) else decimals)
            texts[column] = [f"{settled(value):z.{count}f}".replace("nan", "NA") for value in frame[column]]
        display(texts.rename(columns=lambda column: column.replace("_", " ")))  # so that headings can wrap
        self.write(f"{name}.csv", csv_text(texts.reset_index(drop=frame.index.name is None)))

    def write(self, filename: str, content: str | bytes) -> None:
        if OUTPUT_VARIABLE in os.environ:
            write_whole({Path(os.environ[OUTPUT_VARIABLE]) / filename: content})

    def finish_audit(self) -> None:
        """Sum up the verdicts. Under the tests, they must be the expected ones."""
        lines = self.audit.lines
        self.write("audit.csv", lines.to_csv(index=False, lineterminator="\n"))
        claims = pd.DataFrame(list(self._claims.values()) if self.as_published else [], columns=Claim._fields)
        self.write("claims.csv", claims.to_csv(index=False, lineterminator="\n"))
        if not self.as_published:
            self._say_changed()
            return
        display(pd.DataFrame({item: counts(group) for item, group in [*lines.groupby("item"), ("all", lines)]}).T)
        if EXPECTED_VARIABLE in os.environ:
            expected = read_text_table(Path(os.environ[EXPECTED_VARIABLE]))
            changes = changed_verdicts(lines, expected[expected["paper"] == self.name])
            if len(changes):
                raise AssertionError(f"the verdicts are not the expected ones:\n{changes.to_string()}")

    def _say_changed(self) -> None:
        self.say(
            f"**This is not the paper's case** (changed: `{'`, `'.join(self._changed)}`), "
            "so the comparison with the print does not apply. The results are those of the new case."
        )
