"""Longitudes and latitudes as points on a sphere, where neighbours are true neighbours."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from stratlib.arrays import Floats
from stratlib.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def require_degrees(longitudes: Floats, latitudes: Floats) -> None:
    """Refuse longitudes beyond ±360 degrees and latitudes beyond ±90."""
    for name, degrees, most in (("longitude", longitudes, 360), ("latitude", latitudes, 90)):
        if (wrong := np.abs(degrees) > most).any():
            raise InputError(
                f"{wrong.sum():,} of the {name}s, such as {degrees[wrong][0]:.12g}, are not "
                f"between -{most} and {most} degrees. Longitude and latitude may be swapped. Give "
                "projected coordinates as `x` and `y`."
            )


def sphere_points(longitudes: Floats, latitudes: Floats) -> Floats:
    """Points on the unit sphere. The shorter of two chords spans the shorter great circle.

    >>> west, east = sphere_points(np.array([179.9, -179.9]), np.zeros(2))
    >>> round(float(np.degrees(np.linalg.norm(west - east))), 3)
    0.2
    """
    require_degrees(longitudes, latitudes)
    east, north = np.radians(longitudes), np.radians(latitudes)
    parallel_radius = np.cos(north)
    return np.column_stack(
        [parallel_radius * np.cos(east), parallel_radius * np.sin(east), np.sin(north)]
    )


def points_of(places: "Mapping[str, Floats] | pd.DataFrame") -> Floats:
    """Points between which straight lines measure distance, from degrees or from x and y."""
    if "x" in places:
        return np.column_stack([places["x"], places["y"]])
    return sphere_points(np.asarray(places["longitude"]), np.asarray(places["latitude"]))
