"""A real runtime on loopback, in Chopsticks: `python -m deploy.chopsticks --help`."""
