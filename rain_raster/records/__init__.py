"""Tables as people save them, rain series, annual maxima and their screening."""
