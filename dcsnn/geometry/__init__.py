"""Shapes, the regions that they cut a domain into, and the patches between those regions."""

from dcsnn.geometry.faces import Surface
from dcsnn.geometry.geometry import Geometry
from dcsnn.geometry.layout import EXTERIOR
from dcsnn.geometry.patch import Patch
from dcsnn.geometry.shapes import Shape

__all__ = ["EXTERIOR", "Geometry", "Patch", "Shape", "Surface"]
