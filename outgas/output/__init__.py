"""What the user gets: files, the terminal and reports. Imports nothing else of the package outgas."""
