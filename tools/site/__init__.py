"""The website. ``build.py`` runs the chapters and Jupyter Book."""
