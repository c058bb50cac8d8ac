"""The second stage of reading: which cells are the header, the labels and the data."""
