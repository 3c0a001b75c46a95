"""The defaults that the functions, the commands and the plugin share."""

# Years and screening
YEAR_START, COMPLETENESS, READING_HOUR = 1, 0.9, 0
SCREENING, MIN_YEARS_PMP, SIGNIFICANCE = "standard", 10, 0.01

# One gauge
POSITIONS, CRITERION, MIN_YEARS_FREQUENCY = "gringorten", "objective", 10
IDF_MODEL, TARIJA_ALPHA_H, TARIJA_BETA = "dit", 12.0, 0.2
PMP_METHOD, PMP_SEED = "hershfield", 2019

# The atlas and its transposition zone
CELL_SIZE_M, ENGINE, GROWTH = 1000.0, "native", "auto"
ZONE_DISTANCE_KM, ZONE_HEIGHT_M, ZONE_RAIN_MM, ZONE_RAIN_SHARE = 150.0, 200.0, 100.0, 0.1

# Basins and storms
SNAP_M, CONCENTRATION = 150.0, "kirpich"
PATTERN, PEAK, HUFF_PROBABILITY = "alternating", 0.5, 0.5
REDUCTION, STORM_START, OUT_UNIT = "none", "2000-01-01 00:00", "mm"
REDUCTION_METHOD, REDUCTION_STORMS, REDUCTION_AREA_KM2 = "thiessen", 25, 5000.0
