"""Opening, decoding and safely writing users' files."""
