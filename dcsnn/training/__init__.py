"""Training a network of a given size with a given optimizer: `dcsnn train` without frameworks."""

from dcsnn.training.loop import train
from dcsnn.training.settings import TrainSettings, prepare

__all__ = ["TrainSettings", "prepare", "train"]
