"""The five analyses and what they share. Nothing here knows of Jupyter or Altair."""
