"""The network results of the paper by Hu, Lin and Lai, regenerated through `dcsnn train`."""
