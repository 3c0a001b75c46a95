"""The atlas: building it, storing it, and the map algebra on it."""
