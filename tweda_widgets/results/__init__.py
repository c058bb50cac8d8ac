"""The public results. Each checks its arguments, asks its core, and puts the labels on."""
