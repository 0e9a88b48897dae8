"""The printed book. Start with ``build.py``."""
