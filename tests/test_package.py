import subprocess
import sys


def loaded_by(code):
    program = f"import sys; {code}; print(*sys.modules, file=sys.stderr)"
    return set(
        subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stderr.split()
    )


def test_importing_loads_nothing_heavy():
    assert not loaded_by("import mixmaint") & {
        "pandas",
        "matplotlib",
        "mpmath",
        "joblib",
        "scipy.optimize",
        "scipy.stats",
    }


def test_the_command_needs_neither_jupyter_nor_dvc():
    loaded = loaded_by("from mixmaint.cli import main; assert main(['demo', '--draws', '20']) == 0")
    assert "mixmaint.advice" in loaded
    assert not loaded & {"IPython", "papermill", "nbformat", "dvc", "mixmaint.compendium"}
