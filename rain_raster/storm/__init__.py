"""Basin storms: areal reduction, hyetographs and exports to runoff models."""
