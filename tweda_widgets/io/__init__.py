"""Files and frames in, labelled data out."""
