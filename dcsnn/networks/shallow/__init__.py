"""The paper's network and its variants, with derivatives in closed form."""

from dcsnn.networks.shallow.options import Dcsnn, Distance, Embedding, OneHot

__all__ = ["Dcsnn", "Distance", "Embedding", "OneHot"]
