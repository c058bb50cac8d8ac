"""The first stage of reading: the content of a file as a sheet of cells, with no meaning yet."""
