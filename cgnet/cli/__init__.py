"""The command line.

Read ``commands.py`` first. ``arguments.py`` has the flags, and ``report.py`` writes what
``cgnet analyze`` found, with the template ``report.html`` for the HTML.
"""

from cgnet.cli.commands import main

__all__ = ["main"]
