"""The read-only questions of `info`, `snapshot`, `predict` and `audit`."""
