"""The files that sonars' own programs record. None of them holds a pose."""
