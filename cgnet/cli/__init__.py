"""The command line.

Read ``commands.py`` first. ``arguments.py`` has the flags, and ``settings.py`` turns them back into
a command. ``report.py`` gives what ``cgnet analyze`` found as text, JSON and tables, ``page.py``
fills the template ``report.html`` with it, and ``folder.py`` writes the files.
``trial.py`` and ``trial.html`` are the report of ``cgnet trial``.
"""

from cgnet.cli.commands import main

__all__ = ["main"]
