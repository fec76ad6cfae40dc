"""Electing a committee, checking it and judging it, for the commands, the server and the API alike.

Nothing here reads a file or a node, or words a report. Import from the modules.
"""
