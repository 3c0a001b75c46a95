"""Grids, features and the one door to GIS libraries. Nothing here knows of rain."""
