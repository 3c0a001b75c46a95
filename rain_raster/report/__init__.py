"""Figures, styles, HTML and PDF. Figures are ``Figure`` objects: ``pyplot`` is never imported."""
