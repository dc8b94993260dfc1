"""Goals among people and boxes on the public maps, and the BARN worlds."""
