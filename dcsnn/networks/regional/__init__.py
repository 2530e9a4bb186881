"""The regional network: ridge, polynomial and pole neurons with a read-out per region."""

from dcsnn.networks.regional.options import Regional

__all__ = ["Regional"]
