"""The most that a file may hold. Polkadot has 22,500 voters, in a file of about 15 MB."""

from worker.errors import InputError

MAX_VOTERS = 1_000_000
MAX_CANDIDATES = 100_000
MAX_VOTES = 16_000_000
MAX_ACCOUNT_LENGTH = 1_000
MAX_DECIMALS = 1_000  # The most that the verifier takes.
MAX_NESTING = 64

# These follow from the above with room to spare, and can be counted before anything is parsed.
MAX_LINES = 1_200_000
MAX_CONTAINERS = 2_400_000
MAX_VALUES = 24_000_000


def check_limit(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"more than the limit of {limit:,} {things}")


def check_lines(text: str) -> None:
    """Refuse a line-based file that could not be within the limits, without parsing it."""
    check_limit(text.count("\n"), MAX_LINES, "lines")
    check_limit(sum(map(text.count, ",;\t|")), MAX_VALUES, "values")
