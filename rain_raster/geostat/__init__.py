"""Variograms, kriging and cross-validation. Nothing here knows of rain."""
