"""One file for each executable. A file's name is the executable's, and its `NODE` the class."""
