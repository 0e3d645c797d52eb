"""What every model is written with: `Model`, `Parameter`, the water port and the errors. Imports no other part of outgas."""
