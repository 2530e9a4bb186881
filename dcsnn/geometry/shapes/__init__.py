"""The shapes of a problem file. A new one is a subclass of `Shape` in any module here."""

from dcsnn.geometry.shapes.base import Shape, read_shape
from dcsnn.geometry.shapes.spec import Spec

__all__ = ["Shape", "Spec", "read_shape"]
