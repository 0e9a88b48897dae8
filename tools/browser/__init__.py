"""The notebooks that run in the browser. ``lite.py`` builds them into the site."""
