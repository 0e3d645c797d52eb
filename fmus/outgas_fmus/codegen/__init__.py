"""From a model's equations to C, with an exact sparse Jacobian. Imports nothing else of outgas_fmus."""
