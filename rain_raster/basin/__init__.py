"""Basins from an elevation model: where water runs, outlines, and times of concentration."""
