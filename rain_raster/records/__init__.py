"""Gauges' series and annual maxima, their faults and their screening."""
