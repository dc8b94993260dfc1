"""The files in which bags keep their messages, and what can be saved from damaged ones."""
