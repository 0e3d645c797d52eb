"""Air into a tank, and gases out of it. May import core."""
