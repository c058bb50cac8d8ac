"""Colours that can be told apart with colour blindness, on white and on near-black."""

POINT = "#2f7fc1"
LINE = "#d55e00"
RULE = "#888888"

# Okabe and Ito's set, with its black and yellow replaced so that each shows on both grounds.
GROUP_COLOURS = (POINT, LINE, "#009e73", "#cc79a7", "#d69400", "#56b4e9", "#8f6bd6", "#8c8c8c")
