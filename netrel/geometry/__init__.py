"""Courses and areas on the Earth, by number. It needs Shapely and pyproj, so import it late."""
