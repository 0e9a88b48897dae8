"""The slides. ``build.py`` fills the viewer in ``deck`` with ``excerpts.py`` of the site."""
