"""The loops that move air, recycles and wasting. May import aeration and core."""
