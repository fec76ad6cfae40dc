"""Runs a command line in this process, which is much quicker than starting another."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from worker.cli import execute


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def error(self):
        """The one line that says why the command failed."""
        [line] = [line for line in self.err.splitlines() if line.startswith("error: ")]
        return line


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = execute([str(argument) for argument in arguments])
    return Outcome(status, out.getvalue(), err.getvalue())
