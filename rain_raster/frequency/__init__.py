"""Distributions of annual maxima, their estimators and their goodness of fit."""
