import os
import subprocess
import sys
from pathlib import Path


def test_the_twins_agree_with_the_kernels_interpreted():
    """Interpreted, numpy also checks every index, which compiled kernels do not."""
    twins = Path(__file__).with_name("test_twins.py")
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-x", "-W", "error::RuntimeWarning", str(twins)],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout
