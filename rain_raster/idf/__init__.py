"""Intensity-duration-frequency curves: equations, their calibration and their transposition."""
