"""The two ways in which a job ends badly. Their messages are one line, written for the user."""


class WorkerError(Exception):
    """A check failed or the job could not be done. Commands exit with status 1."""


class InputError(WorkerError, ValueError):
    """Bad input or settings. Commands exit with status 2."""
