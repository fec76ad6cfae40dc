"""`python -m worker` is the same program as `phragmms-worker`."""

from worker.cli import main

if __name__ == "__main__":  # A spawned solver process imports this module again.
    main()
