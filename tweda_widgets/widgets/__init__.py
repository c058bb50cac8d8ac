"""The explorers. Python describes a page of controls, grids and plots, and the browser draws it."""
