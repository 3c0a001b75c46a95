"""How rain of other durations relates to that of 24 hours: the world model, corrected locally."""
