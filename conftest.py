"""Settings for everything that pytest runs, the executed notebooks in results/ included."""

import os
from pathlib import Path

os.environ["MIXMAINT_EXPECTED_VERDICTS"] = str(Path(__file__).parent / "tests" / "expected_verdicts.csv")
os.environ.pop("MIXMAINT_OUTPUT", None)  # a notebook under test writes nothing
os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests already run side by side
os.environ.setdefault("MPLBACKEND", "agg")
