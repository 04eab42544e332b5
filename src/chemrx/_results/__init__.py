"""The dataset of a result, its statistics, and its files and folders."""
